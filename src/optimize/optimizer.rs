//! The optimization loop on one grid, an iteration at a time, so that the caller owns the output.

use std::collections::VecDeque;
use std::time::Instant;

use super::criteria::Criteria;
use super::problem::Problem;
use super::progress::{Ending, Iteration};
use super::settings::{Optimization, STAGNATION_WINDOW};
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::design::Continuation;
use crate::device::Device;
use crate::error::Result;
use crate::grid::{Grid, Layout};

/// Unless the case sets a tolerance, this is that of the first solve and of the result.
const REPORTED_TOLERANCE: f64 = 1e-5;

pub struct Optimizer {
    problem: Problem,
    criteria: Criteria,
    continuation: Continuation,
    optimization: Optimization,
    solver: SolverSettings,
    is_started: bool,
    /// The latest objectives at the present sharpness, the newest last.
    objectives: VecDeque<f64>,
    last: Option<Iteration>,
    ending: Option<Ending>,
}

/// The variables that an optimization on another grid ended with.
pub struct Start {
    grid: Grid,
    variables: Vec<f32>,
}

impl Optimizer {
    /// Takes its memory and prepares its kernels, but runs none.
    pub fn new(device: &Device, model: &Model, optimization: &Optimization, solver: &SolverSettings) -> Result<Self> {
        let problem = Problem::new(device, model, optimization.design, solver, false)?;
        let criteria = Criteria::new(&problem, optimization)?;
        let continuation = Continuation::new(optimization.design.projection, optimization.optimizer.max_iterations);
        let objectives = VecDeque::with_capacity(STAGNATION_WINDOW + 1);
        Ok(Self {
            problem,
            criteria,
            continuation,
            optimization: *optimization,
            solver: *solver,
            is_started: false,
            objectives,
            last: None,
            ending: None,
        })
    }

    pub fn ending(&self) -> Option<Ending> {
        self.ending
    }

    /// Takes the step that the last iteration planned, analyzes the new design, and plans the next step.
    pub fn iterate(&mut self) -> Result<Iteration> {
        let (started, tolerance, sharpness) = (Instant::now(), self.tolerance(), self.continuation.sharpness);
        self.start()?;
        let fill = match self.last {
            Some(_) => self.criteria.take(&self.problem, sharpness)?,
            None => self.problem.realize_variables(sharpness)?,
        };
        let (compliance, state_steps) = self.problem.analyze(tolerance)?;
        let (_, adjoint_steps) = self.problem.differentiate(tolerance)?;
        let change = self.criteria.plan(&self.problem, &fill)?;

        let number = self.last.map_or(1, |last| last.number + 1);
        // A step that only the move limit keeps small is no sign of convergence.
        let has_settled = self.has_stagnated(compliance)
            || change <= self.optimization.optimizer.tolerance.min(0.5 * self.optimization.optimizer.move_limit);
        if has_settled && self.continuation.is_finished() && self.optimization.allows(fill.fraction) {
            self.ending = Some(Ending::Converged);
        } else if number >= self.optimization.optimizer.max_iterations {
            self.ending = Some(Ending::MaxIterations);
        } else if !self.continuation.is_finished() {
            self.continuation.advance(has_settled);
            self.objectives.clear();
        }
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
            coarsenings: 0,
        }))
    }

    /// Comes before the first iteration.
    pub fn start_from(&mut self, model: &Model, Start { grid, variables }: &Start) -> Result<()> {
        self.start()?;
        self.continuation.double();
        let (device, layout) = (&self.problem.statics.device, Layout::of(&model.grid));
        device.write_cells(&self.problem.design.variables, &layout, |cell, _| match model.cell_role[cell] {
            Role::Free => variables[grid.cell_index(grid.cell_over(&model.grid, model.grid.cell_at(cell)))].into(),
            role => f64::from(role == Role::KeptSolid),
        })
    }

    /// Leaves the sharpening of the projection to a finer grid.
    pub fn keep_blunt(&mut self) {
        self.continuation.stop();
    }

    pub fn into_start(self, model: &Model) -> Result<Start> {
        let mut variables = vec![0.0; model.grid.cell_count()];
        let (device, layout) = (&self.problem.statics.device, Layout::of(&model.grid));
        device.read_cells(&self.problem.design.variables, &layout, |cell, _, value| variables[cell] = value as f32)?;
        Ok(Start { grid: model.grid, variables })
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
    fn into_statics(self) -> Statics {
        self.problem.statics
    }

    fn start(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.is_started, true) { Ok(()) } else { self.problem.design.start() }
    }

    /// Records an objective.
    fn has_stagnated(&mut self, objective: f64) -> bool {
        if self.objectives.len() > STAGNATION_WINDOW {
            self.objectives.pop_front();
        }
        self.objectives.push_back(objective);
        let is_near =
            |other: &f64| (other - objective).abs() < self.optimization.optimizer.objective_tolerance * objective.abs();
        self.objectives.len() > STAGNATION_WINDOW && self.objectives.iter().all(is_near)
    }

    /// A gradient need only be as accurate as the steps are small.
    fn tolerance(&self) -> f64 {
        let following = |last: Iteration| (0.1 * last.change).clamp(1e-4, 1e-2);
        self.solver.tolerance.unwrap_or(self.last.map_or(REPORTED_TOLERANCE, following))
    }
}
