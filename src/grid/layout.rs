//! The padded form in which devices store a grid.

use std::ops::Range;

use super::{Grid, Slab};
use crate::ranks::{self, Place};

/// Rows are padded to a multiple of this many values, so that no SIMD loop has a tail.
pub const LANES: usize = 16;

/// One index space for the nodes and the cells of a grid: a cell has the index of its lowest node.
///
/// Values lie in rows along x. A layer of ghosts surrounds the nodes, so a stencil never tests for the boundary.
/// Ghosts and padding hold zero.
///
/// Among several ranks it has only the layers that this one stores. The host's numbers stay those of the whole grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub dimension: usize,
    /// Zero along an axis that the grid does not have.
    pub cells: [usize; 3],
    pub is_periodic: bool,
    pub slab: Slab,
    /// The stored rows that a [view](Self::view) leaves out at the start.
    skipped: usize,
}

impl Layout {
    pub fn of(grid: &Grid) -> Self {
        let cells = std::array::from_fn(|axis| if axis < grid.dimension { grid.cells[axis] } else { 0 });
        let slab = Slab::new(grid.cells[grid.dimension - 1], ranks::place());
        Self { dimension: grid.dimension, cells, is_periodic: grid.is_periodic, slab, skipped: 0 }.with_slab(slab)
    }

    pub fn with_slab(mut self, slab: Slab) -> Self {
        self.cells[self.dimension - 1] = slab.window().len() - 1;
        Self { slab, ..self }
    }

    /// As one rank would store it.
    pub fn whole(&self) -> Self {
        self.with_slab(Slab::new(self.slab.layers - 1, Place { rank: 0, count: 1 }))
    }

    /// With a halo of so many layers.
    pub fn widened(&self, halo: usize) -> Self {
        let mut slab = self.slab;
        slab.halo = halo;
        self.with_slab(slab)
    }

    /// For a kernel that takes the stored layers from `first` to `last` for its whole grid.
    pub fn view(mut self, [first, last]: [usize; 2]) -> Self {
        self.cells[self.dimension - 1] = last - first;
        Self { skipped: (first - self.first_layer()) * self.rows_per_layer(), ..self }
    }

    /// The number in the whole grid of the first that is stored.
    #[inline]
    pub fn first_layer(&self) -> usize {
        if self.slab.is_split() { self.slab.window().start } else { 0 }
    }

    /// Counted from the first that is stored.
    pub fn own_layers(&self) -> Range<usize> {
        let (own, first) = (self.slab.own(), self.first_layer());
        own.start - first..own.end - first
    }

    /// The host's numbers of the cells that touch a node of this rank's own.
    pub fn touching_cells(&self) -> Range<usize> {
        let (own, count) = (self.slab.own(), self.cells[..self.dimension - 1].iter().product::<usize>());
        own.start.saturating_sub(1) * count..own.end.min(self.slab.layers - 1) * count
    }

    /// Whether a node or a cell of the whole grid is this rank's.
    pub fn owns(&self, place: [usize; 3]) -> bool {
        self.slab.own().contains(&place[self.dimension - 1])
    }

    /// The rows of some stored layers.
    pub fn rows_of(&self, layers: &Range<usize>) -> Range<usize> {
        (layers.start + 1) * self.rows_per_layer()..(layers.end + 1) * self.rows_per_layer()
    }

    /// The cells along each axis, with 1 across a 2D grid.
    pub fn extent(&self) -> [usize; 3] {
        self.cells.map(|count| count.max(1))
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
        self.skipped + j + 1 + self.rows_per_plane() * (k + self.ghost_planes())
    }

    /// The index in one component of a node or a cell of the whole grid.
    pub fn point(&self, [i, j, k]: [usize; 3]) -> usize {
        (self.row(j, k) - self.first_layer() * self.rows_per_layer()) * self.pitch() + i + 1
    }

    /// The row that lies `dj` and `dk` steps from `row`.
    pub fn row_beside(&self, row: usize, dj: isize, dk: isize) -> usize {
        row.wrapping_add_signed(dj + dk * self.rows_per_plane() as isize)
    }

    /// The `[j, k]` of the nodes in a row, unless it is a row of ghosts.
    pub fn node_row(&self, row: usize) -> Option<[usize; 2]> {
        let row = row.checked_sub(self.skipped)?;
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
        self.numbers(self.node_row(row), count, rows)
    }

    /// The host's numbers of the cells in a row.
    pub fn cells_in(&self, row: usize) -> Range<usize> {
        let [count, rows, _] = self.cells;
        self.numbers(self.cell_row(row), count, rows)
    }

    /// Of a row with `count` values, in a plane of so many rows.
    fn numbers(&self, place: Option<[usize; 2]>, count: usize, rows: usize) -> Range<usize> {
        let before = self.first_layer() * if self.dimension == 3 { rows } else { 1 };
        place.map(|[j, k]| before + j + rows * k).map_or(0..0, |row| row * count..(row + 1) * count)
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
