//! Buckling factors and natural frequencies, against closed forms and other solvers.

use std::f64::consts::{PI, TAU};

use super::{CANTILEVER, assert_near, case, devices, optimize, restricted_gpu, solve};
use crate::analysis::solution::{Mode, Solution};
use crate::analysis::statics::Statics;
use crate::device::gpu::Restrictions;
use crate::device::{Number, cpu};
use crate::grid::Layout;
use crate::material::Simp;
use crate::response::{Derivative, Lowest, Response};

/// Clamped at its foot and free at its head.
const COLUMN: &str = r#"
    grid = { size = [4, 80], cells = [4, 80] }
    material = [{ young = 1.0, poisson = 0.3, density = 2.0, expansion = 1e-5 }]
    support = [{ region = { y = 0 } }]
    load = [{ region = { x = [0, 4], y = 80 }, force = [0, -1] }]
    analysis.buckling_modes = 2
"#;

fn factors(solution: &Solution) -> Vec<f64> {
    solution.load_cases[0].buckling.iter().map(|mode| mode.value).collect()
}

#[test]
fn columns_buckle_as_an_assembled_solver_finds() {
    let wider = ["grid={ size = [8, 160], cells = [8, 160] }", "load.0.region={ y = 160 }"];
    let without_f64 = restricted_gpu(Restrictions { without_f64: true, ..Restrictions::default() });
    for device in devices().into_iter().chain([cpu::open(Number::F64), without_f64]) {
        // Euler has 2.0562e-3 and 4.1123e-3.
        for (overrides, expected) in [(&[][..], 2.1160e-3), (&wider, 4.1379e-3)] {
            assert_near(factors(&solve(&device, &case(COLUMN, overrides), 1e-6))[0], expected, 1e-4);
        }
    }
}

#[test]
fn the_first_mode_is_a_quarter_wave() {
    let (problem, device) = (case(COLUMN, &[]), cpu::open(Number::F32));
    let Mode { shape, .. } = &solve(&device, &problem, 1e-6).load_cases[0].buckling[0];
    for height in [0, 20, 40, 60, 80] {
        let sway = shape[problem.1.grid.node_index([2, height, 0])][0];
        assert!((sway - 1.0 + (0.5 * PI * height as f64 / 80.0).cos()).abs() < 5e-3, "{sway} at {height}");
    }
}

#[test]
fn void_beside_a_column_has_no_modes_of_its_own() {
    let (case, model) = case(COLUMN, &["grid={ size = [44, 80], cells = [44, 80], origin = [-20, 0] }"]);
    for device in devices() {
        let mut statics = Statics::new(&device, &model, &case.solver(), Simp { penalty: 3.0, floor: 1e-6 }).unwrap();
        statics.set_density(&model, |cell| if (20..24).contains(&(cell % 44)) { 1.0 } else { 1e-3 }).unwrap();
        statics.update().and_then(|()| statics.solve(1e-6)).unwrap();
        let factors = factors(&statics.into_solution(&model, 1e-6).unwrap());
        assert_near(factors[0], 2.1160e-3, 0.02);
        assert_near(factors[1], 9.0 * 2.1160e-3, 0.03);
    }
}

#[test]
fn a_warmed_column_between_walls_buckles_at_eulers_strain() {
    let walled = [
        "grid={ size = [4, 160], cells = [8, 320] }",
        "material.0.poisson=0",
        "support.1={ region = { y = 160 } }",
        "load=[{ temperature_change = 1 }]",
    ];
    for device in devices() {
        // pi^2 width^2 / (3 length^2 expansion)
        assert_near(factors(&solve(&device, &case(COLUMN, &walled), 1e-6))[0], (PI / 40.0).powi(2) / 3e-5, 0.01);
    }
}

#[test]
fn a_bar_in_pure_tension_does_not_buckle() {
    let pulled = ["material.0.poisson=0", "load.0.force=[0, 1]"];
    assert!(factors(&solve(&cpu::open(Number::F32), &case(COLUMN, &pulled), 1e-6)).is_empty());
}

