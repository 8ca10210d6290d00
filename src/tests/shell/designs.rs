//! Whole optimizations.

use super::{STRIP, TEE, TUBE, assert_near, host, open};
use crate::device::Device;
use crate::geometry::spline::Vector;
use crate::optimize::progress::Course;
use crate::optimize::shell::Descent;
use crate::response::shell::Study;
use crate::tests::devices;

/// The tee to the right of its plane of symmetry.
const HALF_TEE: [&str; 4] = [
    "patch=[{ shape = 'plate', origin = [0, 20, 0], edges = [[10, 0, 0], [0, 20, 0]] },
        { shape = 'plate', origin = [10, 20, 0], edges = [[20, 0, 0], [0, 20, 0]] }, { shape = 'plate', edges = [[10, 0, 0], [0, 20, 0]] }]",
    "support.1={ region.x = 0, fix = ['x'], fix_rotation = ['y', 'z'] }",
    "load.0.force=[0, 0, -0.5]",
    "optimizer.max_iterations=70",
];

/// From the perforated start, or from a level set.
fn optimize(device: &Device, text: &str, overrides: &[&str], start: Option<fn(&Vector) -> f64>) -> Study {
    let (case, shell) = open(text, overrides);
    let (goals, start) =
        (case.goals(&shell).unwrap(), start.map(|level| shell.space.places().iter().map(level).collect()));
    let mut descent = Descent::new(device, &shell, &goals, &case.settings(true), start).unwrap();
    while descent.ending().is_none() {
        descent.iterate().unwrap();
    }
    descent.conclude(1e-6).unwrap().1
}

#[test]
fn a_high_power_lowers_the_peak_at_equal_volume() {
    let [low, high] = ["objective.exponent=2", "objective.exponent=12"]
        .map(|power| optimize(&host(), TEE, &[&HALF_TEE[..], &[power]].concat(), None));
    [&low, &high].iter().for_each(|study| assert_near(study.values.volume, 0.35 * 800.0 * 0.5, 0.005));
    assert!(high.peak.0 < 0.75 * low.peak.0, "{} and {}", low.peak.0, high.peak.0);
}

/// A tie of length 1 and section a has the objective a + 2 F / sqrt(a), which is least where a^(3/2) = F.
#[test]
fn a_tie_finds_its_best_section() {
    let tie = [
        "grid={ cell_size = 0.02, thickness = 0.01 }",
        "patch.0={ shape = 'plate', edges = [[1, 0, 0], [0, 0.2, 0]], cells = [60, 12] }",
        "support.1={ region.y = 0, fix = ['y'] }",
        "load=[{ region = { x = 1, y = [0, 0.1077] }, force = [0.5e-4, 0, 0] }]",
        "probe=[]",
        // Half of the tie has half of the volume, and the norm over the root of 2.
        "objective={ minimize = 'volume', exponent = 2, stress_weight = 1.41421356 }",
        "optimizer.max_iterations=40",
    ];
    let values = optimize(&host(), STRIP, &tie, Some(|place| place.y - 0.16)).values;
    assert_near(2.0 * values.volume / 0.01, 0.2154, 0.03);
    assert_near(2.0 * (values.volume + 2f64.sqrt() * values.norm), 6.463e-3, 0.03);
}

/// The limit is 0.76 of the peak that the design has without it.
#[test]
fn the_yield_penalty_presses_the_peak_below_its_limit() {
    let run = |settings: &[&str]| optimize(&host(), TEE, &[&HALF_TEE[..], &["constraint=[]"], settings].concat(), None);
    let objective = "objective={ minimize = 'volume', exponent = 2, stress_weight = 0.6 }";
    let free = run(&[objective]);
    let limit = 0.76 * free.peak.0;
    let held = run(&[objective, "objective.yield_weight=100", &format!("material.0.yield_stress={limit}")]);
    assert!((0.8..1.05).contains(&(held.peak.0 / limit)), "{} against {limit}", held.peak.0);
}

#[test]
fn both_back_ends_take_the_same_steps() {
    let small =
        ["grid.cell_size=0.26", "design.hole_spacing=1.6", "constraint.0.max=0.7", "optimizer.max_iterations=4"];
    let [cpu, gpu] = devices().map(|device| optimize(&device, TUBE, &small, None).values);
    assert_near(gpu.compliance, cpu.compliance, 1e-3);
    assert_near(gpu.volume, cpu.volume, 1e-4);
}
