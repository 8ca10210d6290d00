// From nodal values to the modal amplitudes and forces of src/solver/element.rs.
#set F = 2 ** (D - 1)

alias Modes = array<vec3<real>, {{ 2 * F }}>;

// One side of a cell, across the last axis. Its mean is kept as an offset from a corner, so that a later difference
// between two faces loses nothing.
struct Face {
    corner: vec3<real>,
    modes: array<vec3<real>, {{ F }}>,
}

fn difference(upper: vec3<real>, lower: vec3<real>) -> vec3<real> {
#if has_fast_math
    // The compiler may reorder sums, but not across this change of no bits, since it cannot know that it is none.
    return bitcast<vec3<f32>>(bitcast<vec3<u32>>(upper - lower) ^ vec3(u32(params.grid.strides.x - 1)));
#else
    return upper - lower;
#endif
}

#macro face_loader(field)
fn face_of_{{ field }}(index: i32) -> Face {
    let corner = load_vector_{{ field }}(index);
    let dx = difference(load_vector_{{ field }}(index + 1), corner);
    #if D == 2
    return Face(corner, array(0.5 * dx, dx));
    #else
    let beside = load_vector_{{ field }}(index + params.grid.strides.y);
    let dy = difference(beside, corner);
    let dxy = difference(load_vector_{{ field }}(index + params.grid.strides.y + 1), beside) - dx;
    let along_x = dx + 0.5 * dxy;
    return Face(corner, array(0.5 * (along_x + dy), along_x, dy + 0.5 * dxy, dxy));
    #endif
}
#endmacro

fn amplitudes(lower: Face, upper: Face) -> Modes {
    var modes: Modes;
    modes[{{ F }}] = difference(upper.corner, lower.corner) + (upper.modes[0] - lower.modes[0]);
    modes[0] = lower.corner + lower.modes[0] + 0.5 * modes[{{ F }}];
#for mode in range(1, F)
    modes[{{ F + mode }}] = upper.modes[{{ mode }}] - lower.modes[{{ mode }}];
    modes[{{ mode }}] = lower.modes[{{ mode }}] + 0.5 * modes[{{ F + mode }}];
#endfor
    return modes;
}

fn modal_forces(cell: i32, modes: Modes) -> Modes {
    let coefficients = load_vector_coefficients(cell);
    var forces = Modes();
#for force in forces
    forces[{{ force.mode }}][{{ force.component }}] {{ "+=" if force.term > 0 else "=" }} coefficients[{{ force.term }}] * (
    {%- for weight, component, mode in force.parts -%}
        {{ weight }} * modes[{{ mode }}][{{ component }}]{{ "" if loop.last else " + " }}
    {%- endfor -%}
    );
#endfor
    return forces;
}
