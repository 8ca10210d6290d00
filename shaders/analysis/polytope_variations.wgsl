// What a small motion adds to a cell's measures.

fn visit(cell: i32) {
    var changes = mean_gradient(cell);
    for (var corner = first_corner(cell) + 1; corner < first_corner(cell + 1); corner++) {
        let own = motion(corner, first_corner(cell));
        changes.remainder += dot(now(corner, OF_REMAINDER), own);
        changes.dilation += dot(now(corner, OF_DILATION), own);
    }
{{ store_measures("cell", "changes") }}
}

{{ for_each("cells") }}
