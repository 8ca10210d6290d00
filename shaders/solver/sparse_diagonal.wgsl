// Takes the sizes of a row's entries into an inverse diagonal. The row's own block is minus the sum of its others.

fn visit(row: Row) {
    var own = array<vec3<f32>, {{ C }}>();
    var size = vec3(0.0);
    for (var slot = row.first; slot < row.end; slot++) {
#for entry in range(C * C)
        {
            let value = load_values(0, place_of(row, slot, {{ entry }}));
            own[{{ entry % C }}][{{ entry // C }}] += value;
            size[{{ entry // C }}] += abs(value);
        }
#endfor
    }
#for d in range(C)
    size += abs(own[{{ d }}]);
#endfor
    let before = load_vector_output(row.point);
    size += select(vec3(0.0), 1.0 / before, before > vec3(0.0));
    store_vector_output(row.point, select(vec3(0.0), 1.0 / size, size > vec3(1e-30)));
}
