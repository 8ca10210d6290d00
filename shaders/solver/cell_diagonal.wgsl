// The inverse of a diagonal that lies above the matrix-free operator: `Majorant` of src/solver/element.rs.

struct Params {
    grid: Layout,
}

@compute @workgroup_size({{ node_group }})
fn main(@builtin(global_invocation_id) id: vec3<u32>) {
    if !is_node(params.grid, vec3<i32>(id)) {
        return;
    }
    let index = index_of(params.grid, vec3<i32>(id));
    var mean = 0.0;
    // The imbalances in the planes xy, yz and zx.
    var skews = vec3(0.0);
#for corner in range(2 ** D)
    {
        let offset = vec3({{ bit(corner, 0) }}, {{ bit(corner, 1) }}, {{ bit(corner, 2) }});
        let signs = vec3<f32>(2 * offset - 1);
        let coefficients = load_vector_coefficients(index - step_of(params.grid, offset));
    #for mean, skew in majorants
        mean += {{ mean }} * coefficients[{{ loop.index0 }}];
        skews += {{ skew }} * coefficients[{{ loop.index0 }}] * signs * signs.yzx;
    #endfor
    }
#endfor
#if D == 2
    let diagonal = mean + abs(skews.x);
#else
    let row_sums = abs(skews) + abs(skews.zxy);
    let diagonal = mean + max(max(row_sums.x, row_sums.y), row_sums.z);
#endif
    store_output(0, index, select(0.0, 1.0 / diagonal, diagonal > 0.0));
}
