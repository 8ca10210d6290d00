//! The cells and nodes that a region selects.
//!
//! Grid coordinates count cells from the origin, so that node planes lie at whole numbers.

use std::array::from_fn;
use std::ops::Range;

use rayon::prelude::*;

use super::model::Role;
use crate::geometry::bounds::Bounds;
use crate::geometry::region::{Region, RegionFault};
use crate::grid::Grid;

/// How far a point may miss a region and still belong to it.
pub fn tolerance(grid: &Grid) -> f64 {
    1e-5 * grid.spacing[..grid.dimension].iter().copied().fold(f64::INFINITY, f64::min)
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
}

impl<'a> Solid<'a> {
    pub fn new(grid: &'a Grid, roles: &'a [Role], stepped: bool) -> Self {
        Self { grid, roles, includes: Role::may_hold_material, stepped }
    }

    /// False beyond the grid.
    pub fn has(&self, cell: [usize; 3]) -> bool {
        (0..3).all(|axis| cell[axis] < self.grid.cells[axis]) && (self.includes)(self.roles[self.grid.cell_index(cell)])
    }

    /// Whether a box in grid coordinates touches any of its cells.
    pub fn touches(&self, span: &Bounds) -> bool {
        indices(touched_cells(self.grid, span)).any(|cell| self.has(cell))
    }

    /// Its nodes in the closure of the region, ascending.
    pub fn nodes(&self, region: &Region) -> Result<Vec<usize>, RegionFault> {
        let (grid, tolerance, has_difference) = (self.grid, tolerance(self.grid), region.has_difference());
        let selects = |node: [usize; 3]| {
            Ok(grid.cells_around(node).any(|(cell, _)| self.has(cell))
                && (region.contains(grid.node_position(node), tolerance)?
                    || has_difference && self.borders(region, node)?))
        };
        let mut nodes = Vec::new();
        for flat in flats(grid, region)? {
            let [x, y, z] = from_fn(|axis| flat.low[axis].ceil() as usize..flat.high[axis].floor() as usize + 1);
            let select_layer = |k: usize| {
                let layer = indices([x.clone(), y.clone(), k..k + 1]);
                layer.filter_map(|node| selects(node).map(|is| is.then(|| grid.node_index(node))).transpose()).collect()
            };
            for layer in z.into_par_iter().map(select_layer).collect::<Vec<Result<Vec<usize>, RegionFault>>>() {
                nodes.extend(layer?);
            }
        }
        nodes.sort_unstable();
        nodes.dedup();
        Ok(nodes)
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
