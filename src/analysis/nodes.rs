//! The nodes that a region selects.

use std::array::from_fn;

use rayon::prelude::*;

use super::cover::Facets;
use super::selection::{Solid, flats, from_grid, indices, tolerance};
use crate::geometry::bounds::Bounds;
use crate::geometry::region::{Region, RegionFault};

impl Solid<'_> {
    /// Its nodes in the closure of the region, ascending. Where the domain is cut, nodes also stand for a plane between
    /// them, and for a surface that the region only grazes.
    pub fn nodes(&self, region: &Region) -> Result<Vec<usize>, RegionFault> {
        let (grid, flats) = (self.grid, flats(self.grid, region)?);
        let mut nodes = self.nodes_of_flats(region, flats.iter())?;
        if region.has_on() || self.is_cut() && flats.iter().any(|flat| flat.rank() == grid.dimension) {
            nodes.extend(self.grazed(region).nodes(grid));
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// Those in some of the region's flats, ascending.
    pub(super) fn nodes_of_flats<'f>(
        &self,
        region: &Region,
        flats: impl Iterator<Item = &'f Bounds>,
    ) -> Result<Vec<usize>, RegionFault> {
        let (grid, tolerance, has_difference) = (self.grid, tolerance(self.grid), region.has_difference());
        let selects = |node: [usize; 3], flat: &Bounds| {
            let place = from_fn(|axis| if flat.is_flat(axis) { flat.low[axis] } else { node[axis] as f64 });
            Ok(grid.cells_around(node).any(|(cell, _)| self.has(cell))
                && (region.contains(from_grid(grid, place), tolerance)?
                    || has_difference && self.borders(region, node)?))
        };
        let mut nodes = Vec::new();
        for flat in flats {
            let [x, y, z] = from_fn(|axis| match [flat.low[axis], flat.high[axis]] {
                [low, high] if low == high && self.is_cut() => low.round() as usize..low.round() as usize + 1,
                [low, high] => low.ceil() as usize..high.floor() as usize + 1,
            });
            let select_layer = |k: usize| {
                let layer = indices([x.clone(), y.clone(), k..k + 1]);
                layer
                    .filter_map(|node| selects(node, flat).map(|is| is.then(|| grid.node_index(node))).transpose())
                    .collect()
            };
            for layer in z.into_par_iter().map(select_layer).collect::<Vec<Result<Vec<usize>, RegionFault>>>() {
                nodes.extend(layer?);
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
    }

    /// The surface in the region, but for where the region also holds the material half a cell below.
    pub(super) fn grazed(&self, region: &Region) -> Facets {
        let mut facets = Facets::select(*self, region);
        facets.retain(|at, normal| region.contains(from_grid(self.grid, (at - 0.5 * normal).into()), 0.0) != Ok(true));
        facets
    }

    /// Whether the region holds a point of the solid just beside the node. This closes a difference: it keeps the
    /// rim of what is cut away, and yet a patch can be cut from a plane.
    fn borders(&self, region: &Region, node: [usize; 3]) -> Result<bool, RegionFault> {
        let (grid, tolerance) = (self.grid, tolerance(self.grid));
        let position = grid.node_position(node);
        // Bit `a` is set for a step along axis `a`, and `corner` tells its sign.
        let mut tried = 0u64;
        for (_, corner) in grid.cells_around(node).filter(|&(cell, _)| self.has(cell)) {
            for axes in 1..1usize << grid.dimension {
                let direction = 1 << (8 * axes + (corner & axes));
                let step = |a: usize| (axes >> a & 1) as f64 * if corner >> a & 1 == 1 { -100.0 } else { 100.0 };
                if tried & direction == 0
                    && region.contains(from_fn(|a| position[a] + step(a) * tolerance), tolerance)?
                {
                    return Ok(true);
                }
                tried |= direction;
            }
        }
        Ok(false)
    }
}
