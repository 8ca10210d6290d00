// For a corner: the slopes of its cell's remainder and of its change of volume, and its place.

fn keep(corner: i32, kind: i32, vector: Vector) {
#for c in range(3)
    store_output(0, 9 * corner + 3 * kind + {{ c }}, vector[{{ c }}]);
#endfor
}

fn visit(corner: i32) {
    let cell = cell_of(corner);
    let first = first_corner(cell);
    var of_remainder = Vector();
    for (var other = first; other < first_corner(cell + 1); other++) {
        of_remainder += 2.0 * remainder_between(cell, corner, other) * motion(other, corner);
    }
    var of_dilation = at_rest(corner, SLOPE);
    for (var place = first_lever(corner); place < first_lever(corner + 1); place++) {
        let lever = lever_at(place);
#if D == 2
        of_dilation += lever.weight * cross(motion(lever.b, first), Vector(0.0, 0.0, 1.0));
#else
        let third = motion(lever.c, first);
        let change = cross(motion(lever.b, first), at_rest(lever.c, OFFSET) + third) + cross(at_rest(lever.b, OFFSET), third);
        of_dilation += lever.weight * change;
#endif
    }
    keep(corner, 0, of_remainder);
    keep(corner, 1, of_dilation);
    keep(corner, 2, at_rest(corner, OFFSET) + motion(corner, first));
}

{{ for_each("corners") }}
