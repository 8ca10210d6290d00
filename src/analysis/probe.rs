//! A point at which results are read.

use super::model::{Model, NodeWeights};
use super::selection::indices;
use crate::grid::Grid;

/// A point that touches a cell which may hold material.
#[derive(Clone, Debug)]
pub struct Probe {
    pub name: String,
    pub at: [f64; 3],
}

impl Probe {
    /// A point this near to a cell, in edges, lies on it.
    const TOUCHING: f64 = 1e-6;

    /// Those that it touches and that may hold material, each with its place from 0 to 1 along their edges.
    pub fn cells(&self, model: &Model) -> impl Iterator<Item = ([usize; 3], [f64; 3])> {
        let (grid, place) = (&model.grid, self.place(&model.grid));
        let cell = |axis: usize, nudge: f64| ((place[axis] + nudge) as usize).min(grid.cells[axis] - 1);
        indices(std::array::from_fn(|axis| cell(axis, -Self::TOUCHING)..cell(axis, Self::TOUCHING) + 1))
            .filter(|&cell| model.cell_role[grid.cell_index(cell)].may_hold_material())
            .map(move |cell| (cell, std::array::from_fn(|axis| place[axis] - cell[axis] as f64)))
    }

    /// In cells from the grid's origin.
    pub fn place(&self, grid: &Grid) -> [f64; 3] {
        std::array::from_fn(|axis| (self.at[axis] - grid.origin[axis]) / grid.spacing[axis])
    }

    /// The shape functions' values at it.
    pub fn weights(&self, grid: &Grid) -> NodeWeights {
        grid.weights_at(self.at).filter(|entry| entry.1 > 0.0).collect()
    }
}
