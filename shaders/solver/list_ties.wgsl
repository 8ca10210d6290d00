// The forces of a weakly held cell beyond those of the regular one: see src/solver/lists/ties.rs.
#set SIZE = C * 2 ** D

// Consecutive values, one for each component.
fn vector(entry: i32, first: i32) -> vec3<real> {
    return vec3<real>({% for c in range(3) %}{{ "value(entry, first + " ~ c ~ ")" if c < C else "0.0" }}, {% endfor %});
}

#if source == "field"
fn matrix_entry(entry: i32, i: i32, j: i32) -> real {
    return value(entry, max(i, j) * (max(i, j) + 1) / 2 + min(i, j));
}
#endif

fn forces_of(entry: i32, cell: i32) -> Corners {
    let weights = weights_of(cell);
    var forces = Corners();
#if source == "field"
    let free = vector(entry, {{ offsets.is_free }}) * load_vector_input(cell);
    let origin = vector(entry, {{ offsets.prescribed }}) * real(params.drive) + free;
    for (var other = 0; other < {{ 2 ** D }}; other++) {
        let gap = (weights.x + weights.y) * difference(load_vector_input(corner_of(cell, other)), origin);
    #for i in range(SIZE)
        forces[{{ i // C }}][{{ i % C }}] += {% for c in range(C) -%}
            matrix_entry(entry, {{ i }}, {{ C }} * other + {{ c }}) * gap[{{ c }}]{{ ";" if loop.last else " + " }}
        {%- endfor %}
    #endfor
    }
#else
    for (var corner = 0; corner < {{ 2 ** D }}; corner++) {
    #if source == "bound"
        forces[corner] = (weights.x + weights.y) * vector(entry, {{ offsets.bound }} + {{ C }} * corner);
    #else
        #for column in range(C * D)
        forces[corner] += weights.x * {{ tensor[column // D][column % D] }} * vector(entry, {{ offsets.stress + column * SIZE }} + {{ C }} * corner);
        #endfor
    #endif
    }
#endif
    return forces;
}
