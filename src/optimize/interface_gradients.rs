//! Compares the gradients at an interface of moved nodes with central differences. They are smoothed over about a cell,
//! so the interface moves by long waves.

use std::f64::consts::TAU;

use super::gradients::{Comparison, tolerance};
use super::search::Search;
use super::settings::Optimization;
use super::shaping::Shaping;
use super::velocity::VelocityField;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::design::crisp::CrispSettings;
use crate::device::Device;
use crate::error::Result;
use crate::geometry::cube;
use crate::grid::random;
use crate::response::Derivative;

const DIRECTIONS: u64 = 3;

/// In cells. A shorter one would see the nodes jump from one edge to the next.
const STEP: f64 = 0.3;

/// At the first design. Amounts are left out, since they do not depend on the mesh.
pub fn compare(
    device: &Device,
    model: &Model,
    optimization: &Optimization,
    settings: &CrispSettings,
    solver: &SolverSettings,
) -> Result<Vec<Comparison>> {
    let (grid, mut search) = (&model.grid, VelocityField::new(device, model, optimization, settings, solver)?);
    search.start(model, None)?;
    let level = search.level_set(model)?.unwrap_or_default();
    drop(search);
    let Shaping { mut statics, mut responses, .. } = Shaping::new(device, model, optimization, settings, solver)?;
    let mut comparisons = Vec::new();
    for seed in 0..DIRECTIONS {
        let [less, more] = [-STEP, STEP].map(|step| {
            let wave = |node: usize| {
                let phase =
                    |axis: usize| random(axis, seed) * grid.node_at(node)[axis] as f64 / grid.cells[axis] as f64;
                1.0 + 0.5 * (TAU * (phase(0) + phase(1))).cos()
            };
            Vec::from_iter(level.iter().enumerate().map(|(node, own)| own + (step * wave(node)) as f32))
        });
        let mut values = Vec::new();
        for level in [&less, &more, &level] {
            statics.refit(model, level)?;
            responses.analyze(&mut statics, tolerance(device).max(1e-9))?;
            values.push(Vec::from_iter(responses.iter().map(|response| response.reading.smooth)));
        }
        responses.solve_adjoints(&statics, tolerance(device).max(1e-9))?;
        responses.differentiate(&statics, Derivative::Boundary)?;
        let named = responses.iter().zip(optimization.responses()).enumerate();
        for (number, (response, named)) in named.filter(|(_, (response, _))| !response.is_amount) {
            let (mut sum, mut size) = (0.0, 0.0);
            device.read_cells(&response.gradient.field, &statics.layout, |cell, component, slope| {
                if component == response.gradient.component && model.cell_role[cell] == Role::Free {
                    let corners = || grid.corners(grid.cell_at(cell)).map(|node| grid.node_index(node));
                    let fill = |level: &[f32]| cube::share(&Vec::from_iter(corners().map(|node| level[node])));
                    let term = response.unit * slope * f64::from(fill(&more) - fill(&less));
                    (sum, size) = (sum + term, size + term.abs());
                }
            })?;
            comparisons.push(Comparison::new(
                named.name.clone(),
                [sum, size * size],
                values[1][number] - values[0][number],
            ));
        }
    }
    Ok(comparisons)
}
