// The product of a mesh's blocks, beside that of the regular cells: see src/solver/sparse/blocks.rs.

struct Params {
    damping: vec3<f32>,
    regular: i32,
}

fn visit(row: Row) {
    let own = load_vector_input(row.point);
    var sum = vec3<real>();
    for (var slot = row.first; slot < row.end; slot++) {
        let gap = load_vector_input(column_of(row, slot)) - own;
#for entry in range(C * C)
        sum[{{ entry // C }}] += real(load_values(0, place_of(row, slot, {{ entry }}))) * gap[{{ entry % C }}];
#endfor
    }
    var result: vec3<real>;
    if row.point < params.regular {
        result = load_vector_output(row.point) + slope_of_finish(row.point) * sum;
    } else {
        result = finish(row.point, own, sum);
    }
#if is_held
    result = select(result, vec3<real>(), (vec3(load_held(0, row.point)) & vec3(1u, 2u, 4u)) != vec3(0u));
#endif
    store_vector_output(row.point, result);
}
