// The rows of a sparse matrix, a thread for each: see src/solver/sparse/mod.rs.

struct Row {
    number: i32,
    point: i32,
    lane: i32,
    // Its slots.
    first: i32,
    end: i32,
    // Where the columns of all slots begin.
    columns: i32,
}

fn index_at(place: i32) -> i32 {
    return i32(load_indices(0, place));
}

fn column_of(row: Row, slot: i32) -> i32 {
    return index_at(row.columns + slot * {{ LANES }} + row.lane);
}

// Where one of an entry's values lies.
fn place_of(row: Row, slot: i32, value: i32) -> i32 {
    return (slot * {{ SIZE }} + value) * {{ LANES }} + row.lane;
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let count = index_at(0);
    let points = index_at(1);
    let columns = index_at(2);
    for (var number = i32(id.x); number < count; number += {{ GROUP }} * i32(groups.x)) {
        let start = {{ HEADER }} + number / {{ LANES }};
        visit(Row(number, index_at(points + number), number % {{ LANES }}, index_at(start), index_at(start + 1), columns));
    }
}
