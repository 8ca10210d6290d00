//! What an outline holds of each cell. Green's theorem gives the moments exactly, from the pieces of its segments.

use std::array::from_fn;

use super::{Outline, Vertex, far_corner, outward};
use crate::geometry::moments::{CutCell, Moments, WHOLE_EDGE};
use crate::geometry::slice::GAUSS;
use crate::grid::Grid;

/// Of a cell. The moments of a smaller part would be rounding.
const CRUMB: f64 = 1e-8;

/// The part of a segment that lies in one cell. One on a cell's edge belongs to the side of the material.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub cell: usize,
    pub segment: usize,
    /// From 0 to 1 along the segment.
    pub along: [f64; 2],
    /// From the cell's center.
    pub ends: [Vertex; 2],
}

impl Piece {
    /// Of Gauss's rule: the place in the cell, that along the segment, and the weight. The weights add up to 1.
    pub fn points(&self) -> [(Vertex, f64, f64); 3] {
        let ([from, to], [first, last]) = (self.ends, self.along);
        GAUSS.map(|(place, weight)| (from + place * (to - from), first + place * (last - first), weight))
    }
}

pub struct Cover {
    grid: Grid,
    /// Ascending by cell.
    pub pieces: Vec<Piece>,
    /// Per cell.
    pub shares: Vec<f64>,
    /// Per cell, whether it lies inside and has no piece.
    pub is_inner: Vec<bool>,
    /// Those with pieces and material, ascending. One along whose edge the outline runs is full.
    pub boundary_cells: Vec<CutCell>,
}

impl Cover {
    /// Of no outline.
    pub fn new(grid: &Grid) -> Self {
        let count = grid.cell_count();
        let (shares, is_inner) = (vec![0.0; count], vec![false; count]);
        Self { grid: *grid, pieces: Vec::new(), shares, is_inner, boundary_cells: Vec::new() }
    }

    pub fn of(grid: &Grid, outline: &Outline) -> Self {
        let mut cover = Self::new(grid);
        cover.draw(outline);
        cover
    }

    /// The outline must lie in the box.
    pub fn draw(&mut self, outline: &Outline) {
        self.pieces.clear();
        outline.segments().for_each(|ends| self.split(ends[0], ends.map(|vertex| outline.vertices[vertex])));
        self.pieces.sort_unstable_by_key(|piece| (piece.cell, piece.segment));
        self.boundary_cells.clear();
        let (mut pieces, across) = (self.pieces.iter().rev().peekable(), self.grid.cells[0]);
        for row in (0..self.grid.cells[1]).rev() {
            // The integrals of y^b along the outline to the right of a cell.
            let mut beyond = [0.0f64; 3];
            for cell in (row * across..(row + 1) * across).rev() {
                if pieces.peek().is_none_or(|piece| piece.cell != cell) {
                    (self.shares[cell], self.is_inner[cell]) = (f64::from(beyond[0] > 0.5), beyond[0] > 0.5);
                    continue;
                }
                let mut integrals: [f64; 9] = from_fn(|power| WHOLE_EDGE[power % 3] * beyond[power / 3]);
                while let Some(piece) = pieces.next_if(|piece| piece.cell == cell) {
                    add(piece, &mut integrals, &mut beyond);
                }
                let share = if integrals[0] > 1.0 - CRUMB { 1.0 } else { integrals[0] };
                (self.shares[cell], self.is_inner[cell]) = (if share > CRUMB { share } else { 0.0 }, false);
                if share > CRUMB {
                    let moments = Moments::of(from_fn(|power| integrals[power % 9] * WHOLE_EDGE[power / 9]));
                    self.boundary_cells.push(CutCell { cell, moments });
                }
            }
        }
        self.boundary_cells.reverse();
    }

    fn split(&mut self, segment: usize, [from, to]: [Vertex; 2]) {
        let (step, last_cell) = (to - from, far_corner(&self.grid).add_scalar(-1.0));
        let Some(normal) = outward(from, to).try_normalize(0.0) else { return };
        let mut lines =
            from.zip_map(&step, |start, way| if way > 0.0 { start.floor() + 1.0 } else { start.ceil() - 1.0 });
        let mut first = 0.0;
        while first < 1.0 {
            let meets = |axis: usize| if step[axis] == 0.0 { 1.0 } else { (lines[axis] - from[axis]) / step[axis] };
            let axis = usize::from(meets(1) < meets(0));
            let last = meets(axis).min(1.0);
            lines[axis] += step[axis].signum();
            if last > first {
                let inside = from + 0.5 * (first + last) * step - 1e-11 * normal;
                let corner = inside.map(f64::floor).sup(&Vertex::zeros()).inf(&last_cell);
                let (along, cell) = ([first, last], corner.x as usize + self.grid.cells[0] * corner.y as usize);
                let ends = along.map(|along| from - corner.add_scalar(0.5) + along * step);
                self.pieces.push(Piece { cell, segment, along, ends });
                first = last;
            }
        }
    }
}

/// A piece that rises adds all that lies to its left, and one that falls takes that away.
fn add(piece: &Piece, integrals: &mut [f64; 9], beyond: &mut [f64; 3]) {
    for (point, _, weight) in piece.points() {
        let (x, rise) = (point.x, weight * (piece.ends[1].y - piece.ends[0].y));
        let in_x = [x + 0.5, (x * x - 0.25) / 2.0, (x * x * x + 0.125) / 3.0];
        let in_y = [1.0, point.y, point.y * point.y].map(|power| rise * power);
        (0..9).for_each(|power| integrals[power] += in_x[power % 3] * in_y[power / 3]);
        (0..3).for_each(|power| beyond[power] += in_y[power]);
    }
}
