//! The patches of a cover, and integrals over them.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::Cover;
use crate::analysis::selection::{from_grid, indices};
use crate::geometry::bounds::Bounds;
use crate::geometry::region::RegionFault;
use crate::grid::Grid;

/// A box of any rank inside one cell, in grid coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub cell: [usize; 3],
    pub span: Bounds,
    /// The outward unit normal on the solid's surface, and zero elsewhere.
    pub normal: Vector3<f64>,
    /// Multiplies its size: the share of a cut cell, or the size for which a point of a facet stands.
    pub scale: f64,
}

impl Patch {
    /// Its volume, area or length, with the thickness in 2D. A point counts its scale.
    pub fn size(&self, grid: &Grid) -> f64 {
        let extents = (0..3).filter(|&a| !self.span.is_flat(a)).map(|a| self.extent(grid, a));
        self.scale
            * extents.product::<f64>()
            * if grid.dimension == 2 && self.span.rank() > 0 { grid.spacing[2] } else { 1.0 }
    }

    fn extent(&self, grid: &Grid, axis: usize) -> f64 {
        (self.span.high[axis] - self.span.low[axis]) * grid.spacing[axis]
    }
}

/// Integrals over a cover.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// The cells, faces, edges or points that are covered, wholly or in part.
    pub count: usize,
    pub size: f64,
    pub centroid: Vector3<f64>,
    /// The second moment about the centroid.
    pub spread: Matrix3<f64>,
}

impl Measure {
    /// Of points, each with the size that it stands for.
    pub fn of_points(points: &[(Vector3<f64>, f64)]) -> Self {
        let size: f64 = points.iter().map(|point| point.1).sum();
        let centroid = points.iter().map(|(at, part)| at * *part).sum::<Vector3<f64>>() / size;
        let spread = points.iter().map(|(at, part)| *part * (at - centroid) * (at - centroid).transpose()).sum();
        Self { count: points.len(), size, centroid, spread }
    }
}

impl Cover<'_> {
    /// Gauss's two points along each extent of each patch, once that is cut into so many parts. Each has the size that it
    /// stands for.
    pub fn samples(&self, parts: usize) -> Result<Vec<(Vector3<f64>, f64)>, RegionFault> {
        let (grid, mut samples) = (self.grid(), Vec::new());
        let mut add = |patch: Patch| {
            let counts = [0, 1, 2].map(|axis| if patch.span.is_flat(axis) { 1 } else { 2 * parts });
            let size = patch.size(grid) / counts.iter().product::<usize>() as f64;
            let place = |axis: usize, at: usize| {
                let within = (at / 2) as f64 + 0.5 + ((at % 2) as f64 - 0.5) / 3f64.sqrt();
                patch.span.low[axis] + patch.span.length(axis) * within / parts as f64
            };
            let places = indices(counts.map(|count| 0..count)).map(|at| [0, 1, 2].map(|axis| place(axis, at[axis])));
            samples.extend(places.map(|at| (from_grid(grid, at).into(), size)));
        };
        self.window()[grid.dimension - 1].clone().try_for_each(|layer| self.visit(layer, &mut add).map(drop))?;
        Ok(samples)
    }

    pub fn measure(&self) -> Result<Measure, RegionFault> {
        let (grid, window) = (self.grid(), self.window());
        // Moments are taken about a point nearby, so that they do not cancel far from the origin.
        let near = window.clone().map(|cells| 0.5 * (cells.start + cells.end).saturating_sub(1) as f64);
        let measure_layer = |layer: usize| {
            let (mut size, mut first, mut second) = (0.0, Vector3::zeros(), Matrix3::zeros());
            let count = self.visit(layer, &mut |patch| {
                let (weight, center) = (patch.size(grid), patch.span.center());
                let offset = Vector3::from_fn(|a, _| (center[a] - near[a]) * grid.spacing[a]);
                let own = Vector3::from_fn(|a, _| patch.extent(grid, a).powi(2) / 12.0);
                size += weight;
                first += weight * offset;
                second += weight * (offset * offset.transpose() + Matrix3::from_diagonal(&own));
            })?;
            Ok((count, size, first, second))
        };
        let mut total = Measure::default();
        let mut moment = Vector3::zeros();
        for layer in window[grid.dimension - 1].clone().into_par_iter().map(measure_layer).collect::<Vec<_>>() {
            let (count, size, first, second) = layer?;
            total.count += count;
            total.size += size;
            total.spread += second;
            moment += first;
        }
        total.centroid = Vector3::from(from_grid(grid, near)) + moment / total.size;
        total.spread -= moment * moment.transpose() / total.size;
        Ok(total)
    }
}
