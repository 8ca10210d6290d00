// The rows of a sparse matrix, a thread for each: see src/solver/sparse/mod.rs.

struct Row {
    number: i32,
    point: i32,
    lane: i32,
    // Its slots.
    first: i32,
    end: i32,
}

fn column_of(row: Row, slot: i32) -> i32 {
    return i32(load_columns(0, slot * {{ LANES }} + row.lane));
}

// Where one of an entry's values lies.
fn place_of(row: Row, slot: i32, value: i32) -> i32 {
    return (slot * {{ SIZE }} + value) * {{ LANES }} + row.lane;
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let count = i32(load_starts(0, 0));
    for (var number = i32(id.x); number < count; number += {{ GROUP }} * i32(groups.x)) {
        let slice = number / {{ LANES }};
        let point = i32(load_points(0, number));
        visit(Row(number, point, number % {{ LANES }}, i32(load_starts(0, slice + 1)), i32(load_starts(0, slice + 2))));
    }
}
