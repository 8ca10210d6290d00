// Counts or lists the cells that the zero level crosses. A thread takes a row.

struct Params {
    grid: Layout,
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var cell = vec3(0, vec2<i32>(id.xy));
    if !is_node(params.grid, cell) {
        return;
    }
    let row = cell.y + (params.grid.cells.y + 1) * cell.z;
#if is_listing
    var entry = i32(load_starts(0, row));
    let end = i32(load_starts(0, row + 1));
    for (; cell.x < params.grid.cells.x && entry < end; cell.x++) {
        let corners = corners_of(params.grid, 0, cell);
        if is_crossed(corners) {
            let first = entry * {{ 2 ** D + 1 }};
            store_list(0, first, u32(cell.x));
    #for corner in range(2 ** D)
            store_list(0, first + {{ corner + 1 }}, bitcast<u32>(corners[{{ corner }}]));
    #endfor
            entry++;
        }
    }
#else
    var tally = u32(f32(load_level(0, index_of(params.grid, cell))) > 0.0);
    for (; all(cell < max(params.grid.cells, vec3(1))); cell.x++) {
        tally += 2u * u32(is_crossed(corners_of(params.grid, 0, cell)));
    }
    store_tallies(0, row, tally);
#endif
}
