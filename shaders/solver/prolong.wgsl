// Adds a coarse vector to a fine one, by linear interpolation.

struct Params {
    fine: Layout,
    coarse: Layout,
    ratio: vec3<i32>,
}

fn along_x(index: i32, part: vec3<f32>) -> vec3<f32> {
    return mix(load_vector_coarse(index), load_vector_coarse(index + 1), part.x);
}

fn along_xy(index: i32, part: vec3<f32>) -> vec3<f32> {
    return mix(along_x(index, part), along_x(index + params.coarse.strides.y, part), part.y);
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if !is_node(params.fine, vec3<i32>(id)) {
        return;
    }
    let ratio = vec3<u32>(params.ratio);
    let place = vec3<u32>(place_of(params.fine, vec3<i32>(id), params.ratio));
    let cell = index_of(params.coarse, vec3<i32>(place / ratio));
    let part = vec3<f32>(place % ratio) / vec3<f32>(ratio);
    var correction = along_xy(cell, part);
#if D == 3
    correction = mix(correction, along_xy(cell + params.coarse.strides.z, part), part.z);
#endif
    let index = index_of(params.fine, vec3<i32>(id));
#if is_held
    correction = select(correction, vec3(0.0), (vec3(load_held(0, index)) & vec3(1u, 2u, 4u)) != vec3(0u));
#endif
    store_vector_fine(index, load_vector_fine(index) + correction);
}
