// Sums or maxima along the lines of one axis, in place. A thread takes a line.

struct Params {
    grid: Layout,
    // The cells or the nodes along each axis.
    extent: vec3<i32>,
    component: i32,
    // Of a mirror plane, in half cells.
    place: i32,
}

fn join(a: real, b: real) -> real {
    return {{ "max(a, b)" if takes_largest else "a + b" }};
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    var start = vec3(0);
    start[{{ across[0] }}] = i32(id.x);
    start[{{ across[1] }}] = i32(id.y);
    if any(start >= params.extent) {
        return;
    }
    let first = index_of(params.grid, start);
    let stride = params.grid.strides[{{ axis }}];
    let count = params.extent[{{ axis }}];
    var total: real = 0.0;
#if sum == "mirrored"
    for (var cell = max(params.place - count, 0); cell < params.place / 2; cell++) {
        let index = first + cell * stride;
        let image = first + (params.place - 1 - cell) * stride;
        total = join(load_values(params.component, index), load_values(params.component, image));
        store_values(params.component, index, total);
        store_values(params.component, image, total);
    }
#elif sum == "whole"
    for (var cell = 0; cell < count; cell++) {
        total = join(total, load_values(params.component, first + cell * stride));
    }
    for (var cell = 0; cell < count; cell++) {
        store_values(params.component, first + cell * stride, total);
    }
#else
    for (var cell = 0; cell < count; cell++) {
        let index = first + {{ "(count - 1 - cell)" if sum == "descending" else "cell" }} * stride;
        let value = load_values(params.component, index);
        store_values(params.component, index, join(total, {{ "value" if takes_largest else "0.5 * value" }}));
        total = join(total, value);
    }
#endif
}