#[test]
fn a_rod_and_a_beam_ring_at_their_closed_forms() {
    let unloaded = ["material.0.poisson=0", "load=[]", "analysis={ vibration_modes = 2 }"];
    let speed = 0.5f64.sqrt();
    for device in devices() {
        // Of a chain with consistent masses, exactly.
        let rod = solve(
            &device,
            &case(COLUMN, &[&unloaded[..], &["support.1={ region = 'all', fix = ['x'] }"]].concat()),
            1e-6,
        );
        for (mode, wave) in rod.vibration.iter().zip([0.5 * PI / 80.0, 1.5 * PI / 80.0]) {
            assert_near(TAU * mode.value, speed * (6.0 * (1.0 - wave.cos()) / (2.0 + wave.cos())).sqrt(), 1e-5);
        }
        let beam = solve(&device, &case(COLUMN, &[&unloaded[..], &["grid.cells=[12, 240]"]].concat()), 1e-6);
        assert_near(TAU * beam.vibration[0].value, 3.516 * speed * 4.0 / 12f64.sqrt() / 6400.0, 5e-3);
    }
}

#[test]
fn frequencies_are_in_hertz_whatever_the_unit_of_mass() {
    let steel = [
        "material=[{ young = '210 GPa', poisson = 0, density = '7850 kg/m^3' }]",
        "support.1={ region = 'all', fix = ['x'] }",
    ];
    for units in ["units={ length = 'mm', force = 'N' }", "units={ length = 'mm', force = 'N', mass = 'kg' }"] {
        let problem = case(COLUMN, &[steel[0], steel[1], units, "analysis={ vibration_modes = 1 }"]);
        assert_near(
            solve(&cpu::open(Number::F32), &problem, 1e-6).vibration[0].value,
            (210e9f64 / 7850.0).sqrt() / 0.32,
            1e-4,
        );
    }
}

/// With stiffness in proportion to density, so is the factor. A square column has a double one.
#[test]
fn the_gradient_of_a_double_factor_obeys_eulers_theorem() {
    let square = [
        "grid={ size = [3, 3, 24], cells = [3, 3, 24] }",
        "support=[{ region = { z = 0 } }]",
        "load=[{ region = { z = 24 }, force = [0, 0, -1] }]",
    ];
    let (case, model) = case(COLUMN, &square);
    for device in devices() {
        let mut statics = Statics::new(&device, &model, &case.solver(), Simp { penalty: 1.0, floor: 0.0 }).unwrap();
        let (layout, response) = (Layout::of(&model.grid), Response::Lowest(Lowest(statics.spectra[0].kind)));
        let gradient = device.reals(&layout, 1).unwrap();
        let gauge = response.gauge(&model, &statics, [&statics.density; 2], &gradient.channel(0)).unwrap();
        statics.set_density(&model, |_| 0.8).unwrap();
        statics.update().and_then(|()| statics.solve(1e-6)).and_then(|_| gauge.prepare(&statics)).unwrap();
        let reading = gauge.read(&statics).unwrap();
        assert_near(reading.smooth, reading.value / 2f64.powf(0.02), 1e-5);
        statics.solver.solve(&gauge.adjoints()[0], 1e-6).unwrap();
        let unit = gauge.differentiate(&statics, &reading, Derivative::Density).unwrap();
        let slopes = device.fetch_cells(&gradient, &layout).unwrap();
        assert_near(0.8 * unit * slopes.iter().map(|&slope| f64::from(slope)).sum::<f64>(), reading.smooth, 1e-3);
        // Neither of the two directions is favored.
        assert_near(slopes[9 + 1].into(), slopes[9 + 3].into(), 1e-2);
    }
}

#[test]
fn a_limit_on_buckling_is_met_where_the_stiffest_design_fails_it() {
    let strut = [
        "grid={ size = [1, 2], cells = [30, 60] }",
        "support=[{ region = { y = 0 } }]",
        "load=[{ region = { x = [0.4, 0.6], y = 2 }, force = [0, -1e-3] }]",
        "analysis.buckling_modes=6",
    ];
    let run = |extra: &[&str]| optimize(&cpu::open(Number::F32), &case(CANTILEVER, &[&strut[..], extra].concat())).1;
    let (stiffest, stable) = (run(&[]), run(&["constraint.1={ response = 'buckling_factor', min = 5 }"]));
    assert!(factors(&stiffest)[0] < 3.0 && factors(&stable)[0] > 4.99, "{:?}", [factors(&stiffest), factors(&stable)]);
    assert!(stable.volume_fraction < 0.3003 && stable.compliance > stiffest.compliance);
}
