// The level at the corners of a cell.

alias Corners = array<f32, {{ 2 ** D }}>;

fn corners_of(grid: Layout, component: i32, cell: vec3<i32>) -> Corners {
    return Corners(
#for corner in range(2 ** D)
        f32(load_level(component, index_of(grid, cell + vec3({% for axis in range(3) %}{{ bit(corner, axis) }}, {% endfor %})))),
#endfor
    );
}

// Whether some corners lie in the material and some do not.
fn is_crossed(corners: Corners) -> bool {
    let inside = {% for corner in range(2 ** D) %}i32(corners[{{ corner }}] > 0.0){{ "" if loop.last else " + " }}{% endfor %};
    return inside != 0 && inside != {{ 2 ** D }};
}
