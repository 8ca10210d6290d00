// Gives each cell the slopes of its share by the levels at its corners, by central differences.

struct Params {
    grid: Layout,
    // The component that is read.
    level: i32,
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = vec3<i32>(id);
    if !is_node(params.grid, cell) {
        return;
    }
    var corners: Corners;
    if all(cell < max(params.grid.cells, vec3(1))) {
        corners = corners_of(params.grid, params.level, cell);
    }
    var size = 0.0;
    for (var corner = 0; corner < {{ 2 ** D }}; corner++) {
        size = max(size, abs(corners[corner]));
    }
    let step = {{ STEP }} * size;
    for (var corner = 0; corner < {{ 2 ** D }}; corner++) {
        var slope = 0.0;
        if is_crossed(corners) {
            var moved = corners;
            for (var side = -1.0; side < 2.0; side += 2.0) {
                moved[corner] = corners[corner] + side * step;
                slope += side * share(moved) / (2.0 * step);
            }
        }
        store_output(corner, index_of(params.grid, cell), real(slope));
    }
}
