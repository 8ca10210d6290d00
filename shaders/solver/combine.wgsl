// Replaces the first and the last set of a basis by combinations: the last by those of the two later sets, and the first by
// those of all.

struct Params {
    points: i32,
    groups_per_row: i32,
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let index = (i32(group.y) * params.groups_per_row + i32(group.x)) * {{ GROUP }} + i32(thread);
    if index >= params.points {
        return;
    }
    let c = i32(group.z);
#for mode in range(count)
    var total{{ mode }} = real(0);
#endfor
#for number in [1, 2, 0]
    for (var vector = 0; vector < {{ count }}; vector++) {
        let value = load_set{{ number }}(vector * {{ components }} + c, index);
    #for mode in range(count)
        total{{ mode }} += load_weights(0, ({{ number * count }} + vector) * {{ count }} + {{ mode }}) * value;
    #endfor
    }
    #for mode in range(count if number != 1 else 0)
    store_set{{ number }}({{ mode * components }} + c, index, total{{ mode }});
    #endfor
#endfor
}
