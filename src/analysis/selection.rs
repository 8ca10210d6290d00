//! The cells that a region selects.
//!
//! Grid coordinates count cells from the origin, so that node planes lie at whole numbers.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::model::Role;
use crate::geometry::bounds::Bounds;
use crate::geometry::region::{Region, RegionFault};
use crate::geometry::shares;
use crate::geometry::triangle::Point;
use crate::grid::Grid;

/// In cells, how far a point of the domain may lie from its cells, since slivers are left out.
const SLIVER_REACH: f64 = 0.25;

/// How far a point may miss a region and still belong to it.
pub fn tolerance(grid: &Grid) -> f64 {
    1e-5 * grid.shortest_edge()
}

/// The box of the nodes, which is flat in 2D.
pub fn grid_bounds(grid: &Grid) -> Bounds {
    Bounds { low: grid.origin, high: grid.node_position(grid.nodes().map(|count| count - 1)) }
}

/// Within the tolerance of a node plane the result is exactly whole.
pub fn to_grid(grid: &Grid, axis: usize, position: f64) -> f64 {
    let coordinate = (position - grid.origin[axis]) / grid.spacing[axis];
    let nearest = coordinate.round();
    if (coordinate - nearest).abs() * grid.spacing[axis] <= tolerance(grid) { nearest } else { coordinate }
}

pub fn from_grid(grid: &Grid, coordinates: [f64; 3]) -> [f64; 3] {
    from_fn(|axis| grid.origin[axis] + coordinates[axis] * grid.spacing[axis])
}

/// The region's [`Region::flats`] in grid coordinates.
pub fn flats(grid: &Grid, region: &Region) -> Result<Vec<Bounds>, RegionFault> {
    let last = grid.nodes().map(|count| (count - 1) as f64);
    let convert = |point: [f64; 3]| from_fn(|axis| to_grid(grid, axis, point[axis]).clamp(0.0, last[axis]));
    let flats = region.flats(grid_bounds(grid), tolerance(grid))?;
    Ok(flats.iter().map(|flat| Bounds { low: convert(flat.low), high: convert(flat.high) }).collect())
}

/// Every triple of the ranges, with x running fastest.
pub fn indices([x, y, z]: [Range<usize>; 3]) -> impl Iterator<Item = [usize; 3]> {
    z.flat_map(move |k| {
        let x = x.clone();
        y.clone().flat_map(move |j| x.clone().map(move |i| [i, j, k]))
    })
}

/// The cells that a box in grid coordinates overlaps or touches.
pub fn touched_cells(grid: &Grid, span: &Bounds) -> [Range<usize>; 3] {
    from_fn(|a| (span.low[a].ceil() - 1.0) as usize..((span.high[a].floor() + 1.0) as usize).min(grid.cells[a]))
}

/// Calls `paint` on the index and value of each cell whose center the region holds; counts where it returns true.
pub fn paint_cells<T: Send>(
    grid: &Grid,
    region: &Region,
    values: &mut [T],
    paint: impl Fn(usize, &mut T) -> bool + Sync,
) -> Result<usize, RegionFault> {
    let Some(span) = flats(grid, region)?.into_iter().reduce(Bounds::hull) else { return Ok(0) };
    let (window, tolerance, last) = (touched_cells(grid, &span), tolerance(grid), grid.dimension - 1);
    let layer_size = grid.cell_count() / grid.cells[last];
    let paint_layer = |(layer, values): (usize, &mut [T])| {
        let mut window = window.clone();
        window[last] = layer..layer + 1;
        indices(window).try_fold(0, |count, cell| {
            let index = grid.cell_index(cell);
            let inside = region.contains(grid.cell_center(cell), tolerance)?;
            Ok(count + usize::from(inside && paint(index, &mut values[index - layer * layer_size])))
        })
    };
    let layers = values.par_chunks_mut(layer_size).enumerate().take(window[last].end).skip(window[last].start);
    // Collected first, so that the fault reported is the same with any number of threads.
    layers.map(paint_layer).collect::<Vec<_>>().into_iter().sum()
}

