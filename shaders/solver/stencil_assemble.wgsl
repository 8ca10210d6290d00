// The first Galerkin product, from the tables of src/solver/stencil/tables.rs. A thread sums one block.

struct Params {
    fine: Layout,
    coarse: Layout,
    ratio: vec3<i32>,
    table_pitch: i32,
}

const CORNERS = {{ 2 ** D }};

{{ block_storer("blocks") }}

// One block of the matrix of a coarse cell.
fn sum_children(cell: vec3<i32>, block: i32) -> Block {
    let low = max(cell * params.ratio, vec3(0));
    let high = min((cell + 1) * params.ratio, max(params.fine.cells, vec3(1)));
    var total = Block();
    for (var k = low.z; k < high.z; k++) {
        for (var j = low.y; j < high.y; j++) {
            for (var i = low.x; i < high.x; i++) {
                let child = index_of(params.fine, vec3(i, j, k));
                let coefficients = load_vector_coefficients(child);
                let start = i32(load_kinds(0, child)) * {{ TERMS }} * params.table_pitch + block * {{ C * C }};
#for term in range(TERMS)
    #for entry in range(C * C)
                total[{{ entry // C }}][{{ entry % C }}] += coefficients[{{ term }}] * load_entries(0, start + {{ term }} * params.table_pitch + {{ entry }});
    #endfor
#endfor
            }
        }
    }
    return total;
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let slot = slot_of_thread(id);
    let node = node_of_thread(id);
    if !is_node(params.coarse, node) {
        return;
    }
    let is_sum = slot == SUM_SLOT;
    var total = Block();
    // The node is corner `a` of a coarse cell, and the slot's node is corner `b`.
    for (var a = 0; a < CORNERS; a++) {
        let corner = vec3(a, a >> 1u, a >> 2u) & vec3(1);
        let other = corner + offset_of(slot);
        if is_sum || all(vec3<u32>(other) <= vec3(1u)) {
            let b = select(other.x + 2 * other.y + 4 * other.z, CORNERS, is_sum);
            total += sum_children(node - corner, a * (2 * CORNERS + 3 - a) / 2 + b - a);
        }
    }
    store_block(slot, index_of(params.coarse, node), total);
}
