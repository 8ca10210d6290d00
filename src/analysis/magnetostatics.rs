//! The flux density of a vector potential on the grid's nodes.

use super::model::Model;
use super::probe::Probe;
use super::solution::{Fields, Reading};
use crate::grid::Grid;
use crate::material::magnetic::flux_density;

fn potential_at(grid: &Grid, potential: &[f64], at: [f64; 3]) -> f64 {
    grid.weights_at(at).map(|(node, weight)| weight * potential[node]).sum()
}

/// By the differences over a cell's length about a point, as far as the box goes.
fn flux_at(grid: &Grid, potential: &[f64], at: [f64; 3]) -> [f64; 3] {
    flux_density([0, 1].map(|axis| {
        let last = grid.origin[axis] + grid.cells[axis] as f64 * grid.spacing[axis];
        let [low, high] = [-0.5, 0.5].map(|side| (at[axis] + side * grid.spacing[axis]).clamp(grid.origin[axis], last));
        let value =
            |along: f64| potential_at(grid, potential, std::array::from_fn(|a| if a == axis { along } else { at[a] }));
        (value(high) - value(low)) / (high - low)
    }))
}

/// The fields, and a reading for each probe.
pub(super) fn recover(model: &Model, values: &[[f64; 3]]) -> (Fields, Vec<Reading>) {
    let (grid, potential) = (&model.grid, Vec::from_iter(values.iter().map(|value| value[0])));
    let reading = |&Probe { at, .. }: &Probe| Reading::Magnetic {
        potential: potential_at(grid, &potential, at),
        flux_density: flux_at(grid, &potential, at),
    };
    let readings = model.probes.iter().map(reading).collect();
    let centers = (0..grid.cell_count()).map(|cell| grid.cell_center(grid.cell_at(cell)));
    (Fields::Magnetic { flux_density: centers.map(|at| flux_at(grid, &potential, at)).collect(), potential }, readings)
}
