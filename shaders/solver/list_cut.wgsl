// The forces of a cut cell beyond those of the regular one: see src/solver/lists/cut.rs.
#set SHAPES = 1 if source == "stress" else 2 ** D - 1

#if source == "field"
{{ face_loader("input") }}
#endif

fn forces_of(entry: i32, cell: i32) -> Corners {
    let weights = weights_of(cell);
    // By the shape that it multiplies, by axis and by component.
    var flux = array<array<vec3<real>, {{ D }}>, {{ SHAPES }}>();
#if source == "stress"
    #for a in range(D)
    flux[0][{{ a }}] = weights.x * vec3<real>({{ tensor[0][a] }}, {{ tensor[1][a] }}, {{ tensor[2][a] }});
    #endfor
#else
    let modes = amplitudes(face_of_input(cell), face_of_input(cell + params.grid.strides[{{ D - 1 }}]));
    var moduli = vec2<real>();
    #for lambda, mu in moduli
    moduli += weights[{{ loop.index0 }}] * vec2<real>({{ lambda }}, {{ mu }});
    #endfor
    #for shape in range(SHAPES)
        #for a in range(D) if bit(shape, a) == 0
    {
        let slope = {{ slopes[a] }} * modes[{{ shape + 2 ** a }}];
        flux[{{ shape }}][{{ a }}] += moduli.y * slope;
            #for c in range(C) if C > 1
        flux[{{ shape }}][{{ c }}][{{ a }}] += moduli.y * slope[{{ c }}];
        flux[{{ shape }}][{{ c }}][{{ c }}] += moduli.x * slope[{{ a }}];
            #endfor
    }
        #endfor
    #endfor
#endif

    // By mode at first.
    var forces = Corners();
#for shape in range(2 ** D - 1)
    #for a in range(D) if bit(shape, a) == 0
    forces[{{ shape + 2 ** a }}] += {{ areas[a] }} * (
        {%- for other in range(SHAPES) -%}
            value(entry, {{ powers[7 * shape + other] }}) * flux[{{ other }}][{{ a }}]{{ "" if loop.last else " + " }}
        {%- endfor -%}
    );
    #endfor
#endfor
#for a in range(D)
    #for low in range(2 ** D) if bit(low, a) == 0
    {
        let mean = 0.5 * forces[{{ low }}];
        forces[{{ low }}] = mean - forces[{{ low + 2 ** a }}];
        forces[{{ low + 2 ** a }}] += mean;
    }
    #endfor
#endfor
    return forces;
}
