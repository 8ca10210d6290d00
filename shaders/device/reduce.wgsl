// Folds the partial results of a pointwise kernel into scalars, with one workgroup.

struct Params {
    groups: i32,
}

@compute @workgroup_size({{ GROUP }})
fn main(@builtin(local_invocation_index) thread: u32) {
    var totals = Totals();
    for (var group = i32(thread); group < params.groups; group += {{ GROUP }}) {
#for fold in folds
        totals[{{ loop.index0 }}] = {{ fold }}(totals[{{ loop.index0 }}], load_partials({{ loop.index0 }}, group));
#endfor
    }
    totals = fold_workgroup(thread, totals);
    if thread == 0u {
#for result in results
        store_scalars({{ result }}, 0, totals[{{ loop.index0 }}]);
#endfor
    }
}
