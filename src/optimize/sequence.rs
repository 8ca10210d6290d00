//! An optimization that begins on coarser grids, where the layout is found at a fraction of the cost.

use std::time::Instant;

use super::optimizer::Optimizer;
use super::progress::{Ending, Iteration};
use super::settings::Optimization;
use super::start::Start;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::Solution;
use crate::device::{Archive, Device};
use crate::error::{Error, Result};
use crate::grid::Grid;

/// No coarse grid has fewer cells along an axis.
const LEAST_CELLS: usize = 16;

/// The least filter radius on a coarse grid, in its longest edges. A smaller one would let checkerboards in.
const LEAST_RADIUS: f64 = 1.25;

/// The coarse grids together get at most this share of the iterations, and each at most so many.
const COARSE_SHARE: f64 = 1.0 / 3.0;
const MOST_COARSE_ITERATIONS: usize = 40;

/// Fewer would hand on a design with no layout yet.
const LEAST_COARSE_ITERATIONS: usize = 10;

pub struct Sequence<'a> {
    device: Device,
    model: &'a Model,
    optimization: &'a Optimization,
    solver: SolverSettings,
    /// The coarse problems that are still to be left, the coarsest last.
    coarse: Vec<(Model, Optimization)>,
    /// On each coarse grid.
    coarse_iterations: usize,
    iterations: usize,
    /// On the grids before the present one.
    earlier_iterations: usize,
    optimizer: Option<Optimizer>,
    start: Option<Start>,
}

impl<'a> Sequence<'a> {
    /// With a `start` it needs no coarse grids.
    pub fn new(
        device: &Device,
        model: &'a Model,
        optimization: &'a Optimization,
        solver: SolverSettings,
        start: Option<Start>,
    ) -> Self {
        let coarse = if start.is_none() { coarse_problems(model, optimization) } else { Vec::new() };
        let share = COARSE_SHARE * optimization.optimizer.max_iterations as f64 / coarse.len().max(1) as f64;
        let coarse_iterations = (share as usize).min(MOST_COARSE_ITERATIONS);
        Self {
            device: device.clone(),
            model,
            optimization,
            solver,
            coarse: if coarse_iterations >= LEAST_COARSE_ITERATIONS { coarse } else { Vec::new() },
            coarse_iterations,
            iterations: 0,
            earlier_iterations: 0,
            optimizer: None,
            start,
        }
    }

    pub fn iterations(&self) -> usize {
        self.iterations
    }

    pub fn ending(&self) -> Option<Ending> {
        let is_spent = self.iterations >= self.optimization.optimizer.max_iterations;
        let on_finest = self.optimizer.as_ref().filter(|_| self.coarse.is_empty());
        on_finest.and_then(Optimizer::ending).or(is_spent.then_some(Ending::MaxIterations))
    }

    pub fn iterate(&mut self) -> Result<Iteration> {
        loop {
            match self.iterate_on_grid() {
                // Merging cells can join supports or open a mechanism. That says nothing of the case itself.
                Err(Error::Failed(cause)) if !self.coarse.is_empty() => {
                    tracing::warn!("going on without the coarse start, where {cause}");
                    (self.coarse, self.optimizer, self.start) = (Vec::new(), None, None);
                    self.earlier_iterations = self.iterations;
                }
                outcome => return outcome,
            }
        }
    }

