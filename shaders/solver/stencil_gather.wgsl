// From the cells' matrices of src/solver/stencil/gather.rs to a stored operator. A thread sums one entry of a node's blocks.

struct Params {
    grid: Layout,
}

const CORNERS = {{ 2 ** D }};

fn corner_of(number: i32) -> vec3<i32> {
    return vec3(number, number >> 1u, number >> 2u) & vec3(1);
}

fn entry_of(i: i32, j: i32, cell: i32) -> f32 {
    return load_matrices(max(i, j) * (max(i, j) + 1) / 2 + min(i, j), cell);
}

fn is_held(index: i32, component: i32) -> bool {
    return ((load_held(0, index) >> u32(component)) & 1u) != 0u;
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let entry = i32(id.z) % {{ C * C }};
    let node = vec3(vec2<i32>(id.xy), i32(id.z) / {{ C * C }});
    if !is_node(params.grid, node) {
        return;
    }
    let index = index_of(params.grid, node);
    let c = entry / {{ C }};
    let d = entry % {{ C }};
    var totals = array<f32, SUM_SLOT + 1>();
    // The node is corner `a` of a cell.
    for (var a = select(0, CORNERS, is_held(index, c)); a < CORNERS; a++) {
        let cell = index - step_of(params.grid, corner_of(a));
        var row = array<f32, CORNERS>();
        for (var m = 1; m < CORNERS; m++) {
            let side = select(1.0, -1.0, (countOneBits(m & ~a) & 1) == 1);
#for n in range(1, 2 ** D)
            row[{{ n }}] += side * entry_of(c * (CORNERS - 1) + m - 1, d * (CORNERS - 1) + {{ n - 1 }}, cell);
#endfor
        }
#for axis in range(D)
    #for low in range(2 ** D) if bit(low, axis) == 0
        {
            let slope = row[{{ low + 2 ** axis }}];
            row[{{ low + 2 ** axis }}] = row[{{ low }}] + slope;
            row[{{ low }}] -= slope;
        }
    #endfor
#endfor
#for b in range(2 ** D)
        {
            let slot = slot_of(corner_of({{ b }}) - corner_of(a));
            // What a row loses is missing from its sum, which was zero.
            if is_held(cell + step_of(params.grid, corner_of({{ b }})), d) {
                totals[SUM_SLOT] -= row[{{ b }}];
            } else if slot >= 0 {
                totals[slot] += row[{{ b }}];
            }
        }
#endfor
    }
    for (var slot = 0; slot <= SUM_SLOT; slot++) {
        store_blocks(slot * {{ C * C }} + entry, index, totals[slot]);
    }
}
