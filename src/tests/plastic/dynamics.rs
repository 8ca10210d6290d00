//! Time stepping and rate dependence against closed forms.

use super::{BAR, analyze, exact, few, figure, forces, native, path, precisions, stresses};
use crate::analysis::figure::Figure;
use crate::analysis::solution::{Energies, Solution};
use crate::tests::{assert_all_near, assert_near, devices, probed};

/// One unknown, with a stiffness of 1 and a consistent mass of 1.
const OSCILLATOR: &str = r#"
    grid = { size = [1, 1], cells = [1, 1] }
    material = [{ young = 1, poisson = 0, density = 3 }]
    support = [{ region = { x = 0 } }, { region = "all", fix = ["y"] }]
    load = [{ region = { x = 1 }, force = [1, 0] }]
    probe = [{ at = [1, 0] }]
    solver.tolerance = 1e-13
"#;

/// It cannot swell, and its end is driven at 10 m/s.
const ROD: &str = r#"
    units = { length = "mm", force = "N", mass = "kg" }
    grid = { size = [20, 0.1], cells = [200, 1], plane = "strain" }
    material = [{ law = "viscoplastic", young = 3300, poisson = 0.33, yield_stress = 105, hardening = 300, viscosity = 0, density = "900 kg/m^3" }]
    support = [{ region = { x = 0 }, displacement.x = 0.06 }, { region = "all", fix = ["y"] }]
    analysis = { kinematics = "finite", element = "fbar", times = [0, "6 us"], steps = 120, hht_alpha = -0.3 }
    probe = [{ at = [7, 0] }]
    solver.tolerance = 1e-5
"#;

fn energies(solution: &Solution) -> Vec<Energies> {
    path(solution).steps.iter().map(|step| step.energies.unwrap()).collect()
}

#[test]
fn steady_flow_has_the_stress_of_the_rate_law() {
    let soft = "material.0={ law = 'viscoplastic', young = 3.3e6, poisson = 0.33, yield_stress = 105, hardening = 300, viscosity = 10 }";
    let pulled = [soft, "support.3.displacement.x=0.1", "analysis={ times = [0, 1], steps = 5, inertia = false }"];
    for (device, _) in precisions() {
        for (setting, factor) in few(
            &device,
            [
                ("material.0.rate_sensitivity=1", 2.0),
                ("material.0.rate_sensitivity=0.25", 2f64.powf(0.25)),
                ("material.0.rate_sensitivity=0", 1.0),
                ("analysis.rate_dependence=false", 1.0),
            ],
        ) {
            let solution = analyze(&device, BAR, &[&pulled[..], &[setting, "solver.tolerance=1e-5"]].concat());
            let plastic = figure(&solution, Figure::PlasticStrain);
            assert_near(forces(&solution)[4], factor * (105.0 + 300.0 * plastic), 1e-3);
            assert_near(stresses(&solution)[4], forces(&solution)[4], 1e-3);
            assert_near(figure(&solution, Figure::PlasticWork), factor * (105.0 + 150.0 * plastic) * plastic, 0.02);
        }
    }
}

/// Without hardening, backward Euler's steps take a fixed share of the overstress.
#[test]
fn a_bar_that_is_held_relaxes() {
    let soft = "material.0={ law = 'viscoplastic', young = 1000, poisson = 0.3, yield_stress = 2, viscosity = 500 }";
    let held = "analysis={ amplitude = [0, 1, 1], times = [0, 0.1, 1.1], steps = 10, inertia = false }";
    let forces = forces(&analyze(&exact(), BAR, &[soft, held, "solver.tolerance=1e-10"]));
    assert_near(forces[19] - 2.0, (forces[9] - 2.0) / 1.1f64.powi(10), 1e-8);
}

#[test]
fn an_oscillator_converges_at_the_second_order() {
    let errors = [40, 80, 160].map(|steps| {
        let solution = analyze(&exact(), OSCILLATOR, &[&format!("analysis={{ times = [0, 6], steps = {steps} }}")]);
        (probed(&solution, 0)[0] - (1.0 - 6f64.sin() / 6.0)).abs()
    });
    assert_all_near(&[errors[0] / errors[1], errors[1] / errors[2]], &[4.0; 2], 0.02);
}

