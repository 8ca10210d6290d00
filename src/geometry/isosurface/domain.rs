//! The boundary of a domain, recovered from its share of each cell.
//!
//! Each cut cell gets the plane that leaves it its share (Youngs 1982), and each node the mean of its distances from the
//! planes around it. The slopes of those distances then give better normals than the shares did.

use std::array::from_fn;

use nalgebra::Vector3;
use rayon::prelude::*;

use crate::geometry::cube;
use crate::grid::{Grid, MARGIN, Piece};

const ROUNDS: usize = 8;
/// The least fall in share from one cell to the next that is more than rounding.
pub const TAPER: f32 = 0.005;

struct Cut {
    cell: [usize; 3],
    share: f32,
    /// Into the domain.
    normal: Vector3<f32>,
}

/// Per node of the piece, in cells and positive inside. It is 1 away from cut cells. Empty if `shares` is.
pub fn distances(whole: &Grid, piece: &Piece, shares: &[f32]) -> Vec<f32> {
    if shares.is_empty() {
        return Vec::new();
    }
    // Each round reaches a cell farther, and the ranks must agree on the nodes that they share.
    let wider = Piece::with_margin(whole, MARGIN + ROUNDS);
    let mut distances = of_grid(&wider.grid, &shares[wider.cells]);
    distances.drain(..piece.nodes.start - wider.nodes.start);
    distances.truncate(piece.nodes.len());
    distances
}

fn of_grid(grid: &Grid, shares: &[f32]) -> Vec<f32> {
    let mut is_whole: Vec<bool> = shares.iter().map(|&share| share == 1.0).collect();
    let mut cuts = Vec::new();
    for (index, &share) in shares.iter().enumerate().filter(|&(_, &share)| share > 0.0 && share < 1.0) {
        let cell = grid.cell_at(index);
        match slope(grid, shares, cell).try_normalize(TAPER) {
            Some(normal) => cuts.push(Cut { cell, share, normal }),
            // A wall thinner than its cell has no side on which the material lies.
            None => is_whole[index] = true,
        }
    }
    let nodes = |cut: &Cut| grid.corners(cut.cell).map(|node| grid.node_index(node));
    let (mut distances, mut counts) = (vec![1.0; grid.node_count()], vec![0u8; grid.node_count()]);
    cuts.iter().flat_map(nodes).for_each(|node| counts[node] += 1);
    for _ in 0..ROUNDS {
        let planes: Vec<[f32; 8]> = cuts.par_iter().map(|cut| cut.plane(grid.dimension)).collect();
        cuts.iter().flat_map(nodes).for_each(|node| distances[node] = 0.0);
        for (cut, plane) in cuts.iter().zip(planes) {
            nodes(cut).zip(plane).for_each(|(node, distance)| distances[node] += distance / f32::from(counts[node]));
        }
        for cut in &mut cuts {
            let slope: Vector3<f32> =
                nodes(cut).enumerate().map(|(at, node)| distances[node] * offset(at, grid.dimension)).sum();
            cut.normal = slope.try_normalize(1e-3).unwrap_or(cut.normal);
        }
    }
    for node in cuts.iter().flat_map(|cut| grid.corners(cut.cell)) {
        if grid.cells_around(node).any(|(cell, _)| is_whole[grid.cell_index(cell)]) {
            let distance = &mut distances[grid.node_index(node)];
            *distance = distance.max(f32::MIN_POSITIVE);
        }
    }
    distances
}

/// Of a corner from its cell's center.
fn offset(corner: usize, dimension: usize) -> Vector3<f32> {
    Vector3::from_fn(|axis, _| if axis < dimension { (corner >> axis & 1) as f32 - 0.5 } else { 0.0 })
}

/// Of the shares, by central differences.
fn slope(grid: &Grid, shares: &[f32], cell: [usize; 3]) -> Vector3<f32> {
    Vector3::from_fn(|axis, _| {
        let [before, here, after] = [-1, 0, 1].map(|step| {
            let other: [usize; 3] = from_fn(|a| cell[a].wrapping_add_signed(if a == axis { step } else { 0 }));
            if other[axis] < grid.cells[axis] { shares[grid.cell_index(other)] } else { 0.0 }
        });
        // Along a bore the shares stay the same until a face of the domain ends it, and that rim is sharp.
        let is_rim = before.min(after) == 0.0 && before.max(after) < (here + TAPER).min(1.0);
        if is_rim { 0.0 } else { after - before }
    })
}

impl Cut {
    /// The distances of the corners, by bisection.
    fn plane(&self, dimension: usize) -> [f32; 8] {
        let plane = |depth: f32| from_fn(|corner| depth + self.normal.dot(&offset(corner, dimension)));
        let halve = |depth: f32, round: i32| {
            let corners: [f32; 8] = plane(depth);
            depth + 0.5f32.powi(round).copysign(self.share - cube::share(&corners[..1 << dimension]))
        };
        plane((1..15).fold(0.0, halve))
    }
}
