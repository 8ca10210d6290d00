//! Plasticity, stages and periodic cells.

mod cells;
mod designs;
mod gradients;
mod paths;

use super::nonlinear::{analyze, analyze_design, exact, gpu_without_f64, native, path};
use crate::analysis::solution::{Figure, Solution};

const CELL: &str = include_str!("../../../cases/plastic-cell.toml");
const DAMPER: &str = include_str!("../../../cases/damper.toml");
const FORMING: &str = include_str!("../../../cases/staged-forming.toml");

/// A cantilever whose end is driven past yield, back, and the other way.
const BEAM: &str = r#"
    grid = { size = [2.0, 1.0, 1.0], cells = [4, 2, 2] }
    material = [{ law = "j2", young = 1000, poisson = 0.3, yield_stress = 5, hardening = 50, kinematic_hardening = 30, density = 1 }]
    support = [{ region = { x = 0 } }, { region = { x = 2 }, displacement.y = -0.1 }]
    analysis = { amplitude = [0, 1, 0, -0.7], steps = 1 }
    design = { radius = 0.6 }
    constraint = [{ response = "volume_fraction", max = 0.3 }]
"#;
const FLAT: &str = "grid={ size = [2, 1], cells = [8, 4], plane = 'strain' }";

fn figure(solution: &Solution, figure: Figure) -> f64 {
    path(solution).figures.unwrap().0[figure as usize]
}
