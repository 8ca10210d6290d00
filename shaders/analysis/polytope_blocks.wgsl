// A vertex's row of the tangent, from the matrices of the cells around it and the curvature of their measures.
#set N = D * D + 2

#macro member(at)
    {%- if at < D * D %}gradient[{{ at // D }}][{{ at % D }}]{% elif at == D * D %}remainder{% else %}dilation{% endif -%}
#endmacro

fn add_block(row: Row, other: i32, block: array<Vector, 3>) {
    var slot = row.first;
    while slot < row.end - 1 && column_of(row, slot) != point_of(other) {
        slot++;
    }
#for at in range(D * D)
    store_output(0, place_of(row, slot, {{ at }}), load_output(0, place_of(row, slot, {{ at }})) + block[{{ at // D }}][{{ at % D }}]);
#endfor
}

fn add_cell(row: Row, corner: i32) {
    let cell = cell_of(corner);
    let point = point_of_cell(cell);
    // By component of this corner's force, its slopes by the measures.
    var pulled = array<Measures, 3>();
#for column in range(N)
    {
        var forces = Measures();
    #for at in range(N)
        #set high = [at, column] | max
        forces.{{ member(at) | trim }} = load_input0({{ high * (high + 1) // 2 + [at, column] | min }}, point);
    #endfor
        let force = pull(corner, forces);
    #for c in range(D)
        pulled[{{ c }}].{{ member(column) | trim }} = force[{{ c }}];
    #endfor
    }
#endfor
    for (var other = first_corner(cell); other < first_corner(cell + 1); other++) {
        if other == corner {
            continue;
        }
        var turn = Vector();
        for (var place = first_lever(corner); place < first_lever(corner + 1); place++) {
            let lever = lever_at(place);
            if lever.b == other {
                turn -= lever.weight * {{ "now(lever.c, PLACE)" if D == 3 else "Vector(0.0, 0.0, 1.0)" }};
            } else if lever.c == other {
                turn += lever.weight * now(lever.b, PLACE);
            }
        }
        turn *= load_input0({{ N * (N + 1) // 2 + 1 }}, point);
        let curvature = 2.0 * load_input0({{ N * (N + 1) // 2 }}, point) * remainder_between(cell, corner, other);
        add_block(row, other, array(
            pull(other, pulled[0]) + Vector(curvature, -turn.z, turn.y),
            pull(other, pulled[1]) + Vector(turn.z, curvature, -turn.x),
            pull(other, pulled[2]) + Vector(-turn.y, turn.x, curvature),
        ));
    }
}

fn visit(row: Row) {
    for (var place = place_of(row, row.first, 0); place < place_of(row, row.end, 0); place += {{ LANES }}) {
        store_output(0, place, 0.0);
    }
    for (var place = first_around(row.number); place < first_around(row.number + 1); place++) {
        add_cell(row, entry(place));
    }
}
