//! Which cell lies at a point or nearest to it, and what a field is there.

use std::array::from_fn;

use nalgebra::Matrix3;

use super::{Simplices, VOID};
use crate::geometry::bounds::Bounds;
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::curved::basis::{Barycentric, Basis, MOST_NODES};
use crate::mesh::{Ragged, cells_of};

/// Of one mesh, whose void it does not see.
pub struct Finder {
    grid: Grid,
    /// By cell of the grid, the mesh's cells whose boxes touch it.
    bins: Ragged<u32>,
    bounds: Vec<Bounds>,
}

/// A place in a cell.
#[derive(Clone, Copy)]
pub struct Site {
    pub cell: usize,
    pub at: Barycentric,
}

fn clamped(shares: Barycentric) -> Barycentric {
    let positive = shares.map(|share| share.max(0.0));
    positive.map(|share| share / positive.iter().sum::<f64>())
}

impl Finder {
    /// The mesh has cells.
    pub fn new(mesh: &Simplices) -> Self {
        let (whole, dimension) = (Bounds::around(mesh.nodes.iter().copied()), mesh.dimension);
        let spacing = from_fn(|axis| if axis < dimension { whole.length(axis) } else { 1.0 });
        let size = (spacing.iter().product::<f64>() / mesh.cells.len() as f64).powf((dimension as f64).recip());
        let grid = Grid { dimension, cells: [1; 3], origin: whole.low, spacing, is_periodic: false }
            .with_cell_size(1.5 * size);
        let around = |nodes: &[u32]| Bounds::around(nodes[..=dimension].iter().map(|&node| mesh.nodes[node as usize]));
        let bounds = Vec::from_iter(mesh.cells.iter().map(|(nodes, _)| around(nodes)));
        let (mut bins, mut entries) = (Ragged::default(), Vec::new());
        for (cell, bounds) in (0..).zip(&bounds).filter(|&(cell, _)| mesh.cells.labels[cell as usize] != VOID) {
            entries.extend(Self::bins_of(&grid, bounds).map(|bin| (bin, cell)));
        }
        bins.deal(grid.cell_count(), entries.iter().copied());
        Self { grid, bins, bounds }
    }

    fn bins_of(grid: &Grid, bounds: &Bounds) -> impl Iterator<Item = usize> {
        let block = [grid.locate(bounds.low).0, grid.locate(bounds.high).0.map(|last| last + 1)];
        cells_of(block).map(|bin| grid.cell_index(bin))
    }

    /// The point itself, or about the nearest of the mesh if that lies within `reach`.
    pub fn find(&self, mesh: &Simplices, point: Point, reach: f64) -> Option<Site> {
        let (mut best, mut radius) = ((reach, None), 0.0);
        loop {
            for bin in Self::bins_of(&self.grid, &Bounds::point(point.into()).grown(radius)) {
                for cell in self.bins[bin].iter().map(|&cell| cell as usize) {
                    let Bounds { low, high } = self.bounds[cell];
                    let gap = (point.sup(&low.into()).inf(&high.into()) - point).norm_squared();
                    if gap <= radius * radius && gap < best.0 * best.0 {
                        let (at, distance) = mesh.nearest_in(cell, point);
                        best = if distance < best.0 { (distance, Some(Site { cell, at })) } else { best };
                    }
                }
            }
            if best.0 <= radius || self.bins.items().is_empty() {
                return best.1;
            }
            radius = best.0.min((2.0 * radius).max(0.5 * self.grid.shortest_edge()));
        }
    }
}

impl Simplices {
    /// Of a cell without its curvature, with the distance.
    fn nearest_in(&self, cell: usize, point: Point) -> (Barycentric, f64) {
        let corners: [Point; 4] = self.places(&self.cells[cell]);
        let edge = |to: usize| if to <= self.dimension { corners[to] - corners[0] } else { Point::z() };
        let inverse = Matrix3::from_columns(&[1, 2, 3].map(edge)).try_inverse().unwrap_or_default();
        let local = inverse * (point - corners[0]);
        let shares = [1.0 - local.sum(), local.x, local.y, local.z];
        if shares.iter().all(|&share| share >= 0.0) {
            return (shares, 0.0);
        }
        let at = clamped(shares);
        (at, ((1..=self.dimension).map(|to| at[to] * edge(to)).sum::<Point>() + corners[0] - point).norm())
    }

    /// By node of the site's cell, its weight in a field's value at a point near by. A linear field is exact.
    pub fn weights(&self, Site { cell, at }: Site, point: Point) -> [f64; MOST_NODES] {
        let (basis, places) = (Basis::of(self), self.places(&self.cells[cell]));
        let (values, (gradients, _)) = (basis.values(at), basis.gradients(&places, at));
        let offset = point
            - places[0]
            - places.iter().zip(values).map(|(place, value)| value * (place - places[0])).sum::<Point>();
        from_fn(|node| values[node] + gradients[node].dot(&offset))
    }
}

/// A number at each node of a mesh, which is asked at any point.
pub struct NodalField {
    mesh: Simplices,
    finder: Finder,
    values: Vec<f64>,
}

impl NodalField {
    pub fn new(mesh: Simplices, values: Vec<f64>) -> Self {
        Self { finder: Finder::new(&mesh), mesh, values }
    }

    /// Linear between the corners of the nearest cell.
    pub fn at(&self, point: Point) -> f64 {
        self.finder.find(&self.mesh, point, f64::INFINITY).map_or(f64::INFINITY, |Site { cell, at }| {
            let corners = &self.mesh.cells[cell][..self.mesh.cells.corners];
            corners.iter().zip(at).map(|(&node, share)| share * self.values[node as usize]).sum()
        })
    }
}
