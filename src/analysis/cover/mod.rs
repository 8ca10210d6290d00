//! The points, lines, surfaces or volume over which a load is spread, as boxes inside single cells.

mod clip;
mod contacts;
mod facets;
mod measure;

use std::array::from_fn;
use std::ops::Range;

use nalgebra::Vector3;

use super::selection::{Solid, flats, indices, to_grid, tolerance, touched_cells};
use crate::geometry::bounds::Bounds;
use crate::geometry::region::{Region, RegionFault};
use crate::grid::Grid;
pub use facets::Facets;
pub use measure::{Measure, Patch};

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
    /// Of the true surface, where the faces of cells would not do.
    facets: Facets,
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
        if region.has_on() || solid.is_cut() {
            cover.facets = Facets::select(solid, region);
        }
        let mut flats = if region.has_on() { Vec::new() } else { flats(solid.grid, region)? };
        // Planes come before the volume, which leaves their faces to them.
        flats.sort_by_key(Bounds::rank);
        for flat in flats {
            let takes: &[Take] = match solid.grid.dimension - flat.rank() {
                2.. => &[Take::Whole],
                _ if cover.facets.any_in(&flat) => &[],
                // The steps of a cut domain are not its surface.
                _ if solid.is_cut() => &[Take::Whole, Take::Surface],
                _ => &[Take::Surface, Take::Whole],
            };
            for &take in takes {
                if cover.try_add(Part { flat, take })? {
                    break;
                }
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
        Self { solid, region, is_curved, tolerance, breaks, parts: Vec::new(), facets: Facets::default() }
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
        let ranks = || self.parts.iter().map(|part| part.rank(self.grid())).chain(self.facets.rank());
        (0..=3).filter(|&rank| ranks().any(|own| own == rank)).collect()
    }

    pub fn lies_on_surface(&self) -> bool {
        self.parts.iter().all(|part| part.take == Take::Surface)
            && self.facets.rank().is_none_or(|rank| rank + 1 == self.grid().dimension)
    }

    /// Whether any of it lies on the surface.
    pub fn meets_surface(&self) -> bool {
        self.parts.iter().any(|part| part.take == Take::Surface)
            || self.facets.rank() == Some(self.grid().dimension - 1)
    }

    /// The cells in which its patches lie.
    pub fn window(&self) -> [Range<usize>; 3] {
        let hull = |a: [Range<usize>; 3], b: [Range<usize>; 3]| {
            from_fn(|i| a[i].start.min(b[i].start)..a[i].end.max(b[i].end))
        };
        self.parts.iter().map(|part| self.window_of(part)).chain(self.facets.window()).reduce(hull).unwrap_or_default()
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
        let count = self.facets.visit(self.grid(), layer, visit);
        self.parts.iter().try_fold(count, |count, part| Ok(count + self.visit_part(part, layer, visit)?))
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
            let patch = Patch { cell, span, normal: Vector3::zeros(), scale: 1.0 };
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
}
