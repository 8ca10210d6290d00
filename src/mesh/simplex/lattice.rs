//! The box of cells from which a mesher starts. Its planes need not be evenly spaced, so they can pass through what must be met.

use std::array::from_fn;

use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// Nodes and cells are numbered as in a [`Grid`].
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    pub dimension: usize,
    /// By axis, ascending. In 2D the last has only zero.
    pub planes: [Vec<f64>; 3],
}

impl Lattice {
    pub fn of(grid: &Grid) -> Self {
        let plane =
            |axis: usize, at: usize| if axis < grid.dimension { grid.node_position([at; 3])[axis] } else { 0.0 };
        Self {
            dimension: grid.dimension,
            planes: from_fn(|axis| (0..grid.nodes()[axis]).map(|at| plane(axis, at)).collect()),
        }
    }

    /// One with as many cells, for their numbering.
    pub fn numbering(&self) -> Grid {
        let cells = from_fn(|axis| (self.planes[axis].len() - 1).max(1));
        Grid { dimension: self.dimension, cells, origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false }
    }

    pub fn position(&self, node: [usize; 3]) -> Point {
        Point::from_fn(|axis, _| self.planes[axis][node[axis]])
    }
}
