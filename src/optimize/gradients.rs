//! Compares the gradients with central differences.

use super::problem::Problem;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::design::settings::DensitySettings;
use crate::device::{Device, Number, cpu};
use crate::error::Result;
use crate::grid::Layout;

const DIRECTIONS: u64 = 4;

/// Sharp enough that the projection's slope varies tenfold and more.
const SHARPNESS: f64 = 8.0;

/// Multiples of the step with their weights: the central difference of fourth order.
const STENCIL: [(f64, f64); 4] = [(-2.0, 1.0 / 12.0), (-1.0, -8.0 / 12.0), (1.0, 8.0 / 12.0), (2.0, -1.0 / 12.0)];
const STEP: f64 = 5e-4;

const DOUBLE_TOLERANCE: f64 = 1e-11;
const MIXED_TOLERANCE: f64 = 1e-6;

/// A response's derivative along one direction.
pub struct Comparison {
    pub response: &'static str,
    pub gradient: f64,
    pub difference: f64,
    /// Relative to the derivative, or to what it would be if its terms did not happen to cancel.
    pub error: f64,
}

/// The gradients come from `device`, at a seeded random design. The differences are taken in double precision.
pub fn check_gradients(
    device: &Device,
    model: &Model,
    design: DensitySettings,
    solver: &SolverSettings,
) -> Result<Vec<Comparison>> {
    let layout = Layout::of(&model.grid);
    // Realizes the design that lies some way along a direction.
    let visit = |problem: &Problem, seed: u64, distance: f64| {
        problem.statics.device.write_cells(&problem.design.variables, &layout, |cell, _| {
            match model.cell_role[cell] {
                Role::Free => 0.25 + 0.5 * random(cell, u64::MAX) + distance * direction(cell, seed),
                role => f64::from(role == Role::KeptSolid),
            }
        })?;
        problem.realize_variables(SHARPNESS)
    };
    let open = |device: &Device| -> Result<Problem> {
        let mut problem = Problem::new(device, model, design, solver, true)?;
        problem.design.start()?;
        Ok(problem)
    };

    let mut problem = open(device)?;
    let tolerance = if device.traits().real == Number::F64 { DOUBLE_TOLERANCE } else { MIXED_TOLERANCE };
    visit(&problem, 0, 0.0)?;
    problem.analyze(tolerance)?;
    let units = [problem.differentiate(tolerance)?.0, model.grid.cell_volume()];
    // By direction and response: the sum of the terms, and that of their squares.
    let mut sums = [[[0.0; 2]; 2]; DIRECTIONS as usize];
    device.read_cells(&problem.gradients[0].field, &layout, |cell, component, value| {
        let Some(response) = problem.gradients.iter().position(|channel| channel.component == component) else {
            return;
        };
        for (seed, sums) in (0..).zip(&mut sums) {
            let term = units[response] * value * direction(cell, seed);
            sums[response] = [sums[response][0] + term, sums[response][1] + term * term];
        }
    })?;
    drop(problem);

    let (mut problem, mut comparisons) = (open(&cpu::open(Number::F64))?, Vec::new());
    for (seed, sums) in (0..).zip(sums) {
        let mut differences = [0.0; 2];
        for (multiple, weight) in STENCIL {
            differences[1] += weight / STEP * visit(&problem, seed, multiple * STEP)?.volume;
            differences[0] += weight / STEP * problem.analyze(DOUBLE_TOLERANCE)?.0;
        }
        for ((response, [gradient, squares]), difference) in
            ["compliance", "volume"].into_iter().zip(sums).zip(differences)
        {
            let size = difference.abs().max(squares.sqrt()).max(f64::MIN_POSITIVE);
            comparisons.push(Comparison {
                response,
                gradient,
                difference,
                error: (gradient - difference).abs() / size,
            });
        }
    }
    Ok(comparisons)
}

/// The first only adds material, and the others have both signs.
fn direction(cell: usize, seed: u64) -> f64 {
    if seed == 0 { random(cell, seed) } else { 2.0 * random(cell, seed) - 1.0 }
}

/// From 0 to 1, by the SplitMix64 mixer (Steele, Lea and Flood 2014).
fn random(cell: usize, seed: u64) -> f64 {
    let mut bits = ((cell as u64) << 8 ^ seed).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((bits ^ bits >> 31) >> 11) as f64 / (1u64 << 53) as f64
}
