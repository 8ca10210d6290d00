//! A staggered lattice of round holes to begin with.

use std::array::from_fn;
use std::collections::BTreeSet;

use nalgebra::Vector3;

use crate::grid::Grid;

/// Over the spacing, in 2D and 3D. The holes then take about three tenths of the box.
const RADII: [f64; 2] = [0.22, 0.33];

/// Holes lie at the centers and the inner corners of blocks that fill the box, so the pattern has all its symmetries.
pub struct Perforation {
    grid: Grid,
    blocks: [usize; 3],
    radius: f64,
    /// In half blocks, the holes that would come too near to a load.
    omitted: BTreeSet<[usize; 3]>,
}

impl Perforation {
    pub fn new(grid: &Grid, spacing: f64, loaded: &[usize]) -> Self {
        let blocks = from_fn(|axis| (grid.cells[axis] as f64 * grid.spacing[axis] / spacing).round().max(1.0) as usize);
        let radius = RADII[grid.dimension - 2] * spacing;
        let mut perforation = Self { grid: *grid, blocks, radius, omitted: BTreeSet::new() };
        let near = loaded.iter().flat_map(|&node| perforation.nearest(grid.node_at(node)));
        perforation.omitted = near.filter(|&(_, gap)| gap < 2.0).map(|(hole, _)| hole).collect();
        perforation
    }

    /// The signed distance from the holes, in the grid's longest edges.
    pub fn level(&self, node: [usize; 3]) -> f64 {
        self.nearest(node)
            .filter(|(hole, _)| !self.omitted.contains(hole))
            .fold(f64::MAX, |least, (_, gap)| least.min(gap))
    }

    /// The nearest hole at a center and at a corner, each with its distance.
    fn nearest(&self, node: [usize; 3]) -> impl Iterator<Item = ([usize; 3], f64)> {
        let Self { grid, blocks, radius, .. } = self;
        let has_corners = blocks[..grid.dimension].iter().all(|&count| count > 1);
        (1..=1 + usize::from(has_corners)).map(move |first| {
            let (mut hole, mut offset) = ([0; 3], Vector3::zeros());
            for axis in 0..grid.dimension {
                let half_block = 0.5 * grid.cells[axis] as f64 / blocks[axis] as f64;
                let steps = (0.5 * (node[axis] as f64 / half_block - first as f64)).round() as usize;
                hole[axis] = first + 2 * steps.min(blocks[axis] - first);
                offset[axis] = (node[axis] as f64 - hole[axis] as f64 * half_block) * grid.spacing[axis];
            }
            (hole, (offset.norm() - radius) / grid.longest_edge())
        })
    }
}
