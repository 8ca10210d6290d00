//! Where the material is: in the level set, in the domain, and in the cells that are open to it.

use super::domain;
use crate::geometry::cube::zero;
use crate::grid::{Grid, Piece};

/// What a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Nothing,
    /// What the level set gives it.
    Level,
    Solid,
}

/// Cells and nodes are those of the piece's own grid.
pub struct Body {
    pub piece: Piece,
    is_open: Vec<bool>,
    /// Per node, the level of the design and that of the domain. The second is empty if the domain cuts no cell.
    design: Vec<f32>,
    domain: Vec<f32>,
}

impl Body {
    pub fn new(whole: &Grid, level: &[f32], shares: &[f32], content: impl Fn(usize) -> Content) -> Self {
        let piece = Piece::of(whole);
        let (grid, content) = (&piece.grid, |cell: usize| content(piece.cells.start + cell));
        let is_open: Vec<bool> = (0..grid.cell_count()).map(|cell| content(cell) != Content::Nothing).collect();
        let corners = |cell: usize| grid.corners(grid.cell_at(cell));
        let mut design = level.to_vec();
        for node in (0..grid.cell_count()).filter(|&cell| content(cell) == Content::Solid).flat_map(corners) {
            let level = &mut design[grid.node_index(node)];
            *level = level.max(f32::MIN_POSITIVE);
        }
        // Walls would touch where cells meet only at an edge or a corner, so the material keeps clear of such nodes.
        let is_pinched: [bool; 256] =
            std::array::from_fn(|octants| !is_connected(octants) || !is_connected(255 - octants));
        for node in (0..grid.cell_count()).filter(|&cell| !is_open[cell]).flat_map(corners) {
            let level = &mut design[grid.node_index(node)];
            let octants =
                grid.cells_around(node).map(|(cell, corner)| usize::from(is_open[grid.cell_index(cell)]) << corner);
            if *level > 0.0 && is_pinched[octants.sum::<usize>()] {
                *level = 0.0;
            }
        }
        Self { is_open, design, domain: domain::distances(whole, &piece, shares), piece }
    }

    /// This rank's own.
    pub fn open_cells(&self) -> impl Iterator<Item = [usize; 3]> {
        self.piece
            .own_cells
            .clone()
            .map(|cell| cell - self.piece.cells.start)
            .filter(|&cell| self.is_open[cell])
            .map(|cell| self.piece.grid.cell_at(cell))
    }

    /// Cells beyond the box are not.
    pub fn is_open(&self, cell: [usize; 3]) -> bool {
        (0..3).all(|axis| cell[axis] < self.piece.grid.cells[axis]) && self.is_open[self.piece.grid.cell_index(cell)]
    }

    /// Positive in the material.
    pub fn level(&self, node: [usize; 3]) -> f32 {
        let node = self.index(node);
        if self.domain.get(node).is_some_and(|&level| level <= 0.0) {
            -self.design[node].abs()
        } else {
            self.design[node]
        }
    }

    /// How far from its first end an edge with one end in the material leaves the design or the domain.
    pub fn crossing(&self, ends: [[usize; 3]; 2]) -> f32 {
        let [first, second] = ends.map(|node| self.index(node));
        let crosses = |levels: &&Vec<f32>| !levels.is_empty() && (levels[first] > 0.0) != (levels[second] > 0.0);
        let zeros =
            [&self.design, &self.domain].into_iter().filter(crosses).map(|levels| zero(levels[first], levels[second]));
        if self.level(ends[0]) > 0.0 { zeros.fold(1.0, f32::min) } else { zeros.fold(0.0, f32::max) }
    }

    fn index(&self, [i, j, k]: [usize; 3]) -> usize {
        self.piece.grid.node_index([i, j, if self.piece.grid.dimension == 3 { k } else { 0 }])
    }
}

/// Whether faces join some of the eight cells around a node, given as bits.
fn is_connected(octants: usize) -> bool {
    let grow = |set: usize| {
        let beside = [(1, 0x55), (2, 0x33), (4, 0x0f)].map(|(step, lower)| (set & lower) << step | set >> step & lower);
        (set | beside[0] | beside[1] | beside[2]) & octants
    };
    (0..8).fold(octants & octants.wrapping_neg(), |set, _| grow(set)) == octants
}
