// What the forces on the measures of the cells around a vertex put on it.

fn visit(vertex: i32) {
    var sum = Vector();
    for (var place = first_around(vertex); place < first_around(vertex + 1); place++) {
        let point = point_of_cell(cell_of(entry(place)));
        var forces = Measures();
#for at in range(D * D)
        forces.gradient[{{ at // D }}][{{ at % D }}] = real(load_input0({{ first + at }}, point));
#endfor
        forces.remainder = real(load_input0({{ first + D * D }}, point));
        forces.dilation = real(load_input0({{ first + D * D + 1 }}, point));
        sum += pull(entry(place), forces);
    }
    store_vector_output(point_of(entry(first_around(vertex))), sum);
}

{{ for_each("vertices") }}
