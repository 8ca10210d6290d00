// Sets a field at a list of points.

struct Params {
    count: i32,
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let entry = i32(id.x + id.y * {{ GROUP * GROUPS_PER_LINE }}u);
    if entry < params.count {
        store_vector_output(i32(load_points(0, entry)), load_vector_values(entry));
    }
}
