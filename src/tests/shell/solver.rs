//! The multigrid on the matrix-free operator, against the direct solve of the assembled matrix.

use super::{ROOF, STRIP, TUBE, analyze, assert_near, host, open};
use crate::design::shell::{Kept, perforated};
use crate::device::gpu::Restrictions;
use crate::device::{Number, cpu};
use crate::tests::{devices, restricted_gpu};

#[test]
fn the_multigrid_agrees_with_the_direct_solve_on_a_trimmed_shell() {
    assert_agreement("grid={ cell_size = 0.25, thickness = 0.05 }");
}

#[test]
fn the_multigrid_agrees_with_the_direct_solve_on_eased_cells() {
    assert_agreement("grid={ cell_size = 0.25, thickness = 0.012 }");
}

fn assert_agreement(grid: &str) {
    let tube = [
        grid,
        "load=[{ region = { x = 1, y = 0, z = 2 }, force = [1e-4, 1e-4, 1e-4] }]",
        "patch.1={ shape = 'annulus', origin = [0, 0, 2], radius = 1.5, inner_radius = 1, cells = [28, 2] }",
    ];
    let direct = open(TUBE, &tube);
    let level = perforated(&direct.1, &vec![Kept::Free; direct.1.space.node_count()], 1.5);
    let oracle = analyze(&cpu::open(Number::F64), &direct, Some(&level));
    // One step means that the operator is the matrix that was factorized.
    assert_eq!(oracle.steps, 1);
    let nested = open(TUBE, &[&tube[..], &["solver.direct_points=400"]].concat());
    let without_f64 = restricted_gpu(Restrictions { without_f64: true, ..Restrictions::default() });
    for device in devices().into_iter().chain([without_f64]) {
        let study = analyze(&device, &nested, Some(&level));
        assert!(study.steps > 3);
        assert_near(study.values.compliance, oracle.values.compliance, 1e-4);
        assert_near(study.peak.0, oracle.peak.0, 1e-3);
    }
}

#[test]
fn the_steps_grow_with_neither_thinness_nor_fineness() {
    let steps = |text: &str, overrides: &[&str]| {
        analyze(&host(), &open(text, &[overrides, &["solver.direct_points=500"]].concat()), None).steps
    };
    let plate = |thickness: &str| {
        steps(
            STRIP,
            &["patch.0.edges=[[10, 0, 0], [0, 10, 0]]", "grid.cell_size=0.3", "load.0.force=[0, 0, 1]", thickness],
        )
    };
    let [thick, thin] = ["grid.thickness=0.1", "grid.thickness=0.001"].map(plate);
    assert!(thin <= 2 * thick, "{thick} and {thin}");
    let [coarse, fine] = ["grid.cell_size=1.2", "grid.cell_size=0.6"].map(|size| steps(ROOF, &[size]));
    assert!(2 * fine <= 3 * coarse, "{coarse} and {fine}");
}
