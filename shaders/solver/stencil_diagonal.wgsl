// The inverse of the scaled row sums of src/solver/stencil/diagonal.rs.

struct Params {
    grid: Layout,
}

{{ block_loader("blocks") }}

// One over the root of each diagonal entry, or zero for a component that has no stiffness.
fn scales(index: i32) -> vec3<f32> {
    var diagonal = vec3(0.0);
#for c in range(C)
    diagonal[{{ c }}] = load_blocks({{ c * C + c }}, index);
#endfor
    return select(vec3(0.0), inverseSqrt(diagonal), diagonal > vec3({{ TINY }}));
}

fn magnitudes(block: Block) -> Block {
    return Block(abs(block[0]), abs(block[1]), abs(block[2]));
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if !is_node(params.grid, vec3<i32>(id)) {
        return;
    }
    let index = index_of(params.grid, vec3<i32>(id));
    let own = scales(index);
    var total = own * magnitudes(block_of_blocks(0, index));
    for (var slot = 1; slot < SUM_SLOT; slot++) {
        let step = step_of(params.grid, offset_of(slot));
        total += scales(index + step) * magnitudes(block_of_blocks(slot, index));
        total += magnitudes(block_of_blocks(slot, index - step)) * scales(index - step);
    }
    store_vector_output(index, select(vec3(0.0), own / total, own > vec3(0.0)));
}