/// The cells on which supports, loads and probes can act.
#[derive(Clone, Copy)]
pub struct Solid<'a> {
    pub grid: &'a Grid,
    pub roles: &'a [Role],
    /// Which roles belong to it.
    pub includes: fn(Role) -> bool,
    /// Whether its surface has steps that stand for a curved one.
    pub stepped: bool,
    /// As in the model: empty if no cell is cut.
    pub shares: &'a [f32],
    /// Whether it counts as cut even then.
    pub is_always_cut: bool,
    /// What the cells stand for: the domain without what is kept void.
    pub shape: &'a Region,
}

impl<'a> Solid<'a> {
    pub fn new(grid: &'a Grid, roles: &'a [Role], stepped: bool) -> Self {
        Self {
            grid,
            roles,
            includes: Role::may_hold_material,
            stepped,
            shares: &[],
            is_always_cut: false,
            shape: &Region::ALL,
        }
    }

    pub fn is_cut(&self) -> bool {
        self.is_always_cut || !self.shares.is_empty()
    }

    /// It is 1 for every cell if none is cut.
    pub fn share(&self, cell: [usize; 3]) -> f64 {
        self.shares.get(self.grid.cell_index(cell)).map_or(1.0, |&share| share.into())
    }

    /// False beyond the grid.
    pub fn has(&self, cell: [usize; 3]) -> bool {
        (0..3).all(|axis| cell[axis] < self.grid.cells[axis]) && (self.includes)(self.roles[self.grid.cell_index(cell)])
    }

    /// Whether a box in grid coordinates touches any of its cells.
    pub fn touches(&self, span: &Bounds) -> bool {
        indices(touched_cells(self.grid, span)).any(|cell| self.has(cell))
    }

    /// Its cell that is nearest to a point in grid coordinates, if one is within `reach`, and that cell's nearest point.
    pub fn nearest_cell(&self, point: [f64; 3], reach: f64) -> Option<([usize; 3], [f64; 3])> {
        let foot = |cell: [usize; 3]| from_fn(|axis| point[axis].clamp(cell[axis] as f64, cell[axis] as f64 + 1.0));
        let distance = |foot: [f64; 3]| (Point::from(foot) - Point::from(point)).norm();
        let within = |reach: f64| {
            let cells = indices(touched_cells(self.grid, &Bounds::point(point).grown(reach)));
            let feet = cells.filter(|&cell| self.has(cell)).map(|cell| (cell, foot(cell)));
            feet.min_by(|a, b| distance(a.1).total_cmp(&distance(b.1)))
        };
        within(0.0).or_else(|| within(reach))
    }

    /// The point of its cells that stands for a point of the material, in grid coordinates.
    pub fn settle(&self, point: [f64; 3]) -> Option<[f64; 3]> {
        self.nearest_cell(point, if self.is_cut() { SLIVER_REACH } else { 0.0 }).map(|(_, foot)| foot)
    }

    /// Like [`paint_cells`], but a cut cell also counts if the region holds most of its material. Its center may lie
    /// outside the domain.
    pub fn paint<T: Send>(
        &self,
        region: &Region,
        values: &mut [T],
        paint: impl Fn(usize, &mut T) -> bool + Sync,
    ) -> Result<usize, RegionFault> {
        let (grid, mut count) = (self.grid, paint_cells(self.grid, region, values, &paint)?);
        if !self.shares.is_empty() && !region.is_all() {
            let held = shares::of_region(grid, &Region::Intersection(vec![region.clone(), self.shape.clone()])).shares;
            for (index, (&share, held)) in self.shares.iter().zip(held).enumerate() {
                if share > 0.0 && share < 1.0 && held > 0.5 * share {
                    let is_painted = region.contains(grid.cell_center(grid.cell_at(index)), tolerance(grid))?;
                    count += usize::from(!is_painted && paint(index, &mut values[index]));
                }
            }
        }
        Ok(count)
    }
}
