// Runs the statements of an expression graph at every point. A workgroup takes a run of consecutive points.

struct Params {
#if is_stencil
    grid: Layout,
#endif
    first: i32,
    end: i32,
    group_size: i32,
}

#if is_stencil
// Negative in the ghosts before the first node.
fn node_at(index: i32) -> vec3<i32> {
    let strides = params.grid.strides;
    return vec3(index % strides.y, index % strides.z / strides.y, index / strides.z) - vec3(1, 1, {{ D - 2 }});
}

fn reaches(node: vec3<i32>, step: vec3<i32>) -> bool {
    // With `&&` each load is a branch, and SwiftShader never finishes compiling a few dozen of those.
    return is_node(params.grid, node) & is_node(params.grid, node + step);
}

// The index to load from, which stays inside the field.
fn beside(index: i32, node: vec3<i32>, step: vec3<i32>) -> i32 {
    return index + select(0, step_of(params.grid, step), reaches(node, step));
}

#endif
@compute @workgroup_size({{ GROUP }})
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let first = params.first + i32(group.x) * params.group_size;
    let end = min(first + params.group_size, params.end);
#if folds
    var totals = Totals();
#endif
    for (var index = first + i32(thread); index < end; index += {{ GROUP }}) {
#if is_stencil
        let node = node_at(index);
#endif
#if is_cellwise
        if !reaches(node, vec3(1, 1, {{ D - 2 }})) {
            continue;
        }
#endif
#for repeat in range(repeats)
        {
            const repeat = {{ repeat }};
    #for statement in statements
            {{ statement }}
    #endfor
        }
#endfor
    }
#if folds
    totals = fold_workgroup(thread, totals);
    if thread == 0u {
    #for fold in folds
        store_partials({{ loop.index0 }}, i32(group.x), totals[{{ loop.index0 }}]);
    #endfor
    }
#endif
}
