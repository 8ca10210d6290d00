//! The points, lines, surfaces or volume over which a load is spread, as boxes inside single cells.

use std::array::from_fn;
use std::ops::Range;

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;

use super::selection::{Solid, flats, from_grid, indices, to_grid, tolerance, touched_cells};
use crate::geometry::bounds::Bounds;
use crate::geometry::region::{Region, RegionFault};
use crate::grid::Grid;

/// Samples along each axis of a patch that a curved boundary crosses, by the patch's rank.
const SAMPLES: [usize; 4] = [1, 64, 16, 4];

/// A box of any rank inside one cell, in grid coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Patch {
    pub cell: [usize; 3],
    pub span: Bounds,
    /// The outward unit normal on the solid's surface, and zero elsewhere.
    pub normal: Vector3<f64>,
}

impl Patch {
    /// Its volume, area or length, with the thickness in 2D. A point counts 1.
    pub fn size(&self, grid: &Grid) -> f64 {
        let extents = (0..3).filter(|&a| !self.span.is_flat(a)).map(|a| self.extent(grid, a));
        extents.product::<f64>() * if grid.dimension == 2 && self.span.rank() > 0 { grid.spacing[2] } else { 1.0 }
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

/// Which part of a flat is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Take {
    /// All of it that touches the solid.
    Whole,
    /// The solid's faces in it.
    Surface,
}

#[derive(Clone, Copy, Debug)]
struct Part {
    flat: Bounds,
    take: Take,
}

impl Part {
    fn rank(&self, grid: &Grid) -> usize {
        if self.take == Take::Surface { grid.dimension - 1 } else { self.flat.rank() }
    }
}

pub struct Cover<'a> {
    solid: Solid<'a>,
    region: &'a Region,
    is_curved: bool,
    tolerance: f64,
    /// Per axis, the grid coordinates between node planes at which a primitive begins or ends, ascending.
    breaks: [Vec<f64>; 3],
    /// Only those that hold something.
    parts: Vec<Part>,
}

impl<'a> Cover<'a> {
    /// The region's volume within the solid.
    pub fn volume(solid: Solid<'a>, region: &'a Region) -> Result<Self, RegionFault> {
        let mut cover = Self::empty(solid, region);
        for flat in flats(solid.grid, region)?.into_iter().filter(|flat| flat.rank() == solid.grid.dimension) {
            cover.try_add(Part { flat, take: Take::Whole })?;
        }
        Ok(cover)
    }

    /// Of each volume and plane of the region, the solid's surface in it or, where there is none, all of it.
    /// Lines and points are taken as they are.
    pub fn surface_first(solid: Solid<'a>, region: &'a Region) -> Result<Self, RegionFault> {
        let mut cover = Self::empty(solid, region);
        let mut flats = flats(solid.grid, region)?;
        // Planes come before the volume, which leaves their faces to them.
        flats.sort_by_key(Bounds::rank);
        for flat in flats {
            if flat.rank() + 1 < solid.grid.dimension || !cover.try_add(Part { flat, take: Take::Surface })? {
                cover.try_add(Part { flat, take: Take::Whole })?;
            }
        }
        Ok(cover)
    }

    fn empty(solid: Solid<'a>, region: &'a Region) -> Self {
        let mut breaks: [Vec<f64>; 3] = Default::default();
        region.walk(&mut |part| {
            if let (Region::Box(_) | Region::Sphere { .. } | Region::Cylinder { .. }, Some(bounds)) =
                (part, part.bounds(0.0))
            {
                for (axis, breaks) in breaks.iter_mut().enumerate() {
                    let ends = [bounds.low[axis], bounds.high[axis]].map(|end| to_grid(solid.grid, axis, end));
                    breaks.extend(ends.into_iter().filter(|end| end.is_finite() && end.fract() != 0.0));
                }
            }
        });
        for breaks in &mut breaks {
            breaks.sort_by(f64::total_cmp);
            breaks.dedup();
        }
        let (is_curved, tolerance) = (region.is_curved(), tolerance(solid.grid));
        Self { solid, region, is_curved, tolerance, breaks, parts: Vec::new() }
    }

