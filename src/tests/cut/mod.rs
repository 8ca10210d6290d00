//! Cut cells and the supports on them.

mod accuracy;
mod operator;
mod supports;

use crate::analysis::solution::{Reading, Solution};

/// A quarter of a ring of radii 1 and 2, in plane strain, with a pressure of 1 inside. No boundary lies on a grid line.
pub(super) const RING: &str = r#"
    grid = { size = [2.3, 2.3], cells = [32, 32], origin = [-0.1137, -0.0791], plane = "strain" }
    shapes.bore = { sphere = { center = [0, 0], radius = 1 } }
    shapes.rim = { sphere = { center = [0, 0], radius = 2 } }
    domain.region = { intersection = [{ difference = ["rim", "bore"] }, { x = [0, 3], y = [0, 3] }] }
    material = [{ young = 1.0, poisson = 0.3 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }]
    load = [{ region = { on = "bore" }, pressure = 1 }]
"#;

/// The whole ring.
pub(super) const ANNULUS: [&str; 2] = [
    "grid={ size = [4.3, 4.3], cells = [60, 60], origin = [-2.11, -2.17] }",
    "domain.region={ difference = ['rim', 'bore'] }",
];

/// Probes along a quarter of a circle.
fn arc(radius: f64, count: usize) -> String {
    let at = |n: usize| (std::f64::consts::FRAC_PI_2 * (n as f64 + 0.5) / count as f64).sin_cos();
    let probes = (0..count).map(at).map(|(sin, cos)| format!("{{ at = [{}, {}] }}", radius * cos, radius * sin));
    format!("probe=[{}]", Vec::from_iter(probes).join(", "))
}

fn stresses(solution: &Solution) -> impl Iterator<Item = [f64; 6]> {
    solution.load_cases[0].probes.iter().map(|(_, reading)| match *reading {
        Reading::Solid { stress, .. } => stress,
        Reading::Heat { .. } | Reading::Magnetic { .. } => panic!("not a solid"),
    })
}
