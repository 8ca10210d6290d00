//! Which cells of a mesh lie at a point.

use std::f64::consts::PI;

use super::tree::cells_of;
use super::{Mesh, Ragged};
use crate::geometry::triangle::Point;
use crate::grid::Grid;

pub struct Locator<'a> {
    mesh: &'a Mesh,
    grid: Grid,
    /// By cell of the grid, the mesh's cells whose boxes touch it.
    bins: Ragged<u32>,
    /// How far a point may miss a cell that it touches.
    tolerance: f64,
}

impl<'a> Locator<'a> {
    /// The grid covers the mesh, in cells about as large.
    pub fn new(mesh: &'a Mesh, grid: &Grid) -> Self {
        let (mut bins, tolerance) = (Ragged::default(), 1e-5 * grid.shortest_edge());
        let mut entries = Vec::new();
        for (cell, bounds) in (0..mesh.cell_count()).map(|cell| (cell as u32, mesh.bounds(cell).grown(tolerance))) {
            let block = [grid.locate(bounds.low).0, grid.locate(bounds.high).0.map(|last| last + 1)];
            entries.extend(cells_of(block).map(|bin| (grid.cell_index(bin), cell)));
        }
        bins.deal(grid.cell_count(), entries.iter().copied());
        Self { mesh, grid: *grid, bins, tolerance }
    }

    fn near(&self, at: Point) -> impl Iterator<Item = usize> {
        self.bins[self.grid.cell_index(self.grid.locate(at.into()).0)].iter().map(|&cell| cell as usize)
    }

    /// That which holds a point inside.
    pub fn around(&self, at: Point) -> Option<usize> {
        self.near(at).find(|&cell| self.mesh.winding(cell, at) > 0.5)
    }

    /// That, or else a cell near it, if there is one in the same cell of the grid.
    pub fn nearest(&self, at: Point) -> Option<usize> {
        let distance = |cell: &usize| (self.mesh.center(*cell) - at).norm();
        self.around(at).or_else(|| self.near(at).min_by(|a, b| distance(a).total_cmp(&distance(b))))
    }

    /// Those that hold it inside or on their surfaces.
    pub fn touching(&self, at: Point) -> Vec<usize> {
        // No side of a usual cell runs along these.
        let skew = |corner: usize| {
            Point::from_fn(|axis, _| {
                [0.737, 0.541, 0.405][axis]
                    * f64::from(axis < self.mesh.dimension)
                    * if corner >> axis & 1 == 1 { 1.0 } else { -1.0 }
            })
        };
        let touches = |&cell: &usize| {
            let mut steps =
                (0..1 << self.mesh.dimension).map(skew).chain((self.mesh.center(cell) - at).try_normalize(0.0));
            steps.any(|step| self.mesh.winding(cell, at + self.tolerance * step) > 0.5)
        };
        self.near(at).filter(touches).collect()
    }
}

impl Mesh {
    /// 1 inside a cell and 0 outside: the share of all directions that its faces fill (Van Oosterom and Strackee 1983).
    fn winding(&self, cell: usize, at: Point) -> f64 {
        if !self.bounds(cell).contains(at.into(), 0.0) {
            return 0.0;
        }
        let angles = self.faces(cell).flat_map(|face| self.facets(cell, face, at)).map(|facet| {
            let ([a, b], c) = (facet.ends, facet.hub);
            match self.dimension {
                2 => a.cross(&b).z.atan2(a.dot(&b)),
                _ => a.cross(&b).dot(&c).atan2(
                    a.norm() * b.norm() * c.norm() + a.dot(&b) * c.norm() + b.dot(&c) * a.norm() + c.dot(&a) * b.norm(),
                ),
            }
        });
        angles.sum::<f64>() / (2.0 * PI)
    }
}
