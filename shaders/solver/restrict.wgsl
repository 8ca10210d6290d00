// The transpose of linear interpolation. A thread sums across y and z at one fine x, so that loads are contiguous;
// then some of the threads sum along x.

struct Params {
    fine: Layout,
    coarse: Layout,
    ratio: vec3<i32>,
}

var<workgroup> sh_sums: array<vec3<f32>, {{ GROUP }}>;

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) local: u32) {
    let ratio = params.ratio;
    let thread = i32(local);
    let nodes_per_group = {{ GROUP + 1 }} / ratio.x - 1;
    let first = vec3<i32>(group) * vec3(nodes_per_group, 1, 1);
    let center = first * ratio;
    let low = max(center - ratio + 1, vec3(0));
    let high = min(center + ratio - 1, params.fine.cells);

    let i = center.x - ratio.x + 1 + thread;
    var total = vec3(0.0);
    if i >= 0 && i <= params.fine.cells.x {
        for (var k = low.z; k <= high.z; k++) {
            for (var j = low.y; j <= high.y; j++) {
                let distance = place_of(params.fine, vec3(i, j, k), ratio) - center;
                total += hat(vec3(0, distance.yz), ratio) * load_vector_fine(index_of(params.fine, vec3(i, j, k)));
            }
        }
    }
    sh_sums[thread] = total;
    workgroupBarrier();

    let node = first + vec3(thread, 0, 0);
    if thread < nodes_per_group && is_node(params.coarse, node) {
        total = vec3(0.0);
        for (var place = 0; place < 2 * ratio.x - 1; place++) {
            let distance = place_of(params.fine, node * ratio + place + 1 - ratio.x, ratio) - node * ratio;
            total += hat(vec3(distance.x, 0, 0), ratio) * sh_sums[thread * ratio.x + place];
        }
        store_vector_coarse(index_of(params.coarse, node), total);
    }
}
