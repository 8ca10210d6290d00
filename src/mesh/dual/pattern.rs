//! Which way each cell is split.

use rayon::prelude::*;

use super::levels::signs;
use super::sites::Sites;
use crate::geometry::cube::EDGES;
use crate::geometry::triangle::Point;
use crate::mesh::simplex::Lattice;
use crate::mesh::{Block, Tree, cells_of};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pattern {
    /// It lies outside, or in the leaf of another site.
    Empty,
    /// With a bit for each corner that is inside.
    Cut(u8),
    /// The lowest cell of a leaf inside, whose edges span 2 to the power `level` of cells. It has a bit for each of its
    /// [`EDGES`] with a smaller leaf's corner in the middle.
    Leaf { level: u8, hanging: u16 },
}

impl Pattern {
    const WHOLE: Self = Self::Leaf { level: 0, hanging: 0 };

    pub fn is_cut(self) -> bool {
        matches!(self, Self::Cut(_))
    }
}

pub fn classify(sites: &Sites, levels: &[f64]) -> Vec<Pattern> {
    let pattern = |site: usize| match signs(sites, levels, site) {
        0 => Pattern::Empty,
        signs if signs.count_ones() as usize == sites.corner_count() => Pattern::WHOLE,
        signs => Pattern::Cut(signs),
    };
    (0..sites.len()).into_par_iter().map(pattern).collect()
}

/// Merges whole cells into leaves. The cut cells count as the smallest, so the surface and its layer stay as they are.
pub fn grade(sites: &Sites, lattice: &Lattice, is_fixed: &(dyn Fn(Point) -> bool + Sync), patterns: &mut [Pattern]) {
    let (grid, dimension) = (lattice.numbering(), lattice.dimension);
    let may_merge = |[low, high]: Block, _: Block| {
        let half = (high[0] - low[0]) / 2;
        let is_sound = match half {
            1 => cells_of([low, high]).all(|cell| patterns[sites.of_lattice(cell)] == Pattern::WHOLE),
            // The tree does not see the cut cells of the padding.
            _ => (0..dimension).all(|axis| low[axis] > 0 && high[axis] < grid.cells[axis]),
        };
        let mut lost =
            cells_of([[0; 3], [3, 3, if dimension == 3 { 3 } else { 1 }]]).filter(|halves| halves.contains(&1));
        is_sound
            && !lost
                .any(|halves| is_fixed(lattice.position(std::array::from_fn(|axis| low[axis] + halves[axis] * half))))
    };
    let mut tree = Tree::uniform(&grid);
    tree.coarsen(grid.cells[..dimension].iter().min().map_or(0, |cells| cells.ilog2() as u8), may_merge);
    let mut levels = vec![0; sites.len()];
    cells_of([[0; 3], grid.cells]).zip(&tree.levels).for_each(|(cell, &level)| levels[sites.of_lattice(cell)] = level);
    for leaf in tree.leaves().filter(|leaf| leaf[1][0] - leaf[0][0] > 1) {
        let site = sites.of_lattice(leaf[0]);
        let level = levels[site];
        let hanging = EDGES.iter().zip(0..).filter(|(ends, _)| ends[1] < sites.corner_count());
        let hanging = hanging.fold(0, |bits, (&[a, b], edge)| {
            let middle = site + ((sites.steps[a] + sites.steps[b]) << (level - 1));
            bits | u16::from(sites.cells_around(middle).any(|cell| levels[cell] < level)) << edge
        });
        cells_of(leaf).for_each(|cell| patterns[sites.of_lattice(cell)] = Pattern::Empty);
        patterns[site] = Pattern::Leaf { level, hanging };
    }
}
