//! A second analysis, of the surface that is exported and not of the densities that it was drawn from.

use super::materials::leader;
use crate::analysis::Given;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::Solution;
use crate::device::Device;
use crate::error::{Error, Result};
use crate::geometry::polyhedron::Polyhedron;
use crate::geometry::shares::{self, Filling};
use crate::geometry::surface::Surface;
use crate::grid::Piece;
use crate::material::Simp;
use crate::optimize::REPORTED_TOLERANCE;

/// On constraints. Cut cells know the shape's figures no better.
pub const SLACK: f64 = 0.01;

/// A shape that collapses is told apart without finding where exactly.
const STEP_CUTS: i32 = 2;

#[derive(Clone, Copy)]
pub struct Reanalysis<'a> {
    pub device: &'a Device,
    pub solver: SolverSettings,
    /// Void keeps this stiffness, so that a loose piece or a load on void gives a large figure and not a failure.
    pub floor: f64,
}

/// A smooth surface cannot resolve a cell that has less in the domain, and yet that cell may carry a load.
const LEAST_ROOM: f64 = 0.25;

/// Its shares are for the rank's piece: what lies inside the first rank's surface, over the cell's part of the domain. They are
/// above 1 where the surface bulges.
pub fn fill(model: &Model, surface: &Surface) -> Filling {
    let (piece, surface) = (Piece::of(&model.grid), surface.on_all_ranks());
    let triangles = surface.triangles.iter().map(|triangle| triangle.map(|vertex| surface.position(vertex)));
    let mut filling = shares::of_polyhedron(&piece.grid, &Polyhedron::new(triangles));
    filling.cut_cells.iter_mut().for_each(|cut| cut.cell += piece.cells.start);
    let rooms = model.cell_share.iter().skip(piece.cells.start);
    for (share, &room) in filling.shares.iter_mut().zip(rooms).filter(|(_, room)| **room > 0.0) {
        *share /= room;
    }
    filling
}

impl Reanalysis<'_> {
    /// A cell that the surface cuts is integrated over its fill, and has the material that leads there. `density` and
    /// `fractions` are the design's.
    pub fn solve(
        &self,
        model: &Model,
        filling: Filling,
        density: Vec<f32>,
        fractions: &[Vec<f32>],
    ) -> Result<Solution> {
        let (Filling { shares: fill, mut cut_cells }, simp) = (filling, Simp { penalty: 1.0, floor: self.floor });
        cut_cells.retain(|cut| model.share(cut.cell) >= LEAST_ROOM);
        let first = Piece::of(&model.grid).cells.start;
        let filled = |cell: usize| {
            if model.share(first + cell) < LEAST_ROOM { f32::from(density[cell] >= 0.5) } else { fill[cell].min(1.0) }
        };
        let of_material = |material: usize| {
            Vec::from_iter((0..fill.len()).map(|cell| filled(cell) * f32::from(leader(fractions, cell) == material)))
        };
        let fractions = Vec::from_iter((0..fractions.len()).map(of_material));
        let given = Given {
            simp,
            density: &|cell| filled(cell - first).into(),
            fractions: &fractions,
            cuts: &cut_cells,
            level: &[],
        };
        // The surface is no level set, so it is analyzed on the grid's own cells.
        let unfitted = model.fitting.as_ref().map(|_| Model { fitting: None, ..model.clone() });
        let model = unfitted.as_ref().unwrap_or(model);
        let mut analysis = given.open(self.device, model, &SolverSettings { step_cuts: STEP_CUTS, ..self.solver })?;
        drop((density, cut_cells));
        analysis.update()?;
        let solution =
            analysis.conclude(model, self.solver.tolerance.unwrap_or(REPORTED_TOLERANCE), true, &mut None)?;
        if let Some(shortfall) = solution.shortfall() {
            return Err(Error::Failed(shortfall.lines().next().unwrap_or_default().into()));
        }
        let Solution { compliance, load_cases, vibration, stiffness, .. } = solution;
        Ok(Solution { compliance, load_cases, vibration, stiffness, ..Solution::of_design(model, fill, fractions) })
    }
}
