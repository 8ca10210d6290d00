// A weighted sum over each point's neighborhood, with zeros beyond the grid unless it wraps.

struct Params {
    grid: Layout,
    // The points along each axis that get a result.
    extent: vec3<i32>,
    taps: i32,
    // The components that are read and written.
    input: i32,
    output: i32,
    // Along the last axis.
    first_layer: i32,
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var point = vec3<i32>(id);
    point[{{ D - 1 }}] += params.first_layer;
    if !is_node(params.grid, point) {
        return;
    }
    var total = 0.0;
    for (var tap = 0; tap < params.taps; tap++) {
        var other = point + vec3<i32>(vec3(load_taps(0, 4 * tap), load_taps(0, 4 * tap + 1), load_taps(0, 4 * tap + 2)));
#if wraps
        other = (other + params.extent) % params.extent;
#endif
        if is_node(params.grid, other) {
            total += load_taps(0, 4 * tap + 3) * load_input(params.input, index_of(params.grid, other));
        }
    }
    store_output(params.output, index_of(params.grid, point), select(0.0, total, all(point < params.extent)));
}
