// A weighted sum of other nodes for each node, and what becomes of it: see src/solver/net/gather.rs.

struct Params {
    rows: i32,
    factor: f32,
}

const WIDTH = {{ WIDTH }};

fn visit(row: i32) {
    var sums = array<real, WIDTH>();
#if "input" in given
    for (var entry = i32(load_starts(0, row)); entry < i32(load_starts(0, row + 1)); entry++) {
        let weight = real(load_weights(0, entry));
        let first = WIDTH * i32(load_columns(0, entry));
    #for c in range(WIDTH)
        sums[{{ c }}] += weight * load_input(0, first + {{ c }});
    #endfor
    }
#endif
#if "load" in given
    #for c in range(WIDTH)
    sums[{{ c }}] = real(load_load(0, WIDTH * row + {{ c }})) - sums[{{ c }}];
    #endfor
#endif
#for c in range(WIDTH)
    {
        let unknown = WIDTH * row + {{ c }};
    #if "blocks" in given
        var value = real(0.0);
        #for d in range(3)
        value += real(params.factor) * real(load_blocks(0, 3 * unknown + {{ d }})) * sums[{{ c - c % 3 + d }}];
        #endfor
    #else
        var value = sums[{{ c }}];
    #endif
    #if "base" in given or is_in_place
        value += real(load_{{ "output" if is_in_place else "base" }}(0, unknown));
    #endif
    #if "held" in given
        value = select(real(0.0), value, load_held(0, unknown) == 0u);
    #endif
        store_output(0, unknown, {{ result }}(value));
    }
#endfor
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    for (var row = i32(id.x); row < params.rows; row += {{ GROUP }} * i32(groups.x)) {
        visit(row);
    }
}