    fn try_add(&mut self, part: Part) -> Result<bool, RegionFault> {
        for layer in self.window_of(&part)[self.grid().dimension - 1].clone() {
            if self.visit_part(&part, layer, &mut |_| ())? > 0 {
                self.parts.push(part);
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn grid(&self) -> &Grid {
        self.solid.grid
    }

    /// The distinct ranks of its parts, ascending. None if it is empty.
    pub fn ranks(&self) -> Vec<usize> {
        (0..=3).filter(|&rank| self.parts.iter().any(|part| part.rank(self.grid()) == rank)).collect()
    }

    pub fn lies_on_surface(&self) -> bool {
        self.parts.iter().all(|part| part.take == Take::Surface)
    }

    /// The cells in which its patches lie.
    pub fn window(&self) -> [Range<usize>; 3] {
        let hull = |a: [Range<usize>; 3], b: [Range<usize>; 3]| {
            from_fn(|i| a[i].start.min(b[i].start)..a[i].end.max(b[i].end))
        };
        self.parts.iter().map(|part| self.window_of(part)).reduce(hull).unwrap_or_default()
    }

    fn window_of(&self, Part { flat, take }: &Part) -> [Range<usize>; 3] {
        let grid = self.grid();
        if *take == Take::Surface {
            let margin = if self.takes_steps(flat) { 0.5 } else { 0.0 };
            return touched_cells(
                grid,
                &Bounds { low: flat.low.map(|x| x - margin), high: flat.high.map(|x| x + margin) },
            );
        }
        from_fn(|axis| {
            let first = (flat.low[axis] as usize).min(grid.cells[axis] - 1);
            first..(flat.high[axis].ceil() as usize).max(first + 1)
        })
    }

    fn takes_steps(&self, flat: &Bounds) -> bool {
        self.is_curved && self.solid.stepped && flat.rank() == self.grid().dimension
    }

    /// Visits the patches in one layer of cells along the last axis, and counts the cells, faces or edges met.
    pub fn visit(&self, layer: usize, visit: &mut impl FnMut(Patch)) -> Result<usize, RegionFault> {
        self.parts.iter().map(|part| self.visit_part(part, layer, visit)).sum()
    }

    fn visit_part(&self, part: &Part, layer: usize, visit: &mut impl FnMut(Patch)) -> Result<usize, RegionFault> {
        let (mut window, last) = (self.window_of(part), self.grid().dimension - 1);
        if !window[last].contains(&layer) {
            return Ok(0);
        }
        window[last] = layer..layer + 1;
        let is_volume = part.flat.rank() == self.grid().dimension;
        indices(window).try_fold(0, |count, cell| {
            let mut span = Bounds { low: cell.map(|i| i as f64), high: cell.map(|i| i as f64 + 1.0) };
            span.high[2] = if last == 1 { 0.0 } else { span.high[2] };
            let patch = Patch { cell, span, normal: Vector3::zeros() };
            Ok(count
                + match (part.take, span.overlap(part.flat, 0.0)) {
                    (Take::Surface, _) if self.solid.has(cell) => self.visit_faces(&part.flat, patch, visit)?,
                    (Take::Whole, Some(span))
                        if self.solid.has(cell) || !is_volume && self.solid.touches(&Bounds::point(span.center())) =>
                    {
                        usize::from(self.clip(Patch { span, ..patch }, visit)?)
                    }
                    _ => 0,
                })
        })
    }

    fn visit_faces(&self, flat: &Bounds, whole: Patch, visit: &mut impl FnMut(Patch)) -> Result<usize, RegionFault> {
        let (dimension, mut count) = (self.grid().dimension, 0);
        for (axis, sign) in (0..dimension).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let mut neighbor = whole.cell;
            neighbor[axis] = neighbor[axis].wrapping_add_signed(sign);
            if self.solid.has(neighbor) {
                continue;
            }
            let mut face = whole;
            let plane = if sign > 0 { whole.span.high[axis] } else { whole.span.low[axis] };
            (face.span.low[axis], face.span.high[axis], face.normal[axis]) = (plane, plane, sign as f64);
            if flat.rank() == dimension && self.is_taken_by_a_plane(&face) {
                continue;
            }
            // A step stands for the curved surface between two centers. A region that parts them too holds all of it.
            if self.takes_steps(flat) {
                let mut beyond = whole.span.center();
                beyond[axis] += sign as f64;
                if self.contains(whole.span.center())? != self.contains(beyond).unwrap_or(false) {
                    visit(face);
                    count += 1;
                    continue;
                }
            }
            if let Some(span) = face.span.overlap(*flat, 0.0).filter(|span| span.rank() == dimension - 1) {
                count += usize::from(self.clip(Patch { span, ..face }, visit)?);
            }
        }
        Ok(count)
    }

    fn is_taken_by_a_plane(&self, face: &Patch) -> bool {
        let mut planes = self.parts.iter().filter(|part| part.flat.rank() + 1 == self.grid().dimension);
        planes.any(|part| part.flat.contains(face.span.center(), 0.0) && part.take == Take::Surface)
    }

    fn contains(&self, coordinates: [f64; 3]) -> Result<bool, RegionFault> {
        self.region.contains(from_grid(self.grid(), coordinates), self.tolerance)
    }

    /// Visits what the region holds of a patch. No box ends between two breaks, so boxes are cut exactly.
    fn clip(&self, patch: Patch, visit: &mut impl FnMut(Patch)) -> Result<bool, RegionFault> {
        let Bounds { low, high } = patch.span;
        let inner: [&[f64]; 3] = from_fn(|axis| {
            let after = &self.breaks[axis][self.breaks[axis].partition_point(|&end| end <= low[axis])..];
            &after[..after.partition_point(|&end| end < high[axis])]
        });
        if inner.iter().all(|breaks| breaks.is_empty()) {
            return self.sample(patch, visit);
        }
        indices(inner.map(|breaks| 0..breaks.len() + 1)).try_fold(false, |found, piece| {
            let span = Bounds {
                low: from_fn(|a| if piece[a] == 0 { low[a] } else { inner[a][piece[a] - 1] }),
                high: from_fn(|a| inner[a].get(piece[a]).copied().unwrap_or(high[a])),
            };
            Ok(self.sample(Patch { span, ..patch }, visit)? || found)
        })
    }

    fn sample(&self, patch: Patch, visit: &mut impl FnMut(Patch)) -> Result<bool, RegionFault> {
        let inside = self.contains(patch.span.center())?;
        let mut is_crossed = false;
        if self.is_curved {
            for corner in (0..8).filter(|corner| (0..3).all(|a| corner >> a & 1 == 0 || !patch.span.is_flat(a))) {
                is_crossed = is_crossed || self.contains(patch.span.corner(corner))? != inside;
            }
        }
        if !is_crossed {
            if inside {
                visit(patch);
            }
            return Ok(inside);
        }
        let Bounds { low, high } = patch.span;
        let samples: [usize; 3] = from_fn(|a| if patch.span.is_flat(a) { 1 } else { SAMPLES[patch.span.rank()] });
        let at = |steps: [usize; 3]| from_fn(|a| low[a] + (high[a] - low[a]) * steps[a] as f64 / samples[a] as f64);
        indices(samples.map(|count| 0..count)).try_fold(false, |found, steps| {
            let span = Bounds { low: at(steps), high: at(steps.map(|step| step + 1)) };
            let inside = self.contains(span.center())?;
            if inside {
                visit(Patch { span, ..patch });
            }
            Ok(found || inside)
        })
    }

    pub fn measure(&self) -> Result<Measure, RegionFault> {
        let (grid, window) = (self.grid(), self.window());
        // Moments are taken about a point nearby, so that they do not cancel far from the origin.
        let near = self.parts.first().map_or([0.0; 3], |part| part.flat.center());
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
