//! A design from another run or another grid, to begin with.

use crate::analysis::model::Model;
use crate::geometry::outline::Outline;
use crate::grid::{Grid, Piece};

pub struct Start {
    pub grid: Grid,
    /// What the arrays have of that grid.
    pub piece: Piece,
    /// Per cell of that grid, from 0 to 1.
    pub values: Vec<f32>,
    /// The same by material, if the design chooses among them.
    pub fractions: Vec<Vec<f32>>,
    /// Per node of that grid, if the design is a level set.
    pub level_set: Option<Vec<f32>>,
    /// On that grid, if the design has one.
    pub outline: Option<Outline>,
    /// How often the sharpness of the projection begins doubled. The layout is found, and need not be sought again.
    pub doublings: usize,
}

impl Start {
    /// From the densities of a finished run. They are crisp, and a blunt projection would blur them again.
    pub fn of_design(grid: Grid, density: Vec<f32>, fractions: Vec<Vec<f32>>, level_set: Option<Vec<f32>>) -> Self {
        Self { piece: Piece::of(&grid), grid, values: density, fractions, level_set, outline: None, doublings: 2 }
    }

    /// That of the cell in which a point lies, or of the nearest.
    pub fn at(&self, point: [f64; 3]) -> f64 {
        self.piece.by_cell(&self.values)[self.grid.cell_index(self.grid.locate(point).0)].into()
    }

    /// Of one of so many materials. A design that has others, or only one, is shared among them.
    pub fn of_material(&self, point: [f64; 3], material: usize, count: usize) -> f64 {
        match self.fractions.len() == count {
            true => {
                self.piece.by_cell(&self.fractions[material])[self.grid.cell_index(self.grid.locate(point).0)].into()
            }
            false => self.at(point) / count as f64,
        }
    }

    /// At a node of a model: a level that is positive in the design, and changes by about 1 over a cell at its boundary.
    pub fn level(&self, model: &Model, node: [usize; 3]) -> f64 {
        let grid = &model.grid;
        if let Some(levels) = &self.level_set {
            let weights = self.grid.weights_at(grid.node_position(node));
            let level: f64 = weights.map(|(node, weight)| weight * f64::from(self.piece.by_node(levels)[node])).sum();
            return level * self.grid.longest_edge() / grid.longest_edge();
        }
        let cells =
            grid.cells_around(node).filter(|&(cell, _)| model.cell_role[grid.cell_index(cell)].may_hold_material());
        let (sum, count) =
            cells.fold((0.0, 0.0), |(sum, count), (cell, _)| (sum + self.at(grid.cell_center(cell)), count + 1.0));
        // A tie is a flat face, which belongs to the material.
        2.0 * sum / f64::max(count, 1.0) - 0.99
    }
}
