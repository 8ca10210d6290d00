//! Nonlinear elasticity, and designs of several materials.

mod blocks;
mod control;
mod elements;
mod gradients;
mod layouts;
mod materials;

use super::{case, restricted_gpu};
use crate::analysis::Given;
use crate::analysis::solution::{Path, Solution};
use crate::device::gpu::Restrictions;
use crate::device::{Device, Number, cpu};

const OGDEN_LAYOUT: &str = include_str!("../../../cases/ogden-layout.toml");
const CONCRETE_BEAM: &str = include_str!("../../../cases/drucker-prager-beam.toml");
const INVERTER: &str = include_str!("../../../cases/finite-strain-inverter.toml");
const FIVE_MATERIALS: &str = include_str!("../../../cases/five-materials.toml");

pub(super) fn native() -> Device {
    cpu::open(Number::F32)
}

pub(super) fn exact() -> Device {
    cpu::open(Number::F64)
}

pub(super) fn gpu_without_f64() -> Device {
    restricted_gpu(Restrictions { without_f64: true, ..Restrictions::default() })
}

pub(super) fn analyze_design(device: &Device, text: &str, overrides: &[&str], design: &Given) -> Solution {
    let (case, model) = case(text, overrides);
    let mut analysis = design.open(device, &model, &case.solver()).unwrap();
    analysis.update().unwrap();
    let solution = analysis.conclude(&model, case.solver().tolerance.unwrap_or(1e-6), true, &mut None).unwrap();
    assert_eq!(solution.shortfall(), None, "{overrides:?}");
    solution
}

pub(super) fn analyze(device: &Device, text: &str, overrides: &[&str]) -> Solution {
    analyze_design(device, text, overrides, &Given::SOLID)
}

pub(super) fn path(solution: &Solution) -> &Path {
    solution.load_cases[0].path.as_ref().unwrap()
}

fn potential(solution: &Solution) -> f64 {
    path(solution).strain_energy - solution.compliance
}

/// The mean gradient of a 2D cell's displacement, or of a 3D one's.
fn mean_gradient(solution: &Solution, cell: usize) -> [[f64; 3]; 3] {
    let (grid, corners) = (&solution.grid, 1usize << solution.grid.dimension);
    let at = |corner: usize| {
        let node = std::array::from_fn(|axis| grid.cell_at(cell)[axis] + (corner >> axis & 1));
        solution.load_cases[0].fields.at_node(grid.node_index(node))
    };
    let slope = |c: usize, axis: usize| {
        let rise = (0..corners).map(|corner| (2.0 * (corner >> axis & 1) as f64 - 1.0) * at(corner)[c]).sum::<f64>();
        if axis < grid.dimension { 2.0 * rise / (corners as f64 * grid.spacing[axis]) } else { 0.0 }
    };
    std::array::from_fn(|c| std::array::from_fn(|axis| slope(c, axis)))
}

/// The part of a 2D field per cell that lies where `counts`.
fn share(field: &[f32], counts: impl Fn(usize) -> bool) -> f64 {
    let sum = |only: bool| {
        (0..field.len()).filter(|&cell| !only || counts(cell)).map(|cell| f64::from(field[cell])).sum::<f64>()
    };
    sum(true) / sum(false)
}

/// Whether the cell's greatest principal stretch is further from 1 than its least, in 2D.
fn is_stretched(solution: &Solution, cell: usize) -> bool {
    let h = mean_gradient(solution, cell);
    let area = (1.0 + h[0][0]) * (1.0 + h[1][1]) - h[0][1] * h[1][0];
    area > 1.0
}
