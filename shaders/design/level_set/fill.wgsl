// Gives each cell the share of it in which a level set is positive.

struct Params {
    grid: Layout,
    // The components that are read and written.
    level: i32,
    output: i32,
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let cell = vec3<i32>(id);
    if !is_node(params.grid, cell) {
        return;
    }
    var part = 0.0;
    if all(cell < max(params.grid.cells, vec3(1))) {
        let corners = corners_of(params.grid, params.level, cell);
        part = f32(corners[0] > 0.0);
        if is_crossed(corners) {
            part = share(corners);
        }
    }
    store_output(params.output, index_of(params.grid, cell), real(part));
}
