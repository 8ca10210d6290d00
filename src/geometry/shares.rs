//! The part of each cell that a shape fills, and its moments.
//!
//! A row of cells is summed from slices, which lie closer together where they differ. The row is first split where a flat
//! face lies in it, so shapes of boxes come out exact.

use std::array::from_fn;

use rayon::prelude::*;

use super::beam::Beam;
use super::bounds::Bounds;
use super::moments::{CutCell, Moments, WHOLE_EDGE};
use super::polyhedron::Polyhedron;
use super::region::Region;
use super::slice::Slice;
use crate::grid::Grid;

/// In cells. A face this near to a plane of nodes lies in it, which forgives a file's single precision.
pub const FLUSH: f64 = 1e-4;
/// Of a cell, the error that one step of the quadrature may leave.
const TOLERANCE: f64 = 1e-3;
const TOLERANCE_IN_2D: f64 = 1e-6;
/// The weights of Boole's rule.
const BOOLE: [f64; 5] = [7.0 / 90.0, 32.0 / 90.0, 12.0 / 90.0, 32.0 / 90.0, 7.0 / 90.0];
/// Of a row, along each axis.
const MAX_BREAKS: usize = 6;

#[derive(Default)]
pub struct Filling {
    /// Per cell.
    pub shares: Vec<f32>,
    /// Those that are neither full nor empty, ascending.
    pub cut_cells: Vec<CutCell>,
}

/// Where a formula is not a number, it holds nothing.
pub fn of_region(grid: &Grid, region: &Region) -> Filling {
    of_beams(grid, grid.origin[2], |row| Beam::of_region(region, row, grid.cells[0]))
}

/// A 2D grid takes the section at half its thickness.
pub fn of_polyhedron(grid: &Grid, polyhedron: &Polyhedron) -> Filling {
    of_beams(grid, grid.origin[2] + 0.5 * grid.spacing[2], |row| Beam::of_polyhedron(polyhedron, row))
}

/// A 2D grid lies at the height `section`.
fn of_beams<'a>(grid: &Grid, section: f64, beam: impl Fn(&Bounds) -> Beam<'a> + Sync) -> Filling {
    let (mut shares, cells) = (vec![0.0; grid.cell_count()], grid.cells[0]);
    let fill_row = |(index, shares): (usize, &mut [f32])| {
        let [_, j, k] = grid.cell_at(index * cells);
        let mut bounds = Bounds { low: grid.node_position([0, j, k]), high: grid.node_position([cells, j + 1, k + 1]) };
        if grid.dimension == 2 {
            (bounds.low[2], bounds.high[2]) = (section, section);
        }
        let beam = beam(&bounds);
        if beam.is_empty() {
            return Vec::new();
        }
        let mut row = Row { beam, bounds, own: vec![[0.0; 27]; cells], beyond: vec![[0.0; 9]; cells] };
        row.integrate();
        row.write(index * cells, shares)
    };
    let cut_cells = shares.par_chunks_mut(cells).enumerate().flat_map_iter(fill_row).collect();
    Filling { shares, cut_cells }
}

struct Row<'a> {
    beam: Beam<'a>,
    bounds: Bounds,
    /// Per cell, the sums over the slices' edges, with the powers of z.
    own: Vec<[f64; 27]>,
    beyond: Vec<[f64; 9]>,
}

/// The ends of a part of a row along y and z, from 0 to 1.
type Piece = [[f64; 2]; 2];

