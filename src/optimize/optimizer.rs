//! The optimization loop on one grid, an iteration at a time, so that the caller owns the output.

use std::time::Instant;

use super::best::Best;
use super::coupled::Coupled;
use super::descent::Descent;
use super::evolution::Evolver;
use super::glimpse::Glimpse;
use super::progress::{Ending, Iteration};
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::{Constraint, Optimization};
use super::start::Start;
use super::velocity::VelocityField;
use crate::analysis::adaptive::Adaptive;
use crate::analysis::model::Model;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::{Solution, Watcher};
use crate::analysis::statics::Statics;
use crate::design::crisp::{CrispSettings, Evolution};
use crate::design::settings::DesignSettings;
use crate::device::{Archive, Device};
use crate::error::Result;
use crate::grid::Layout;
use crate::response::{Fill, FillGauge, Response};

/// Unless the case sets a tolerance, this is that of the first solve and of the result.
pub const REPORTED_TOLERANCE: f64 = 1e-5;

/// A brace against a mode needs little stiffness, and so stays gray. A level set can thin it but not grow it anew, so its
/// boundary starts at this density.
const FAINTEST_BRACE: f32 = 0.25;

pub struct Optimizer {
    search: Box<dyn Search>,
    fill: FillGauge,
    /// Where a response is erratic, or members may buckle or flow.
    best: Option<Best>,
    optimization: Optimization,
    solver: SolverSettings,
    is_started: bool,
    /// Whether the physical density and the states are those of the variables.
    is_analyzed: bool,
    iterations: usize,
    /// Of the last iteration.
    change: f64,
    /// The latest objectives in the present stage, the newest last.
    objectives: Vec<f64>,
}

impl Optimizer {
    /// Takes its memory and prepares its kernels, but runs none.
    pub fn new(device: &Device, model: &Model, optimization: &Optimization, solver: &SolverSettings) -> Result<Self> {
        let search: Box<dyn Search> = match &optimization.design {
            DesignSettings::Density(_) if model.is_adaptive() => {
                Box::new(Descent::<Adaptive>::new(device, model, optimization, solver)?)
            }
            DesignSettings::Density(_) if model.nonlinear.is_some() => {
                Box::new(Descent::<Equilibrium>::new(device, model, optimization, solver)?)
            }
            DesignSettings::Density(_) => Box::new(Descent::<Statics>::new(device, model, optimization, solver)?),
            DesignSettings::Crisp(settings @ CrispSettings { evolution: Evolution::Spline { .. }, .. }) => {
                Box::new(VelocityField::new(device, model, optimization, settings, solver)?)
            }
            DesignSettings::Crisp(settings) => Box::new(Evolver::new(device, model, optimization, settings, solver)?),
            DesignSettings::Boundary(settings) => {
                Box::new(Coupled::new(device, model, optimization, settings, solver)?)
            }
        };
        Ok(Self {
            fill: FillGauge::new(model, search.analysis(), search.density())?,
            best: (optimization.is_erratic() || model.has_finite_strain() || model.has_history())
                .then(|| Best::new(&*search))
                .transpose()?,
            search,
            optimization: optimization.clone(),
            solver: *solver,
            is_started: false,
            is_analyzed: false,
            iterations: 0,
            change: 0.0,
            objectives: Vec::with_capacity(optimization.stagnation_window() + 1),
        })
    }

    /// Takes the step that the last iteration planned, analyzes the new design, and plans the next step.
    pub fn iterate(&mut self, model: &Model) -> Result<Iteration> {
        let started = Instant::now();
        self.start(model, None)?;
        let standing =
            Standing { iterations: self.iterations, has_settled: self.has_settled(), tolerance: self.tolerance() };
        let Advance { solver_iterations, change, is_new_stage } = self.search.iterate(model, &self.fill, standing)?;

        (self.iterations, self.is_analyzed, self.change) = (self.iterations + 1, true, change);
        let objective = self.search.responses()[0].reading;
        if is_new_stage {
            self.objectives.clear();
        } else if self.objectives.len() > self.optimization.stagnation_window() {
            self.objectives.remove(0);
        }
        self.objectives.push(objective.value);
        // With no slack, an erratic response still meets its limit when it is analyzed more exactly.
        let slack = if self.optimization.is_erratic() { 0.0 } else { self.slack() };
        let cost = self.cost(slack).filter(|_| self.search.stage() != Stage::Early);
        if let Some((best, cost)) = self.best.as_mut().zip(cost) {
            best.consider(self.iterations, cost);
        }
        let Fill { volume, volume_fraction, mass, grayness } = self.fill.read()?;
        Ok(Iteration {
            number: self.iterations,
            objective: objective.total(),
            compliance: self.search.analysis().weighted_compliance(),
            volume,
            volume_fraction,
            mass,
            change,
            solver_iterations,
            seconds: started.elapsed().as_secs_f64(),
            grayness,
            coarsenings: 0,
        })
    }

    pub fn ending(&self) -> Option<Ending> {
        let has_converged = match self.search.stage() {
            Stage::Early => false,
            Stage::Last => self.search.is_ripe() && self.has_settled() && self.cost(self.slack()).is_some(),
            Stage::Spent => true,
            Stage::Hopeless => return Some(Ending::MaxIterations),
        };
        if has_converged {
            return Some(Ending::Converged);
        }
        (self.iterations >= self.optimization.optimizer.max_iterations).then_some(Ending::MaxIterations)
    }

