// The operator's bilinear form in each cell. A node without a cell has no coefficient, and so gets zero.

struct Params {
    grid: Layout,
    component: i32,
}

{{ face_loader("right") }}
#if not is_quadratic
{{ face_loader("left") }}
#endif

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if !is_node(params.grid, vec3<i32>(id)) {
        return;
    }
    let index = index_of(params.grid, vec3<i32>(id));
    let above = index + params.grid.strides[{{ D - 1 }}];
    let right = amplitudes(face_of_right(index), face_of_right(above));
    let left = {{ "right" if is_quadratic else "amplitudes(face_of_left(index), face_of_left(above))" }};
    let forces = modal_forces(index, right);
    var energy = vec3<real>();
#for mode in range(0 if C == 1 else 1, 2 * F)
    energy += left[{{ mode }}] * forces[{{ mode }}];
#endfor
    store_output(params.component, index, f32(energy.x + energy.y + energy.z));
}
