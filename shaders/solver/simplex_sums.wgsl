// Each node sums the forces that its elements put on it: see src/solver/sparse/simplices/sums.rs.

struct Params {
    damping: vec3<f32>,
    unused: i32,
}

fn visit(row: Row) {
    var sum = vec3<real>();
    for (var slot = row.first; slot < row.end; slot++) {
        sum += real(load_values(0, place_of(row, slot, 0))) * load_vector_forces(column_of(row, slot));
    }
    var result = finish(row.point, load_vector_input(row.point), sum);
#if is_held
    result = select(result, vec3<real>(), (vec3(load_held(0, row.point)) & vec3(1u, 2u, 4u)) != vec3(0u));
#endif
    store_vector_output(row.point, result);
}