    /// The earlier iteration whose design is the result, if the last one's is not.
    pub fn best_iteration(&self) -> Option<usize> {
        self.best.as_ref()?.beats(self.cost(self.slack()))
    }

    /// Of the responses, in the last iteration.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.search.responses().iter().map(|response| response.reading.total())
    }

    /// Sets the first design, unless there is one.
    pub fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        if std::mem::replace(&mut self.is_started, true) { Ok(()) } else { self.search.start(model, start) }
    }

    /// Leaves the finishing of the design to a finer grid.
    pub fn keep_blunt(&mut self) {
        self.search.keep_blunt();
    }

    /// For the same kind of design on a finer grid.
    pub fn into_start(mut self, model: &Model) -> Result<Start> {
        self.catch_up(model)?;
        self.search.hand_on(model)
    }

    /// For another kind of design.
    pub fn into_design(mut self, model: &Model) -> Result<Start> {
        self.catch_up(model)?;
        let mut density = self.density(model)?;
        if self.optimization.has_modes() {
            density.iter_mut().for_each(|density| *density = (0.5 * *density / FAINTEST_BRACE).min(1.0));
        }
        Ok(Start::of_design(model.grid, density, Vec::new(), None))
    }

    /// That of the last iteration, per cell.
    pub fn density(&self, model: &Model) -> Result<Vec<f32>> {
        let (device, grid) = (&self.search.analysis().device, &model.grid);
        device.fetch_cells(self.search.density(), &Layout::of(grid))
    }

    /// `None` until it has analyzed a design itself.
    pub fn glimpse(&self, model: &Model) -> Result<Option<Glimpse>> {
        let Self { search, .. } = self;
        let glimpse = || Glimpse::new(model, search.analysis(), search.density(), search.level_set(model)?);
        self.is_analyzed.then(glimpse).transpose()
    }

    /// Its whole state between two iterations.
    pub fn persist(&mut self, model: &Model, archive: &mut dyn Archive) -> Result<()> {
        self.start(model, None)?;
        archive.count("grid_iterations", &mut self.iterations)?;
        archive.number("change", &mut self.change)?;
        archive.list("objectives", &mut self.objectives)?;
        self.best.iter_mut().try_for_each(|best| best.persist(archive))?;
        self.search.persist(archive)
    }

    /// The design of the last iteration, or of the [best](Self::best_iteration).
    pub fn into_solution(mut self, model: &Model, watcher: &mut Watcher) -> Result<Solution> {
        self.start(model, None)?;
        let tolerance = self.solver.tolerance.unwrap_or(REPORTED_TOLERANCE);
        if let Some(best) = self.best_iteration().and(self.best.take()) {
            best.recall();
            self.search.reread(model, tolerance)?;
            self.is_analyzed = true;
        }
        let Self { search, fill, best, is_analyzed, iterations, .. } = self;
        drop((fill, best));
        let Finished { mut analysis, has_changed, level_set } = search.finish(model, is_analyzed)?;
        // With no iteration on this grid, there is no state yet.
        let has_changed = has_changed || iterations == 0;
        if has_changed || !is_analyzed {
            analysis.update()?;
        }
        Ok(Solution { level_set, ..analysis.conclude(model, tolerance, has_changed, watcher)? })
    }

    /// A checkpoint holds only the variables.
    fn catch_up(&mut self, model: &Model) -> Result<()> {
        if self.is_analyzed { Ok(()) } else { self.search.reread(model, self.tolerance()) }
    }

    /// The last objective, with its sign turned if it is maximized. `None` if the design misses a limit, or its
    /// analysis is in doubt.
    fn cost(&self, slack: f64) -> Option<f64> {
        let objective = self
            .values()
            .next()
            .filter(|_| self.search.is_sound() && self.optimization.allows(self.values(), slack))?;
        Some(if self.optimization.is_maximized { -objective } else { objective })
    }

    /// An erratic response leaves some of the slack to the error of the solves.
    fn slack(&self) -> f64 {
        Constraint::SLACK * if self.optimization.is_erratic() { 0.3 } else { 1.0 }
    }

    fn has_settled(&self) -> bool {
        let (settings, Some(latest)) = (&self.optimization.optimizer, self.objectives.last()) else { return false };
        let is_near = |other: &f64| (other - latest).abs() < settings.objective_tolerance * latest.abs();
        // A step that only the move limit keeps small is no sign of convergence.
        self.change <= settings.tolerance.min(0.5 * settings.move_limit)
            || self.objectives.len() > self.optimization.stagnation_window() && self.objectives.iter().all(is_near)
    }

    /// A gradient need only be as accurate as the steps are small. A compliance is right to the tolerance squared, but
    /// a displacement only to the tolerance.
    fn tolerance(&self) -> f64 {
        let loosest = self.search.loosest_tolerance().min(if self.optimization.is_first_order() { 1e-3 } else { 1.0 });
        // The errors of a path's steps add up, and a limit on one of its figures is met to a thousandth.
        let is_path = |constraint: &Constraint| matches!(constraint.subject.response, Response::Path(_));
        let share = if self.optimization.constraints.iter().any(is_path) { 0.02 } else { 0.1 };
        let following = (share * self.change).clamp(1e-4, loosest);
        self.solver.tolerance.unwrap_or(if self.iterations == 0 { REPORTED_TOLERANCE } else { following })
    }
}
