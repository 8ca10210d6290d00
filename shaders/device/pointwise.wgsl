// Runs the statements of an expression graph at every point. A workgroup takes a run of consecutive points.

struct Params {
    points: i32,
    group_size: i32,
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let first = i32(group.x) * params.group_size;
    let end = min(first + params.group_size, params.points);
#if folds
    var totals = Totals();
#endif
    for (var index = first + i32(thread); index < end; index += {{ GROUP }}) {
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
