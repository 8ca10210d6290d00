//! The optimization loop, an iteration at a time, so that the caller owns the output.

use std::time::Instant;

use super::criteria::Criteria;
use super::problem::Problem;
use super::progress::{Ending, Iteration};
use super::settings::{Optimization, OptimizerSettings};
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::Solution;
use crate::design::Continuation;
use crate::device::Device;
use crate::error::Result;
use crate::solver::knob;

/// Unless the case sets a tolerance, this is that of the first solve and of the result.
const REPORTED_TOLERANCE: f64 = 1e-5;

pub struct Optimizer {
    problem: Problem,
    criteria: Criteria,
    continuation: Continuation,
    settings: OptimizerSettings,
    solver: SolverSettings,
    last: Option<Iteration>,
    ending: Option<Ending>,
}

impl Optimizer {
    /// Takes its memory and prepares its kernels, but runs none.
    pub fn new(device: &Device, model: &Model, optimization: &Optimization, solver: &SolverSettings) -> Result<Self> {
        let problem = Problem::new(device, model, optimization.design, solver, false)?;
        let (criteria, settings) = (Criteria::new(&problem, optimization)?, optimization.optimizer);
        let continuation = Continuation::new(optimization.design.projection, settings.max_iterations);
        Ok(Self { problem, criteria, continuation, settings, solver: *solver, last: None, ending: None })
    }

    pub fn ending(&self) -> Option<Ending> {
        self.ending
    }

    /// Takes the step that the last iteration planned, analyzes the new design, and plans the next step.
    pub fn iterate(&mut self) -> Result<Iteration> {
        let (started, tolerance) = (Instant::now(), self.tolerance());
        let fill = match self.last {
            Some(_) => self.criteria.take(&self.problem, self.continuation.sharpness)?,
            None => self.problem.start(self.continuation.sharpness)?,
        };
        let (compliance, state_steps) = self.problem.analyze(tolerance)?;
        let (_, adjoint_steps) = self.problem.differentiate(tolerance)?;
        let change = self.criteria.plan(&self.problem, &fill)?;

        let (number, has_settled) = (self.last.map_or(1, |last| last.number + 1), change <= self.settings.tolerance);
        if has_settled && self.continuation.is_finished() {
            self.ending = Some(Ending::Converged);
        } else if number >= self.settings.max_iterations {
            self.ending = Some(Ending::MaxIterations);
        }
        self.continuation.advance(has_settled);
        Ok(*self.last.insert(Iteration {
            number,
            objective: compliance,
            compliance,
            volume: fill.volume,
            volume_fraction: fill.fraction,
            change,
            solver_iterations: state_steps + adjoint_steps,
            seconds: started.elapsed().as_secs_f64(),
            grayness: fill.grayness,
        }))
    }

    /// The design of the last iteration.
    pub fn into_solution(self, model: &Model) -> Result<Solution> {
        let tolerance = self.solver.tolerance.unwrap_or(REPORTED_TOLERANCE);
        let mut statics = self.into_statics();
        if statics.states.iter().any(|state| state.convergence.residual > tolerance) {
            statics.solve(tolerance)?;
        }
        statics.into_solution(model, tolerance)
    }

    /// Gives back the memory of all else.
    fn into_statics(self) -> crate::analysis::statics::Statics {
        self.problem.statics
    }

    /// A gradient need only be as accurate as the steps are small.
    fn tolerance(&self) -> f64 {
        let following = |last: Iteration| {
            (knob("FOLLOW", 0.02) * last.change).clamp(10.0 * REPORTED_TOLERANCE, knob("LOOSE", 1e-2))
        };
        self.solver.tolerance.unwrap_or(self.last.map_or(REPORTED_TOLERANCE, following))
    }
}
