// The product of the matrix-free operator.
//
// A thread marches along the last axis through a column of cells, so each face is loaded and differenced once. The
// threads of a tile exchange nodal forces through workgroup memory. Those on its low edges only feed their neighbors.
#set THREADS = tile.width * tile.height
#set MARCH = "z" if D == 3 else "y"

struct Params {
    grid: Layout,
    damping: vec3<f32>,
    // Layers of nodes per workgroup.
    depth: i32,
    // Those that are written.
    first_layer: i32,
    end_layer: i32,
}

// By corner of the face, without corner 0, and by component.
var<workgroup> sh_forces: array<array<array<real, {{ THREADS }}>, {{ C }}>, {{ F - 1 }}>;

{{ face_loader("input") }}

// From the modal forces on a face to the total force on its corner 0.
fn gather(thread: u32, modal: array<vec3<real>, {{ F }}>) -> vec3<real> {
#if D == 2
    let nodal = array(modal[0] - modal[1], modal[0] + modal[1]);
#else
    let near = array(modal[0] - modal[2], modal[1] - modal[3]);
    let far = array(modal[0] + modal[2], modal[1] + modal[3]);
    let nodal = array(near[0] - near[1], near[0] + near[1], far[0] - far[1], far[0] + far[1]);
#endif
    workgroupBarrier();
#for corner in range(1, F)
    #for c in range(C)
    sh_forces[{{ corner - 1 }}][{{ c }}][thread] = nodal[{{ corner }}][{{ c }}];
    #endfor
#endfor
    workgroupBarrier();
    var total = nodal[0];
#for corner in range(1, F)
    #for c in range(C)
    total[{{ c }}] += sh_forces[{{ corner - 1 }}][{{ c }}][max(thread, {{ tile.width + 1 if D == 3 else 1 }}u) - {{ bit(corner, 0) + bit(corner, 1) * tile.width }}u];
    #endfor
#endfor
    return total;
}

@compute @workgroup_size({{ tile.width }}, {{ tile.height }})
fn main(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_id) local: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
) {
    let grid = params.grid;
    let start = vec3<i32>(group * vec3({{ tile.width - 1 }}u, {{ tile.height - 1 }}u, 0u) + local) - 1;
    let first = params.first_layer + i32(group.{{ MARCH }}) * params.depth;
#if D == 2
    let cell = vec3(start.x, first - 1, 0);
    let owns_nodes = local.x > 0u && cell.x <= grid.cells.x;
#else
    let cell = vec3(start.xy, first - 1);
    let owns_nodes = all(local.xy > vec2(0u)) && all(cell.xy <= grid.cells.xy);
#endif
    let end = min(first + params.depth, params.end_layer);

    var index = index_of(grid, min(cell, grid.cells));
    var lower = face_of_input(index);
    var carried = array<vec3<real>, {{ F }}>();
    for (var layer = first - 1; layer < end; layer++) {
        let upper = face_of_input(index + grid.strides.{{ MARCH }});
        var forces = Modes();
        if any(load_vector_coefficients(index) != vec3<real>()) {
            forces = modal_forces(index, amplitudes(lower, upper));
        }
        var on_face = carried;
#for mode in range(F)
        on_face[{{ mode }}] += forces[{{ mode }}] - forces[{{ F + mode }}];
        carried[{{ mode }}] = forces[{{ mode }}] + forces[{{ F + mode }}];
#endfor
        let product = gather(thread, on_face);
        if owns_nodes && layer >= first {
            var result = finish(index, lower.corner, product);
#if is_held
            result = select(result, vec3<real>(), (vec3(load_held(0, index)) & vec3(1u, 2u, 4u)) != vec3(0u));
#endif
            store_vector_output(index, result);
        }
        lower = upper;
        index += grid.strides.{{ MARCH }};
    }
}
