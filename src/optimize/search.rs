//! What the loop asks of a design with its update rule.

use super::responses::{Tracked, are_ripe};
use super::start::Start;
use crate::analysis::Analysis;
use crate::analysis::model::Model;
use crate::device::{Archive, Field};
use crate::error::Result;
use crate::response::FillGauge;

/// Where the loop stands before an iteration.
#[derive(Clone, Copy)]
pub struct Standing {
    pub iterations: usize,
    /// Whether the variables or the objective have stopped moving.
    pub has_settled: bool,
    /// For the solves.
    pub tolerance: f64,
}

pub struct Advance {
    pub solver_iterations: usize,
    /// The largest change of a variable.
    pub change: f64,
    /// Whether the problem itself has changed, so that earlier objectives say nothing of convergence.
    pub is_new_stage: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// It may not end yet, however little it moves.
    Early,
    Last,
    /// It can take no further step.
    Spent,
    /// It finds no design that carries the loads.
    Hopeless,
}

pub trait Search {
    fn analysis(&self) -> &dyn Analysis;

    fn responses(&self) -> &[Tracked];

    /// That of the last iteration.
    fn density(&self) -> &Field;

    /// All that defines the design of the last iteration, in a stage that is not early.
    fn variables(&self) -> &Field;

    /// That of the last iteration, per node, if the design is one.
    fn level_set(&self, _: &Model) -> Result<Option<Vec<f32>>> {
        Ok(None)
    }

    fn stage(&self) -> Stage;

    /// Whether, in the last stage, it has stopped changing its own terms.
    fn is_ripe(&self) -> bool {
        are_ripe(self.responses())
    }

    /// Whether the last responses are those that a fresh analysis would give.
    fn is_sound(&self) -> bool {
        true
    }

    /// The loosest tolerance of a solve that does its steps no harm.
    fn loosest_tolerance(&self) -> f64;

    /// Sets the first design. It comes once, before all that follows.
    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()>;

    /// Takes the step that the last iteration planned, analyzes the new design, and plans the next step.
    fn iterate(&mut self, model: &Model, fill: &FillGauge, standing: Standing) -> Result<Advance>;

    /// Analyzes the variables, which the caller has changed. No iteration may follow.
    fn reread(&mut self, model: &Model, tolerance: f64) -> Result<()>;

    /// Leaves the finishing to a finer grid.
    fn keep_blunt(&mut self) {}

    /// What a finer grid begins with.
    fn hand_on(&self, model: &Model) -> Result<Start>;

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()>;

    /// Gives back the memory of all but the analysis. Unless the design `is_analyzed`, it is first realized.
    fn finish(self: Box<Self>, model: &Model, is_analyzed: bool) -> Result<Finished>;
}

pub struct Finished {
    pub analysis: Box<dyn Analysis>,
    /// Whether its density is no longer the one that was analyzed.
    pub has_changed: bool,
    pub level_set: Option<Vec<f32>>,
}
