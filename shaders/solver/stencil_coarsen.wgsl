// The Galerkin product of a stored operator. A thread sums one block.

struct Params {
    fine: Layout,
    coarse: Layout,
    ratio: vec3<i32>,
}

{{ block_loader("fine") }}
{{ block_storer("coarse") }}

fn block_between(node: vec3<i32>, offset: vec3<i32>) -> Block {
    let slot = slot_of(offset);
    if slot >= 0 {
        return block_of_fine(slot, index_of(params.fine, node));
    }
    return transpose(block_of_fine(-slot, index_of(params.fine, node + offset)));
}

// That of the coarse node at `center`.
fn shape(node: vec3<i32>, center: vec3<i32>) -> f32 {
    return hat(place_of(params.fine, node, params.ratio) - center, params.ratio);
}

// A fine node's row of blocks, weighted by the shape function of the coarse node that lies at `center`.
fn weighted_row(node: vec3<i32>, center: vec3<i32>) -> Block {
    let reach = vec3(1, 1, {{ D - 2 }});
    let low = max(center - params.ratio + 1, node - reach);
    let high = min(center + params.ratio - 1, node + reach);
    var total = Block();
    for (var k = low.z; k <= high.z; k++) {
        for (var j = low.y; j <= high.y; j++) {
            for (var i = low.x; i <= high.x; i++) {
                total += shape(vec3(i, j, k), center) * block_between(node, vec3(i, j, k) - node);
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
    let center = node * params.ratio;
    let low = max(center - params.ratio + 1, vec3(0));
    let high = min(center + params.ratio - 1, params.fine.cells);
    var total = Block();
    for (var k = low.z; k <= high.z; k++) {
        for (var j = low.y; j <= high.y; j++) {
            for (var i = low.x; i <= high.x; i++) {
                let weight = shape(vec3(i, j, k), center);
                if slot == SUM_SLOT {
                    total += weight * block_of_fine(SUM_SLOT, index_of(params.fine, vec3(i, j, k)));
                } else {
                    total += weight * weighted_row(vec3(i, j, k), center + offset_of(slot) * params.ratio);
                }
            }
        }
    }
    store_block(slot, index_of(params.coarse, node), total);
}
