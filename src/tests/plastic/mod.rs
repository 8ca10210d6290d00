//! Plasticity, damage, time, stages and periodic cells.

mod cells;
mod damage;
mod designs;
mod dynamics;
mod gradients;
mod impact;
mod paths;
mod subloading;

use super::nonlinear::{analyze, analyze_design, exact, gpu_without_f64, native, path};
use crate::analysis::Given;
use crate::analysis::figure::Figure;
use crate::analysis::solution::{Reading, Solution};
use crate::device::Device;
use crate::material::Simp;
use crate::tests::{case, optimize};

const CELL: &str = include_str!("../../../cases/plastic-cell.toml");
const DAMPER: &str = include_str!("../../../cases/damper.toml");
const FORMING: &str = include_str!("../../../cases/staged-forming.toml");
const TWO_METALS: &str = include_str!("../../../cases/subloading-two-metals.toml");
const DAMAGED: &str = include_str!("../../../cases/damage-cantilever.toml");
const IMPACT: &str = include_str!("../../../cases/impact-beam.toml");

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

/// Of unit size, on rollers.
const BAR: &str = r#"
    grid = { size = [1, 1, 1], cells = [1, 1, 1] }
    material = [{ law = "j2", young = 1000, poisson = 0.3, yield_stress = 2, hardening = 100 }]
    support = [
        { region = { x = 0 }, fix = ["x"] },
        { region = { y = 0 }, fix = ["y"] },
        { region = { z = 0 }, fix = ["z"] },
        { region = { x = 1 }, displacement.x = 0.013 },
    ]
    probe = [{ name = "corner", at = [1, 1, 1] }]
"#;

fn forces(solution: &Solution) -> Vec<f64> {
    path(solution).steps.iter().map(|step| step.force).collect()
}

/// It meets its limits.
fn design(text: &str, overrides: &[&str]) -> Solution {
    let (case, model) = case(text, overrides);
    let (goals, solution) = (case.optimization(&model).unwrap(), optimize(&native(), &(case, model.clone())).1);
    let values = goals.values(&model, &solution);
    assert!(solution.shortfall().is_none() && goals.allows(values.iter().copied(), 1e-3), "{overrides:?}: {values:?}");
    solution
}

/// Each with the error that its precision allows in a value at one point.
fn precisions() -> [(Device, f64); 3] {
    [(exact(), 1e-6), (native(), 1e-4), (gpu_without_f64(), 1e-4)]
}

/// On a GPU only the first, since each has shaders of its own to compile.
fn few<T, const N: usize>(device: &Device, variants: [T; N]) -> impl Iterator<Item = T> + use<T, N> {
    variants.into_iter().take(if device.traits().is_queued { 1 } else { N })
}

/// Along x at the first probe, after each step.
fn stresses(solution: &Solution) -> Vec<f64> {
    let of = |reading: Reading| if let Reading::Solid { stress, .. } = reading { stress[0] } else { f64::NAN };
    path(solution).steps.iter().map(|step| of(step.probes[0].1)).collect()
}

/// The analysis of a design as it was optimized.
fn reanalyze(design: &Solution, floor: f64, text: &str, overrides: &[&str]) -> Solution {
    let density = |cell: usize| design.density[cell].into();
    let given =
        Given { simp: Simp { penalty: 3.0, floor }, density: &density, fractions: &design.fractions, ..Given::SOLID };
    analyze_design(&native(), text, &[overrides, &["solver.tolerance=1e-4"]].concat(), &given)
}

fn figure(solution: &Solution, figure: Figure) -> f64 {
    path(solution).figures.unwrap().0[figure as usize]
}
