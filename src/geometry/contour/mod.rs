//! The surface of a density field.
//!
//! A surface net (Gibson 1998): the faces between solid and void cells give the topology, and each vertex then moves
//! by less than half a cell from its node. Unlike marching cubes this has vertices on the edges and corners of the
//! domain, which therefore stay sharp. A 2D grid is one layer of cells between two walls, and comes out extruded.

mod fairing;
mod net;
mod parts;
mod sheets;
mod strips;
#[cfg(test)]
pub(super) mod tests;
mod voxels;

use std::collections::HashSet;

use nalgebra::Vector3;

use super::surface::Surface;
use super::weld;
use crate::grid::{Grid, Piece};
use crate::ranks;
use net::Net;
use parts::Skin;
use voxels::Voxels;

/// The surface around the material, enclosing the volume that `density` sums to as far as its shape allows.
///
/// `may_hold_material` takes a cell's index. The surface lies flat against the cells that may not, and against the box.
///
/// Among several ranks, both are for the cells of each one's [`Piece`], and the first gets the surface.
pub fn contour(grid: &Grid, density: &[f32], may_hold_material: impl Fn(usize) -> bool) -> Surface {
    faired(grid, density, may_hold_material).0.into_surface(grid)
}

/// The same body, cut into `count` closed parts that fill it. `owner` gives a cell's part.
pub fn contour_parts(
    grid: &Grid,
    density: &[f32],
    may_hold_material: impl Fn(usize) -> bool,
    (count, owner): (usize, impl Fn(usize) -> usize),
) -> Vec<Surface> {
    let (whole, level) = faired(grid, density, &may_hold_material);
    let (skin, owners) = (Skin::of(&whole), Vec::from_iter((0..density.len()).map(owner)));
    let piece = Piece::of(grid);
    let (near, shift) = (&piece.grid, Vector3::from(weld::shift(&piece)));
    let is_junction = |node: &[u32; 3]| {
        let node: [usize; 3] = std::array::from_fn(|axis| if axis < grid.dimension { node[axis] as usize } else { 0 });
        let cells = near.cells_around(node).map(|(cell, _)| near.cell_index(cell));
        let mut present = Vec::from_iter(cells.filter(|&cell| density[cell] >= level).map(|cell| owners[cell]));
        present.sort_unstable();
        present.dedup();
        present.len() > 2
    };
    let part = |number: usize| {
        let own = |(&value, &owner): (&f32, &usize)| f32::from(value >= level && owner == number);
        let filled = Vec::from_iter(density.iter().zip(&owners).map(own));
        let net = Net::new(&Voxels::new(near, &filled, 0.5, &may_hold_material), clearance(grid));
        let junctions = net.anchors.iter().map(|anchor| anchor.node).filter(is_junction);
        let junctions = Vec::<[u32; 3]>::from_iter(junctions.map(|node| (Vector3::from(node) + shift).into()));
        let (junctions, mut net) = (HashSet::<_>::from_iter(ranks::gather(&junctions)), net.gathered(&piece));
        skin.fit(&mut net, |node| junctions.contains(&node));
        net.into_surface(grid)
    };
    (0..count).map(part).collect()
}

/// With its level.
fn faired(grid: &Grid, density: &[f32], may_hold_material: impl Fn(usize) -> bool) -> (Net, f32) {
    let piece = Piece::of(grid);
    let own = &piece.by_cell(density)[piece.own_cells.clone()];
    let volume = ranks::sum(own.iter().map(|&value| f64::from(value)).sum());
    let level = level(own, volume);
    let mut net =
        Net::new(&Voxels::new(&piece.grid, density, level, may_hold_material), clearance(grid)).gathered(&piece);
    fairing::fair(&mut net, volume);
    (net, level)
}

fn clearance(grid: &Grid) -> f32 {
    (2.0 * rounding_in_cells(grid)).clamp(0.02, 0.25) as f32
}

/// A bound on the gap between single-precision coordinates in the box, as a share of a cell.
///
/// Vertices keep clear of each other by more than this as long as it is under an eighth.
pub fn rounding_in_cells(grid: &Grid) -> f64 {
    let along = |axis: usize| {
        let farthest = grid.origin[axis].abs() + grid.cells[axis] as f64 * grid.spacing[axis];
        farthest.max(f32::MIN_POSITIVE.into()) * f64::from(f32::EPSILON) / grid.spacing[axis]
    };
    (0..3).map(along).fold(0.0, f64::max)
}

/// The density from which a cell counts as solid.
///
/// One half, unless the design is so gray that this misses its `volume` (in cells) by over a tenth. Then it is the
/// level that comes closest, so that an unfinished design still shows where its material gathers.
fn level(density: &[f32], volume: f64) -> f32 {
    const BINS: usize = 1024;
    let mut at_least = [0.0; BINS];
    for &value in density {
        at_least[((value * BINS as f32) as usize).min(BINS - 1)] += 1.0;
    }
    ranks::sums(&mut at_least);
    for bin in (1..BINS).rev() {
        at_least[bin - 1] += at_least[bin];
    }
    let miss = |bin: usize| (at_least[bin] - volume).abs();
    if miss(BINS / 2) <= 0.1 * volume {
        return 0.5;
    }
    let least = (1..BINS).map(miss).fold(f64::INFINITY, f64::min);
    let best: Vec<usize> = (1..BINS).filter(|&bin| miss(bin) == least).collect();
    // Midway between the densities on either side, the surface has room to move both ways.
    best.get(best.len() / 2).map_or(0.5, |&bin| bin as f32 / BINS as f32)
}
