//! Shells on spline patches.

mod derivatives;
mod designs;
mod element;
mod joints;
mod refusals;
mod solver;

use crate::analysis::shell::{CaseFigures, Reading, Shell};
use crate::case::ShellCase;
use crate::device::{Device, Module, Number, Plan, Traits, cpu};
use crate::error::Result;
use crate::optimize::shell::Descent;
use crate::response::shell::Study;

const ROOF: &str = include_str!("../../../cases/scordelis-lo.toml");
const TEE: &str = include_str!("../../../cases/shell-tee.toml");
const TUBE: &str = include_str!("../../../cases/shell-cylinder.toml");

/// A strip of 10 by 1 that is clamped at x = 0 and pulled at its other end.
const STRIP: &str = r#"
    analysis.physics = "shell"
    grid = { cell_size = 0.5, thickness = 0.1 }
    patch = [{ name = "strip", shape = "plate", edges = [[10, 0, 0], [0, 1, 0]] }]
    material = [{ young = 1000, poisson = 0 }]
    support = [{ region.x = 0 }]
    load = [{ region.x = 10, force = [1, 0, 0] }]
    probe = [{ at = [10, 0.5, 0] }]
"#;

fn try_open(text: &str, overrides: &[&str]) -> Result<(ShellCase, Shell)> {
    let case = ShellCase::parse(text, "test.toml", &Vec::from_iter(overrides.iter().map(|text| text.to_string())))?;
    let shell = case.shell()?.0;
    Ok((case, shell))
}

fn open(text: &str, overrides: &[&str]) -> (ShellCase, Shell) {
    try_open(text, overrides).unwrap()
}

/// The shaders of a design that has coarse levels, with double precision and without.
pub fn modules() -> Vec<Module> {
    let (case, shell) = open(TUBE, &["grid.cell_size=0.12", "solver.direct_points=500"]);
    let modules = [true, false].map(|has_f64| {
        let (plan, device) = Plan::like(&Traits { has_f64, ..host().traits().clone() });
        Descent::new(&device, &shell, &case.goals(&shell).unwrap(), &case.settings(true), None).unwrap();
        plan.modules(usize::MAX).unwrap()
    });
    modules.into_iter().flatten().collect()
}

fn host() -> Device {
    cpu::open(Number::F32)
}

/// Of a design, or else of the uncut shell.
fn analyze(device: &Device, (case, shell): &(ShellCase, Shell), level: Option<&[f64]>) -> Study {
    let mut study = Study::new(device, shell, &case.settings(level.is_some()), case.gauge(), true).unwrap();
    study.analyze(shell, level.unwrap_or(&vec![-1.0; shell.space.node_count()]), 1e-7).unwrap();
    study
}

fn figures(device: &Device, text: &str, overrides: &[&str]) -> CaseFigures {
    let problem = open(text, overrides);
    let study = analyze(device, &problem, None);
    CaseFigures::of(&problem.1, study.statics.tiles(), &problem.1.load_cases[0], &study.solutions[0])
}

fn probed(text: &str, overrides: &[&str]) -> Reading {
    figures(&host(), text, overrides).probes[0]
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value / expected - 1.0).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}