/// A sum of two geometric series gives the product of their ratios from any four terms.
#[test]
fn long_steps_damp_by_the_spectral_radius_and_without_alpha_the_energy_stays() {
    let pulse = |count: usize, duration: f64, alpha: f64| {
        let amplitude = Vec::from_iter((0..=count).map(|corner| f64::from(corner == 1)));
        let times = Vec::from_iter((0..=count).map(|corner| corner as f64 * duration));
        format!("analysis={{ amplitude = {amplitude:?}, times = {times:?}, steps = 1, hht_alpha = {alpha} }}")
    };
    let found = energies(&analyze(&exact(), OSCILLATOR, &[&pulse(16, 300.0, -0.05)]));
    let [a, b, c, d] = [12, 13, 14, 15].map(|step| found[step].kinetic.sqrt());
    assert_near(((c * c - b * d) / (b * b - a * c)).sqrt(), 0.95 / 1.05, 1e-3);

    for (device, bound) in precisions() {
        let tolerance = format!("solver.tolerance={}", 0.01 * bound);
        let found = energies(&analyze(&device, OSCILLATOR, &[&pulse(102, 0.7, 0.0), &tolerance]));
        for energy in &found[2..] {
            assert_near(energy.kinetic + energy.elastic, found[2].external_work, bound);
        }
    }
}

#[test]
fn a_free_body_flies_as_newton_says_with_any_law() {
    let free = [
        "support=[]",
        "grid.cells=[3, 2]",
        "material.0.young=1e4",
        "analysis={ times = [0, 2], steps = 40 }",
        "solver.tolerance=1e-5",
    ];
    for (device, law) in devices().iter().zip(["material.0.law='st_venant'", "material.0.law='neo_hookean'"]) {
        let solution = analyze(device, OSCILLATOR, &[&free[..], &[law, "analysis.kinematics='finite'"]].concat());
        assert_near(probed(&solution, 0)[0], 4.0 / 18.0, 2e-3);
        assert_near(path(&solution).fields.velocity[5][0], 1.0 / 3.0, 2e-3);
    }
}

/// It stores nothing, and the rounding of its travel outgrows the tolerance.
#[test]
fn a_body_falls_for_thousands_of_its_own_size() {
    let falling = [
        "support=[]",
        "grid.cells=[4, 3]",
        "material.0.young=1e9",
        "load=[{ gravity = [0, -1e4] }]",
        "solver.tolerance=1e-9",
    ];
    let solution =
        analyze(&exact(), OSCILLATOR, &[&falling[..], &["analysis={ times = [0, 1], steps = 100 }"]].concat());
    assert_near(probed(&solution, 0)[1], -1e4 / 6.0, 1e-3);
}

#[test]
fn a_wave_has_the_speed_and_the_stress_of_its_material() {
    let short = [
        "grid.size=[8, 0.2]",
        "grid.cells=[40, 1]",
        "probe.0.at=[4, 0]",
        "analysis.times=[0, 3e-6]",
        "analysis.steps=40",
        "support.0.displacement.x=0.03",
    ];
    let [native, gpu] = devices();
    for (device, settings, place, duration) in [(native, &[][..], 7.0, 5e-8), (gpu, &short, 4.0, 7.5e-8)] {
        let solution = analyze(&device, ROD, settings);
        let (stresses, forces) = (stresses(&solution), forces(&solution));
        let step = stresses.iter().position(|&stress| stress < -0.5 * 20.98).unwrap();
        let arrival = step as f64 + (-0.5 * 20.98 - stresses[step - 1]) / (stresses[step] - stresses[step - 1]);
        assert_near(place / (arrival * duration), 2331e3, 0.03);
        assert_near(forces[forces.len() - 20..].iter().sum::<f64>() / 20.0 / solution.grid.spacing[1], 20.98, 0.03);
    }
}

#[test]
fn a_wave_passes_from_hard_to_soft_by_their_impedances() {
    let hard =
        "material.1={ law = 'neo_hookean', shear = 1100, bulk = 55000, density = '1200 kg/m^3', region.x = [0, 16] }";
    let solution = analyze(&native(), ROD, &[hard, "grid.size=[30, 0.1]", "grid.cells=[300, 1]", "probe.0.at=[17, 0]"]);
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let (sent, passed) = (mean(&forces(&solution)[40..80]) / 0.1, -mean(&stresses(&solution)[90..]));
    assert_near(sent, 1200.0 * 6860.0 * 10.0 * 1e-6, 0.03);
    assert_near(passed / sent, 0.406, 0.03);
}

#[test]
fn the_confined_rod_begins_to_flow_at_twice_its_yield_stress() {
    let slow = [
        "grid.cells=[2, 1]",
        "analysis.inertia=false",
        "support.0.displacement.x=1",
        "support.2={ region = { x = 20 }, fix = ['x'] }",
    ];
    let solution = analyze(&native(), ROD, &slow);
    let step = energies(&solution).iter().position(|energy| energy.plastic > 0.0).unwrap();
    assert_near(-stresses(&solution)[step], 207.0, 0.06);
}