    /// Of the responses, in the last iteration.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.optimizer.iter().flat_map(Optimizer::values)
    }

    /// That of the last iteration, with its grid.
    pub fn density(&mut self) -> Result<(Grid, Vec<f32>)> {
        let optimizer = self.take_optimizer()?;
        let model = present(&self.coarse, self.model);
        Ok((model.grid, self.optimizer.insert(optimizer).density(model)?))
    }

    /// Its whole state between two iterations.
    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        let mut coarsenings = self.coarse.len();
        archive.count("coarsenings", &mut coarsenings)?;
        archive.count("coarse_iterations", &mut self.coarse_iterations)?;
        archive.count("iterations", &mut self.iterations)?;
        archive.count("earlier_iterations", &mut self.earlier_iterations)?;
        if coarsenings > self.coarse.len() {
            self.coarse = coarse_problems(self.model, self.optimization);
        }
        self.coarse.truncate(coarsenings);
        let optimizer = self.take_optimizer()?;
        self.optimizer.insert(optimizer).persist(present(&self.coarse, self.model), archive)
    }

    /// The design of the last iteration, on the case's own grid.
    pub fn into_solution(mut self) -> Result<Solution> {
        self.leave_grid()?;
        self.coarse.clear();
        self.take_optimizer()?.into_solution(self.model)
    }

    fn iterate_on_grid(&mut self) -> Result<Iteration> {
        let started = Instant::now();
        if self.optimizer.as_ref().is_some_and(|optimizer| optimizer.ending().is_some()) {
            self.leave_grid()?;
        }
        let optimizer = self.take_optimizer()?;
        let iteration = self.optimizer.insert(optimizer).iterate(present(&self.coarse, self.model))?;
        self.iterations += 1;
        let (coarsenings, seconds) = (self.coarse.len(), started.elapsed().as_secs_f64());
        Ok(Iteration { number: self.iterations, coarsenings, seconds, ..iteration })
    }

    /// Does nothing on the finest.
    fn leave_grid(&mut self) -> Result<()> {
        if let Some((model, _)) = self.coarse.pop() {
            self.start = self.optimizer.take().map(|optimizer| optimizer.into_start(&model)).transpose()?;
            self.earlier_iterations = self.iterations;
        }
        Ok(())
    }

    /// That of the present grid, which is made if there is none.
    fn take_optimizer(&mut self) -> Result<Optimizer> {
        if let Some(optimizer) = self.optimizer.take() {
            return Ok(optimizer);
        }
        let left = self.optimization.optimizer.max_iterations.saturating_sub(self.earlier_iterations);
        let (model, mut optimization, max_iterations) = match self.coarse.last() {
            Some((model, optimization)) => (model, optimization.clone(), self.coarse_iterations),
            None => (self.model, self.optimization.clone(), left),
        };
        optimization.optimizer.max_iterations = max_iterations;
        let mut optimizer = Optimizer::new(&self.device, model, &optimization, &self.solver)?;
        optimizer.start(model, self.start.take().as_ref())?;
        if !self.coarse.is_empty() {
            optimizer.keep_blunt();
        }
        Ok(optimizer)
    }
}

/// The model that is being optimized.
fn present<'a>(coarse: &'a [(Model, Optimization)], finest: &'a Model) -> &'a Model {
    coarse.last().map_or(finest, |(model, _)| model)
}

/// One for any grid that is large enough, and more for as long as they resolve the filter.
fn coarse_problems(model: &Model, optimization: &Optimization) -> Vec<(Model, Optimization)> {
    let mut problems: Vec<(Model, Optimization)> = Vec::new();
    if !optimization.optimizer.coarse_start || model.is_driven() {
        return problems;
    }
    loop {
        let (finer, goals) = problems.last().map_or((model, optimization), |(model, goals)| (model, goals));
        let grid = finer.grid.halved();
        let least_radius = LEAST_RADIUS * grid.longest_edge();
        let is_resolved = problems.is_empty() || optimization.design.radius() >= least_radius;
        if !is_resolved || grid.cells[..grid.dimension].iter().any(|&count| count < LEAST_CELLS) {
            break;
        }
        let coarser = finer.coarser();
        if !coarser.cell_role.contains(&Role::Free) {
            break;
        }
        let mut goals = goals.coarser(finer, &coarser);
        goals.design.set_radius(goals.design.radius().max(least_radius));
        problems.push((coarser, goals));
    }
    problems
}
