//! Whole optimizations.

use super::{STRIP, TEE, TUBE, assert_near, host, open};
use crate::analysis::shell::Shell;
use crate::case::ShellCase;
use crate::device::Device;
use crate::geometry::spline::Vector;
use crate::optimize::progress::Course;
use crate::optimize::shell::Descent;
use crate::response::shell::Study;
use crate::tests::allocation::ALLOCATIONS;
use crate::tests::devices;

/// The tee to the right of its plane of symmetry.
const HALF_TEE: [&str; 4] = [
    "patch=[{ shape = 'plate', origin = [0, 20, 0], edges = [[10, 0, 0], [0, 20, 0]] },
        { shape = 'plate', origin = [10, 20, 0], edges = [[20, 0, 0], [0, 20, 0]] }, { shape = 'plate', edges = [[10, 0, 0], [0, 20, 0]] }]",
    "support.1={ region.x = 0, fix = ['x'], fix_rotation = ['y', 'z'] }",
    "load.0.force=[0, 0, -0.5]",
    "optimizer.max_iterations=80",
];

/// From the perforated start, or from a level set. Returns the design too.
fn descend(device: &Device, (case, shell): &(ShellCase, Shell), start: Option<Vec<f64>>) -> (Vec<f64>, Study) {
    let goals = case.goals(shell).unwrap();
    let mut descent = Descent::new(device, shell, &goals, &case.settings(true), start).unwrap();
    while descent.ending().is_none() {
        descent.iterate().unwrap();
    }
    descent.conclude(1e-6).unwrap()
}

fn optimize(device: &Device, text: &str, overrides: &[&str]) -> Study {
    descend(device, &open(text, overrides), None).1
}

/// Whether a disc with a radius of three cells comes within half a cell of the tee's inner corner, and holds no material.
fn is_rounded(shell: &Shell, level: &[f64]) -> bool {
    let places = shell.space.places();
    (0..=90).map(|degrees| f64::from(degrees).to_radians().sin_cos()).any(|(sine, cosine)| {
        let center = Vector::new(10.0 + 3.5 * cosine, 20.0 - 3.5 * sine, 0.0);
        places.iter().zip(level).all(|(place, &value)| value > 0.0 || (place - center).norm() > 3.0)
    })
}

#[test]
fn a_high_power_rounds_a_corner_and_lowers_the_peak_at_equal_volume() {
    let [low, high] = [("objective.exponent=2", false), ("objective.exponent=12", true)].map(|(power, rounds)| {
        let problem = open(TEE, &[&HALF_TEE[..], &[power]].concat());
        let (level, study) = descend(&host(), &problem, None);
        assert_near(study.values.volume, 0.35 * 800.0 * 0.5, 0.005);
        assert_eq!(is_rounded(&problem.1, &level), rounds);
        study.peak.0
    });
    assert!(high < 0.75 * low, "{low} and {high}");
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
        "optimizer={ max_iterations = 70, objective_tolerance = 0 }",
    ];
    let problem = open(STRIP, &tie);
    let wide = problem.1.space.places().iter().map(|place| place.y - 0.16).collect();
    let values = descend(&host(), &problem, Some(wide)).1.values;
    assert_near(2.0 * values.volume / 0.01, 0.2154, 0.03);
    assert_near(2.0 * (values.volume + 2f64.sqrt() * values.norm), 6.463e-3, 0.03);
}

/// The limit is 0.76 of the peak that the design has without it. All three runs start from holes.
#[test]
fn the_yield_penalty_presses_the_peak_below_its_limit() {
    let half_cantilever = [
        "grid={ cell_size = 0.035, thickness = 0.01 }",
        "patch.0.edges=[[1.6, 0, 0], [0, 0.5, 0]]",
        "material.0={ young = 1, poisson = 0.3 }",
        "support.1={ region.y = 0, fix = ['x'] }",
        "load=[{ region = { x = 1.6, y = [0, 0.03] }, force = [0, -0.5e-4, 0] }]",
        "probe=[]",
        "objective={ minimize = 'volume', exponent = 2, stress_weight = 1.41421356 }",
        "design.hole_spacing=0.35",
        "optimizer.max_iterations=70",
    ];
    let limit = 0.76 * optimize(&host(), STRIP, &half_cantilever).peak.0;
    let [steep, gentle] = [6, 4].map(|q| {
        let (power, stress) = (format!("objective.yield_exponent={q}"), format!("material.0.yield_stress={limit}"));
        let penalty = ["objective.yield_weight=3e3", &power, &stress, "optimizer.max_iterations=120"];
        optimize(&host(), STRIP, &[&half_cantilever[..], &penalty].concat())
    });
    assert!((0.8..1.05).contains(&(steep.peak.0 / limit)), "{} against {limit}", steep.peak.0);
    assert!(gentle.peak.0 < steep.peak.0, "{} and {}", gentle.peak.0, steep.peak.0);
    assert!(gentle.values.volume > steep.values.volume);
}

/// A stressed tube with coarse levels, whose stresses are those of its membrane's modes.
const SMALL_TUBE: [&str; 5] = [
    "grid={ cell_size = 0.26, thickness = 0.02 }",
    "design.hole_spacing=1.6",
    "solver.direct_points=300",
    "objective.minimize='stress'",
    "optimizer.max_iterations=2",
];

#[test]
fn iterations_allocate_nothing() {
    let (case, shell) = open(TUBE, &SMALL_TUBE);
    rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap().install(|| {
        let goals = case.goals(&shell).unwrap();
        let mut descent = Descent::new(&host(), &shell, &goals, &case.settings(true), None).unwrap();
        // The thread's scratch memory grows in the first ones.
        (0..2).for_each(|_| _ = descent.iterate().unwrap());
        let before = ALLOCATIONS.get();
        (0..3).for_each(|_| _ = descent.iterate().unwrap());
        assert_eq!(ALLOCATIONS.get(), before);
    });
}

#[test]
fn the_threads_change_no_bit() {
    let problem = open(TUBE, &SMALL_TUBE);
    let [one, three] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| descend(&host(), &problem, None))
    });
    assert_eq!((one.0, one.1.values), (three.0, three.1.values));
}

#[test]
fn both_back_ends_take_the_same_steps() {
    let small =
        ["grid.cell_size=0.26", "design.hole_spacing=1.6", "constraint.0.max=0.7", "optimizer.max_iterations=4"];
    let [cpu, gpu] = devices().map(|device| optimize(&device, TUBE, &small).values);
    assert_near(gpu.compliance, cpu.compliance, 1e-3);
    assert_near(gpu.volume, cpu.volume, 1e-4);
}
