//! What an optimization reports while it runs.

use crate::device::Archive;
use crate::error::Result;
use crate::grid::Grid;

/// An optimization, as the run that drives and records it sees it.
pub trait Course {
    fn iterate(&mut self) -> Result<Iteration>;
    fn iterations(&self) -> usize;
    fn ending(&self) -> Option<Ending>;
    /// Of the responses, in the last iteration.
    fn values(&self) -> impl Iterator<Item = f64>;
    /// The design's densities, if it lives on a grid.
    fn snapshot(&mut self) -> Result<Option<(Grid, Vec<f32>)>>;
    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()>;
}

/// One design iteration: the analysis of a design, and the step taken from it.
#[derive(Clone, Copy, Debug)]
pub struct Iteration {
    /// From 1, which analyzes the starting design.
    pub number: usize,
    pub objective: f64,
    pub compliance: f64,
    pub volume: f64,
    pub volume_fraction: f64,
    pub mass: Option<f64>,
    /// The largest change of a variable in the step.
    pub change: f64,
    /// Krylov steps over all load cases.
    pub solver_iterations: usize,
    pub seconds: f64,
    pub grayness: f64,
    /// How often the grid was halved for this iteration.
    pub coarsenings: usize,
}

/// Why an optimization ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Converged,
    MaxIterations,
}
