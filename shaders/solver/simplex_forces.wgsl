// The forces that each triangle or tetrahedron puts on its nodes, a thread for each: see src/solver/sparse/simplices/forces.rs.

fn place_of(element: i32, size: i32, entry: i32) -> i32 {
    return (element / {{ LANES }} * size + entry) * {{ LANES }} + element % {{ LANES }};
}

fn factor_of(element: i32, entry: i32) -> real {
    return real(load_factors(0, place_of(element, {{ slopes | length * D * D + 1 }}, entry)));
}

fn value_of(element: i32, node: i32) -> vec3<real> {
    return load_vector_input(i32(load_nodes(0, place_of(element, {{ N }}, node))));
}

fn visit(element: i32) {
    let first = value_of(element, 0);
    let ratio = factor_of(element, {{ slopes | length * D * D }});
#for a in range(1, N)
    let gap_{{ a }} = value_of(element, {{ a }}) - first;
    var force_{{ a }} = vec3<real>();
#endfor
#for point in slopes
    #set base = loop.index0 * D * D
    {
    #for k in range(D)
        let local_{{ k }} = vec3<real>(){% for a in range(1, N) if point[a][k] %} + gap_{{ a }} * real({{ point[a][k] }}){% endfor %};
        #for j in range(D)
        let inverse_{{ k }}{{ j }} = factor_of(element, {{ base + k * D + j }});
        #endfor
    #endfor
    #for j in range(D)
        let gradient_{{ j }} = vec3<real>(){% for k in range(D) %} + local_{{ k }} * inverse_{{ k }}{{ j }}{% endfor %};
    #endfor
    #for j in range(D)
        var stress_{{ j }} = gradient_{{ j }};
        #for c in range(D if C > 1 else 0)
        stress_{{ j }}[{{ c }}] += gradient_{{ c }}[{{ j }}];
        stress_{{ j }}[{{ j }}] += ratio * gradient_{{ c }}[{{ c }}];
        #endfor
    #endfor
    #for k in range(D)
        let traction_{{ k }} = vec3<real>(){% for j in range(D) %} + stress_{{ j }} * inverse_{{ k }}{{ j }}{% endfor %};
        #for a in range(1, N) if point[a][k]
        force_{{ a }} += traction_{{ k }} * real({{ point[a][k] }});
        #endfor
    #endfor
    }
#endfor
    store_vector_forces(place_of(element, {{ N }}, 0), vec3<real>(){% for a in range(1, N) %} - force_{{ a }}{% endfor %});
#for a in range(1, N)
    store_vector_forces(place_of(element, {{ N }}, {{ a }}), force_{{ a }});
#endfor
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let count = i32(load_count(0, 0));
    for (var element = i32(id.x); element < count; element += {{ GROUP }} * i32(groups.x)) {
        visit(element);
    }
}
