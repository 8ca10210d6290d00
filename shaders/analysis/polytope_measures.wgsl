// A cell's mean gradient, the squares of what that leaves at its corners, and its exact change of volume.

fn visit(cell: i32) {
    let first = first_corner(cell);
    let end = first_corner(cell + 1);
    var measures = mean_gradient(cell);
    var mean = Vector();
    for (var corner = first + 1; corner < end; corner++) {
        mean += motion(corner, first) / real(end - first);
    }
    measures.dilation = measures.gradient[0].x + measures.gradient[1].y + measures.gradient[2].z;
    for (var corner = first; corner < end; corner++) {
        let own = motion(corner, first);
        let offset = at_rest(corner, OFFSET);
        let linear = Vector(dot(measures.gradient[0], offset), dot(measures.gradient[1], offset), dot(measures.gradient[2], offset));
        let left = own - mean - linear;
        measures.remainder += number(1 + cell) * dot(left, left);
        for (var place = first_lever(corner); place < first_lever(corner + 1); place++) {
            let lever = lever_at(place);
#if D == 2
            measures.dilation += 0.5 * lever.weight * cross(own, motion(lever.b, first)).z;
#else
            measures.dilation += lever.weight * dot(offset + own / 3.0, cross(motion(lever.b, first), motion(lever.c, first)));
#endif
        }
    }
{{ store_measures("cell", "measures") }}
}

{{ for_each("cells") }}
