//! Set operations on outlines. The material of one that is tangled is where it winds counterclockwise.

use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay, ShapeType};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;

use super::{Comb, Outline, Vertex};
use crate::grid::Grid;

/// In cells: half the width of the gap that parts two rings where they touch.
const PARTING: f64 = 0.05;
const MOST_PARTINGS: usize = 64;

impl Outline {
    pub fn unite(&mut self, grid: &Grid, other: &Self) {
        self.combine(grid, other, OverlayRule::Union);
    }

    pub fn intersect(&mut self, grid: &Grid, other: &Self) {
        self.combine(grid, other, OverlayRule::Intersect);
    }

    pub fn subtract(&mut self, grid: &Grid, other: &Self) {
        self.combine(grid, other, OverlayRule::Difference);
    }

    /// Merges rings that cross, drops what is inside out, and parts rings that touch. The error is a place where it
    /// is still tangled.
    pub fn untangle(&mut self, grid: &Grid, comb: &mut Comb) -> Result<(), Vertex> {
        let mut gap = Self::default();
        for _ in 0..MOST_PARTINGS {
            self.subtract(grid, &gap);
            let Some(place) = comb.tangle(self) else { return Ok(()) };
            gap.clear();
            gap.push([Vertex::x(), Vertex::y(), -Vertex::x(), -Vertex::y()].map(|way| place + PARTING * way));
        }
        comb.tangle(self).map_or(Ok(()), Err)
    }

    /// The vertices are rounded to a lattice that single precision holds exactly. Those in line with their neighbors stay.
    fn combine(&mut self, grid: &Grid, other: &Self, rule: OverlayRule) {
        let scale = f64::from(1 << 23) / grid.cells[0].max(grid.cells[1]).next_power_of_two() as f64;
        let options =
            IntOverlayOptions { preserve_input_collinear: true, preserve_output_collinear: true, ..Default::default() };
        let mut overlay = Overlay::<i32>::new_custom(self.vertices.len() + other.vertices.len(), options, Solver::AUTO);
        let whole = |coordinate: f64| (coordinate * scale).round().clamp(-1e9, 1e9) as i32;
        for (outline, kind) in [(&*self, ShapeType::Subject), (other, ShapeType::Clip)] {
            for ring in outline.rings() {
                overlay.add_path_iter(ring.iter().map(|vertex| IntPoint::new(whole(vertex.x), whole(vertex.y))), kind);
            }
        }
        self.clear();
        for ring in overlay.overlay(rule, FillRule::Positive).iter().flatten() {
            self.push(ring.iter().map(|point| Vertex::new(point.x.into(), point.y.into()) / scale));
        }
    }
}
