//! The padded form in which devices store a grid.

use std::ops::Range;

use super::Grid;

/// Rows are padded to a multiple of this many values, so that no SIMD loop has a tail.
pub const LANES: usize = 16;

/// One index space for the nodes and the cells of a grid: a cell has the index of its lowest node.
///
/// Values lie in rows along x. A layer of ghosts surrounds the nodes, so a stencil never tests for the boundary.
/// Ghosts and padding hold zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub dimension: usize,
    /// Zero along an axis that the grid does not have.
    pub cells: [usize; 3],
    pub is_periodic: bool,
}

impl Layout {
    pub fn of(grid: &Grid) -> Self {
        let cells = std::array::from_fn(|axis| if axis < grid.dimension { grid.cells[axis] } else { 0 });
        Self { dimension: grid.dimension, cells, is_periodic: grid.is_periodic }
    }

    pub fn nodes(&self) -> [usize; 3] {
        self.cells.map(|count| count + 1)
    }

    /// Values in a row. Node or cell `i` stands at position `i + 1`.
    pub fn pitch(&self) -> usize {
        (self.cells[0] + 3).next_multiple_of(LANES)
    }

    pub fn rows_per_plane(&self) -> usize {
        self.cells[1] + 3
    }

    pub fn rows(&self) -> usize {
        self.rows_per_plane() * (self.nodes()[2] + 2 * self.ghost_planes())
    }

    pub fn row(&self, j: usize, k: usize) -> usize {
        j + 1 + self.rows_per_plane() * (k + self.ghost_planes())
    }

    /// The index of a node or a cell in one component.
    pub fn point(&self, [i, j, k]: [usize; 3]) -> usize {
        self.row(j, k) * self.pitch() + i + 1
    }

    /// The row that lies `dj` and `dk` steps from `row`.
    pub fn row_beside(&self, row: usize, dj: isize, dk: isize) -> usize {
        row.wrapping_add_signed(dj + dk * self.rows_per_plane() as isize)
    }

    /// The `[j, k]` of the nodes in a row, unless it is a row of ghosts.
    pub fn node_row(&self, row: usize) -> Option<[usize; 2]> {
        let j = (row % self.rows_per_plane()).checked_sub(1)?;
        let k = (row / self.rows_per_plane()).checked_sub(self.ghost_planes())?;
        (j <= self.cells[1] && k <= self.cells[2]).then_some([j, k])
    }

    /// The `[j, k]` of the cells in a row, if it has any.
    pub fn cell_row(&self, row: usize) -> Option<[usize; 2]> {
        self.node_row(row).filter(|&[j, k]| j < self.cells[1] && k < self.cells[2].max(1))
    }

    /// The row of a cell's corner, given the cell's own row. Bit `a` of a corner's number is its step along axis `a`.
    pub fn corner_row(&self, row: usize, corner: usize) -> usize {
        row + (corner >> 1 & 1) + (corner >> 2) * self.rows_per_plane()
    }

    /// The rows in one layer across the last axis.
    pub fn rows_per_layer(&self) -> usize {
        if self.dimension == 3 { self.rows_per_plane() } else { 1 }
    }

    /// The positions in a row up to its last node.
    pub fn width(&self) -> usize {
        self.cells[0] + 2
    }

    /// The host's numbers of the nodes in a row.
    pub fn nodes_in(&self, row: usize) -> Range<usize> {
        let [count, rows, _] = self.nodes();
        self.node_row(row).map_or(0..0, |[j, k]| (j + rows * k) * count..(j + rows * k + 1) * count)
    }

    /// The host's numbers of the cells in a row.
    pub fn cells_in(&self, row: usize) -> Range<usize> {
        let [count, rows, _] = self.cells;
        self.cell_row(row).map_or(0..0, |[j, k]| (j + rows * k) * count..(j + rows * k + 1) * count)
    }

    /// The first of the nodes that stand for the same as this one, and how many those are.
    pub fn original(&self, node: [usize; 3]) -> ([usize; 3], usize) {
        let wraps =
            |axis: usize| self.is_periodic && axis < self.dimension && node[axis].is_multiple_of(self.cells[axis]);
        (
            std::array::from_fn(|axis| if wraps(axis) { 0 } else { node[axis] }),
            1 << (0..3).filter(|&axis| wraps(axis)).count(),
        )
    }

    /// Planes of ghosts on either side.
    pub fn ghost_planes(&self) -> usize {
        self.dimension - 2
    }
}
