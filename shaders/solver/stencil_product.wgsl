// The product of a stored operator, in difference form.

struct Params {
    grid: Layout,
    damping: vec3<f32>,
    // Those that are written.
    first_layer: i32,
    end_layer: i32,
}

{{ block_loader("blocks") }}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var node = vec3<i32>(id);
    node[{{ D - 1 }}] += params.first_layer;
    if !is_node(params.grid, node) || node[{{ D - 1 }}] >= params.end_layer {
        return;
    }
    let index = index_of(params.grid, node);
    let own = load_vector_input(index);
    var product = own * block_of_blocks(SUM_SLOT, index);
    // A node in void has no stiffness of its own, and so none toward its neighbors.
    let is_stiff = {% for c in range(C) %}load_blocks({{ c * C + c }}, index) != 0.0{{ ";" if loop.last else " || " }}{% endfor %}

    for (var slot = select(SUM_SLOT, 1, is_stiff); slot < SUM_SLOT; slot++) {
        let step = step_of(params.grid, offset_of(slot));
        product += (load_vector_input(index + step) - own) * block_of_blocks(slot, index);
        product += block_of_blocks(slot, index - step) * (load_vector_input(index - step) - own);
    }
    store_vector_output(index, finish(index, own, product));
}
