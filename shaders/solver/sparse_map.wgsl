// Sets a point to a weighted sum of others, in each component.

fn visit(row: Row) {
    var sums = array<real, {{ C }}>();
    for (var slot = row.first; slot < row.end; slot++) {
        let weight = real(load_values(0, place_of(row, slot, 0)));
        if weight != 0.0 {
            let column = column_of(row, slot);
#for c in range(C)
            sums[{{ c }}] += weight * load_input({{ firsts[0] + c }}, column);
#endfor
        }
    }
#for c in range(C)
    store_output({{ firsts[1] + c }}, row.point, {{ result }}(sums[{{ c }}]));
#endfor
}
