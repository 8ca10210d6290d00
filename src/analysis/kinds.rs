//! What linear and nonlinear analyses have in common.

use std::ops::Deref;

use super::adaptive::Adaptive;
use super::cells::Cells;
use super::imported::Imported;
use super::model::{Fitting, Model};
use super::nonlinear::Equilibrium;
use super::settings::SolverSettings;
use super::solution::{Solution, Watcher};
use super::statics::Statics;
use crate::device::{Archive, Device};
use crate::error::Result;
use crate::geometry::moments::CutCell;
use crate::grid::Piece;
use crate::material::Simp;

pub trait Analysis: Deref<Target = Cells> {
    /// Follows a change of the design.
    fn update(&mut self) -> Result<()>;

    /// Solves each load case from its last solution, and returns the Krylov steps taken.
    fn solve(&mut self, tolerance: f64) -> Result<usize>;

    /// As of the last solve.
    fn weighted_compliance(&self) -> f64;

    /// Per node: the displacement, temperature or potential that the last solve found for a load case. `None` where the
    /// unknowns are not on the grid.
    fn unknowns(&self, _: &Model, _case: usize) -> Result<Option<Vec<[f64; 3]>>> {
        Ok(None)
    }

    /// What the next solves start from, and how the last ones ended.
    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()>;

    /// Solves as far as that is still needed, and fetches the result. The design `has_changed` if no solve was of it.
    fn conclude(
        self: Box<Self>,
        model: &Model,
        tolerance: f64,
        has_changed: bool,
        watcher: &mut Watcher,
    ) -> Result<Solution>;
}

/// A design that is only analyzed.
pub struct Given<'a> {
    pub simp: Simp,
    /// Of each free cell.
    pub density: &'a dyn Fn(usize) -> f64,
    /// By material and cell of the rank's piece. Empty leaves each material where the model has it.
    pub fractions: &'a [Vec<f32>],
    /// Those that its boundary cuts. A nonlinear analysis takes their densities alone.
    pub cuts: &'a [CutCell],
    /// Per node, if it is a level set. Only fitted cells need it.
    pub level: &'a [f32],
}

impl Given<'_> {
    /// The analysis that the model asks for, with this design in its cells.
    pub fn open(&self, device: &Device, model: &Model, settings: &SolverSettings) -> Result<Box<dyn Analysis>> {
        let has_fractions = !self.fractions.is_empty();
        let analysis: Box<dyn Analysis> = match (&model.fitting, &model.nonlinear) {
            (Some(Fitting::Adaptive(_)), _) => {
                Box::new(Adaptive::new(device, model, settings, self.simp, has_fractions)?)
            }
            (Some(Fitting::Imported(own)), _) => Box::new(Imported::new(device, [model, own], settings)?),
            (_, Some(_)) => Box::new(Equilibrium::new(device, model, settings, self.simp, has_fractions)?),
            (_, None) => {
                let mut statics = Statics::shaped(device, model, settings, self.simp, self.cuts.len())?;
                statics.reshape(model, self.cuts)?;
                statics.refit(model, self.level)?;
                Box::new(statics)
            }
        };
        analysis.set_density(model, self.density)?;
        let piece = Piece::of(&model.grid);
        analysis.set_fractions(model, |cell, material| piece.by_cell(&self.fractions[material])[cell].into())?;
        Ok(analysis)
    }

    pub const SOLID: Given<'static> =
        Given { simp: Simp::NONE, density: &|_| 1.0, fractions: &[], cuts: &[], level: &[] };
}