impl Row<'_> {
    fn integrate(&mut self) {
        let [along_y, along_z] = [1, 2].map(|axis| self.breaks(axis));
        for piece in along_z.windows(2).flat_map(|z| along_y.windows(2).map(move |y| [[y[0], y[1]], [z[0], z[1]]])) {
            if self.bounds.is_flat(2) {
                self.add(&self.slice(piece, 0.5), 0.5, 1.0);
            } else {
                let [low, high] = piece[1];
                let slices = [low, 0.5 * (low + high), high].map(|z| self.slice(piece, z));
                self.add_layer(piece, [low, high], slices.each_ref());
            }
        }
    }

    /// Halves the layer until Simpson's rule gives each cell the same on it as on its halves (Kuncir 1962).
    fn add_layer(&mut self, piece: Piece, [low, high]: [f64; 2], [bottom, middle, top]: [&Slice; 3]) {
        let height = |quarter: usize| low + 0.25 * quarter as f64 * (high - low);
        let [lower, upper] = [1, 3].map(|quarter| self.slice(piece, height(quarter)));
        let slices = [bottom, &lower, middle, &upper, top];
        let is_rough = |cell: usize| {
            let [a, b, c, d, e] = slices.map(|slice| slice.areas[cell]);
            (a + e - 4.0 * (b + d) + 6.0 * c).abs() * (high - low) / 12.0 > TOLERANCE
        };
        if (0..self.own.len()).any(is_rough) {
            self.add_layer(piece, [low, height(2)], [bottom, &lower, middle]);
            self.add_layer(piece, [height(2), high], [middle, &upper, top]);
        } else {
            (0..5).for_each(|quarter| self.add(slices[quarter], height(quarter), BOOLE[quarter] * (high - low)));
        }
    }

    fn slice(&self, piece: Piece, z: f64) -> Slice {
        let place = |axis: usize, across: f64| {
            let [low, high] = piece[axis - 1];
            // A line stays clear of the faces at which the piece ends.
            let margin = (1.5 * FLUSH).min(0.5 * (high - low));
            self.bounds.low[axis] + across.max(low + margin).min(high - margin) * self.bounds.length(axis)
        };
        let (cells, start, length) = (self.own.len() as f64, self.bounds.low[0], self.bounds.length(0));
        let spans = |y: f64| {
            let mut spans = self.beam.spans(place(1, y), place(2, z));
            spans.as_flattened_mut().iter_mut().for_each(|x| *x = ((*x - start) / length).clamp(0.0, 1.0) * cells);
            spans.retain(|[from, to]| from < to);
            spans
        };
        Slice::new(self.own.len(), piece[0], if self.bounds.is_flat(2) { TOLERANCE_IN_2D } else { TOLERANCE }, &spans)
    }

    fn add(&mut self, slice: &Slice, z: f64, weight: f64) {
        let in_z = [1.0, z - 0.5, (z - 0.5).powi(2)].map(|power| weight * power);
        for edge in &slice.edges {
            let (own, beyond) = (&mut self.own[edge.cell], &mut self.beyond[edge.cell]);
            (0..27).for_each(|power| own[power] += edge.own[power % 9] * in_z[power / 9]);
            (0..9).for_each(|power| beyond[power] += edge.beyond[power % 3] * in_z[power / 3]);
        }
    }

    /// From 0 to 1 across the row.
    fn breaks(&self, axis: usize) -> Vec<f64> {
        let mut places = Vec::new();
        self.beam.add_breaks(axis, &mut places);
        places.iter_mut().for_each(|place| *place = (*place - self.bounds.low[axis]) / self.bounds.length(axis));
        places.retain(|place| (FLUSH..1.0 - FLUSH).contains(place));
        places.sort_unstable_by(f64::total_cmp);
        places.dedup_by(|later, kept| *later - *kept < FLUSH);
        let inner = places.iter().copied().step_by(places.len().div_ceil(MAX_BREAKS).max(1));
        [0.0].into_iter().chain(inner).chain([1.0]).collect()
    }

    /// Sets the shares, and returns the cells that are cut. `first` is the number of the row's first.
    fn write(&self, first: usize, shares: &mut [f32]) -> Vec<CutCell> {
        let (mut section, mut cut_cells) = ([0.0; 9], Vec::new());
        for (cell, share) in shares.iter_mut().enumerate() {
            let (own, volume) = (&self.own[cell], self.own[cell][0] + section[0]);
            *share = f32::from(volume > 0.5);
            if (FLUSH..1.0 - FLUSH).contains(&volume) {
                let moments = Moments::of(from_fn(|power| own[power] + WHOLE_EDGE[power % 3] * section[power / 3]));
                *share = moments.share;
                cut_cells.push(CutCell { cell: first + cell, moments });
            }
            section = from_fn(|power| section[power] + self.beyond[cell][power]);
        }
        cut_cells
    }
}
