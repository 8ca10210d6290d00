// Makes a level set negative along some runs of nodes. A thread takes a run.

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    let end = i32(load_runs(0, 2 * i32(id.x) + 1));
    for (var point = i32(load_runs(0, 2 * i32(id.x))); point < end; point++) {
        store_level(0, point, -abs(load_level(0, point)));
    }
}
