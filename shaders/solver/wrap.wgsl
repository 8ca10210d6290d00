// Gives the nodes that stand for the same in a periodic box their mean. The first of them does the work.

struct Params {
    grid: Layout,
}

// The harmonic mean is that of the reciprocals, where zero stays zero.
fn counted(value: vec3<real>) -> vec3<real> {
#if is_harmonic
    return select(vec3<real>(1) / value, vec3<real>(0), value == vec3<real>(0));
#else
    return value;
#endif
}

fn image_of(index: i32, axes: i32) -> i32 {
    return index + step_of(params.grid, (vec3(axes, axes >> 1u, axes >> 2u) & vec3(1)) * params.grid.cells);
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let node = vec3<i32>(id);
    let faces = dot(select(vec3(0), vec3(1, 2, {{ 4 * (D - 2) }}), node == vec3(0)), vec3(1));
    if faces == 0 || any(node >= max(params.grid.cells, vec3(1))) {
        return;
    }
    let index = index_of(params.grid, node);
    var total = vec3<real>(0);
    for (var axes = 0; axes <= faces; axes++) {
        if (axes & ~faces) == 0 {
            total += counted(load_vector_values(image_of(index, axes)));
        }
    }
    let mean = counted(total / real(1 << countOneBits(u32(faces))));
    for (var axes = 0; axes <= faces; axes++) {
        if (axes & ~faces) == 0 {
            store_vector_values(image_of(index, axes), mean);
        }
    }
}
