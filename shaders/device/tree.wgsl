// Folds one set of totals per thread into one per workgroup, by a tree of fixed shape, so that runs repeat.

#if folds
alias Totals = array<f32, {{ folds | length }}>;

var<workgroup> sh_totals: array<array<f32, {{ GROUP }}>, {{ folds | length }}>;

fn sum(a: f32, b: f32) -> f32 {
    return a + b;
}

fn largest(a: f32, b: f32) -> f32 {
    return max(a, b);
}

// The result is right in thread 0.
fn fold_workgroup(thread: u32, own: Totals) -> Totals {
    var totals = own;
    for (var half_count = {{ GROUP }}u / 2u; half_count > 0u; half_count /= 2u) {
        if thread >= half_count && thread < 2u * half_count {
    #for fold in folds
            sh_totals[{{ loop.index0 }}][thread] = totals[{{ loop.index0 }}];
    #endfor
        }
        workgroupBarrier();
        if thread < half_count {
    #for fold in folds
            totals[{{ loop.index0 }}] = {{ fold }}(totals[{{ loop.index0 }}], sh_totals[{{ loop.index0 }}][thread + half_count]);
    #endfor
        }
    }
    return totals;
}
#endif
