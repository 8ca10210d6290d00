//! Solves near the limits of their arithmetic and of their device.

use super::{
    CANTILEVER, assert_near, case, devices, devices_with_f64, optimize, probed, restricted_gpu, solid_statics, solve,
};
use crate::analysis::solution::Fields;
use crate::device::gpu::Restrictions;
use crate::device::{Number, Shape, cpu};
use crate::error::Error;
use crate::grid::{Grid, Layout};

const SLENDER_BEAM: &str = include_str!("../../tests/reference/linear/slender-beam.toml");
const WITHOUT_F64: Restrictions = Restrictions { without_f64: true, binding_bytes: None };

#[test]
fn the_slender_beam_needs_no_f64() {
    let device = restricted_gpu(WITHOUT_F64);
    assert!(!device.traits().has_f64);
    let solution = solve(&device, &case(SLENDER_BEAM, &[]), 1e-6);
    let found = &solution.load_cases[0];
    assert_near(solution.compliance, 0.574_814_42, 1e-4);
    assert_near(probed(&solution, 0)[2], -0.574_814_35, 1e-4);
    assert_near(probed(&solution, 1)[2], -0.179_446_56, 1e-4);
    assert!((probed(&solution, 1)[0] - 0.006_466_251_6).abs() < 3.6e-6);
    assert_near(found.reactions[0].1[2], 1.0, 1e-3);
    // The report owns up to the floor of single precision.
    assert!(
        found.solver.stopped_on_energy && found.solver.residual > 1e-6 && found.solver.residual < 0.1,
        "{:?}",
        found.solver
    );
}

/// Its first pause already seems to meet the tolerance, far below the floor of single precision.
#[test]
fn a_strip_that_curls_needs_no_f64() {
    let strip = [
        "grid={ size = [2, 0.2], cells = [200, 20], origin = [0, -0.1] }",
        "support=[{ region = { x = 0 }, fix = ['x'] }, { region = { x = 0, y = 0 } }]",
        "load=[{ residual_strain = { xx = '0.03 * y' } }]",
        "probe=[{ at = [2, 0] }]",
    ];
    // -curvature length^2 / 2
    assert_near(probed(&solve(&restricted_gpu(WITHOUT_F64), &case(CANTILEVER, &strip), 1e-6), 0)[1], -0.06, 5e-3);
}

#[test]
fn a_driven_support_needs_no_f64() {
    let problem = case(include_str!("../../tests/reference/linear/driven-support.toml"), &[]);
    let solution = solve(&restricted_gpu(WITHOUT_F64), &problem, 1e-7);
    assert_near(solution.load_cases[0].reactions[0].1[2], 965.248_11, 1e-4);
    assert_near(probed(&solution, 1)[2], -0.068_034_164, 1e-4);
}

fn assert_optimizes_as_double_precision(restrictions: Restrictions, overrides: &[&str]) {
    let problem = case(CANTILEVER, &[overrides, &["solver.tolerance=1e-6"]].concat());
    let expected = optimize(&cpu::open(Number::F64), &problem).0;
    let found = optimize(&restricted_gpu(restrictions), &problem).0;
    assert_eq!(found.len(), expected.len());
    found.iter().zip(&expected).for_each(|(found, expected)| assert_near(found.objective, expected.objective, 1e-4));
}

#[test]
fn an_optimization_needs_no_f64() {
    for filter in ["design.filter='density'", "design.filter='pde'"] {
        assert_optimizes_as_double_precision(
            WITHOUT_F64,
            &["grid.cells=[22, 11, 10]", "optimizer.max_iterations=4", filter],
        );
    }
}

#[test]
fn a_displacement_may_exceed_a_storage_binding() {
    // A binding then holds one component of the displacement, two of a working vector, and a part of a coarse operator.
    let grid = Grid { dimension: 3, cells: [60, 28, 28], origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false };
    let component = 8 * Shape::on(&Layout::of(&grid), 1).points() as u64;
    let restrictions = Restrictions { without_f64: false, binding_bytes: Some(component) };
    assert_optimizes_as_double_precision(restrictions, &["grid.cells=[60, 28, 28]", "optimizer.max_iterations=2"]);
}

#[test]
fn a_tolerance_below_rounding_ends_on_the_energy_or_fails() {
    for device in devices_with_f64() {
        let report = solve(&device, &case(SLENDER_BEAM, &[]), 1e-12).load_cases[0].solver;
        assert!(report.stopped_on_energy && report.residual > 1e-12 && report.residual < 1e-8, "{report:?}");
        let outcome = solid_statics(&device, &case(CANTILEVER, &[])).solve(1e-18);
        assert!(matches!(outcome, Err(Error::Failed(message)) if message.contains("did not converge")));
    }
}

#[test]
fn units_do_not_matter() {
    for device in devices() {
        let plain = solve(&device, &case(CANTILEVER, &[]), 1e-6).compliance;
        let scaled = case(CANTILEVER, &["material.0.young=1e25", "load.0.force=[0, 0, -1e-25]"]);
        assert_near(solve(&device, &scaled, 1e-6).compliance, plain * 1e-75, 1e-6);
    }
}

#[test]
fn a_hanging_bar_stretches_under_its_own_weight() {
    let overrides = [
        "material.0.poisson=0",
        "material.0.density=3",
        "load=[{ gravity = [5, 0, 0] }]",
        "probe=[{ at = [2, 0.5, 0.5] }]",
    ];
    for device in devices() {
        let solution = solve(&device, &case(CANTILEVER, &overrides), 1e-6);
        // density g length^2 / (2 young), and the weight.
        assert_near(probed(&solution, 0)[0], 30.0, 1e-5);
        assert_near(solution.load_cases[0].reactions[0].1[0], -30.0, 1e-5);
        assert_near(solution.mass.unwrap(), 6.0, 1e-12);
    }
}

#[test]
fn a_load_of_zero_and_a_driven_translation_leave_no_stress() {
    for device in devices() {
        let moved = ["load.0.force=[0, 0, 0]", "support.0.displacement={ x = 0.5, y = 0, z = 0 }"];
        for (overrides, expected) in [(&moved[..1], 0.0), (&moved[..], 0.5)] {
            let found = &solve(&device, &case(CANTILEVER, overrides), 1e-6).load_cases[0];
            let Fields::Solid { displacement, von_mises } = &found.fields else { unreachable!() };
            assert!(displacement.iter().all(|value| (value[0] - expected).abs() < 1e-9));
            assert!(von_mises.iter().all(|&stress| stress < 1e-9));
        }
    }
}

#[test]
fn a_thin_plate_does_not_jam_the_iteration() {
    let overrides = ["grid.size=[1, 1, 0.01]", "grid.cells=[60, 60, 1]", "load.0.region={ x = 1, z = 0 }"];
    for device in devices() {
        let solution = solve(&device, &case(CANTILEVER, &overrides), 1e-6);
        // By a direct solve of the assembled matrix in SciPy. Single precision alone leaves this plate three digits.
        assert_near(solution.compliance, 1.6963e6, if device.traits().has_f64 { 1e-4 } else { 1e-3 });
        assert!(solution.load_cases[0].solver.iterations < 150);
    }
}
