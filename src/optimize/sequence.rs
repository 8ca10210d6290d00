//! An optimization that goes through stages: coarser grids, where the layout is found at a fraction of the cost, and a
//! draft in densities for a level set to finish.

use std::time::Instant;

use super::glimpse::Glimpse;
use super::optimizer::Optimizer;
use super::progress::{Ending, Iteration};
use super::settings::Optimization;
use super::start::Start;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::{Solution, Watcher};
use crate::design::settings::DesignSettings;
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

/// A draft gets this share of the iterations, and at most so many.
const DRAFT_SHARE: f64 = 0.4;
const MOST_DRAFT_ITERATIONS: usize = 200;

/// If it would leave fewer, it gets them all.
const LEAST_ITERATIONS_TO_FINISH: usize = 60;

/// A problem that comes before the case's own.
struct Prelude {
    /// `None` on the case's own grid.
    coarse: Option<Model>,
    optimization: Optimization,
}

pub struct Sequence<'a> {
    device: Device,
    model: &'a Model,
    optimization: &'a Optimization,
    solver: SolverSettings,
    /// Those that are still to be left, the first last.
    preludes: Vec<Prelude>,
    /// On each coarse grid, and for a draft.
    coarse_iterations: usize,
    draft_iterations: usize,
    iterations: usize,
    /// In the stages before the present one.
    earlier_iterations: usize,
    optimizer: Option<Optimizer>,
    start: Option<Start>,
}

impl<'a> Sequence<'a> {
    /// With a `start` it needs no earlier stages.
    pub fn new(
        device: &Device,
        model: &'a Model,
        optimization: &'a Optimization,
        solver: SolverSettings,
        start: Option<Start>,
    ) -> Self {
        let mut preludes = if start.is_none() { preludes(model, optimization) } else { Vec::new() };
        let iterations = optimization.optimizer.max_iterations as f64;
        let draft_iterations =
            draft_end(optimization, ((DRAFT_SHARE * iterations) as usize).min(MOST_DRAFT_ITERATIONS));
        let left = if optimization.draft.is_some() { draft_iterations as f64 } else { iterations };
        let share = COARSE_SHARE * left / coarsenings(&preludes).max(1) as f64;
        let coarse_iterations = (share as usize).min(MOST_COARSE_ITERATIONS);
        preludes.retain(|prelude| prelude.coarse.is_none() || coarse_iterations >= LEAST_COARSE_ITERATIONS);
        Self {
            device: device.clone(),
            model,
            optimization,
            solver,
            preludes,
            draft_iterations,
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
        let is_last = match &self.preludes[..] {
            [Prelude { coarse: None, .. }] => self.draft_iterations >= self.optimization.optimizer.max_iterations,
            preludes => preludes.is_empty(),
        };
        let in_last = self.optimizer.as_ref().filter(|_| is_last);
        in_last.and_then(Optimizer::ending).or(is_spent.then_some(Ending::MaxIterations))
    }

    pub fn iterate(&mut self) -> Result<Iteration> {
        loop {
            match self.iterate_in_stage() {
                // Merging cells can join supports or open a mechanism. That says nothing of the case itself.
                Err(Error::Failed(cause)) if coarsenings(&self.preludes) > 0 => {
                    tracing::warn!("going on without the coarse start, where {cause}");
                    self.preludes.retain(|prelude| prelude.coarse.is_none());
                    (self.optimizer, self.start) = (None, None);
                    self.earlier_iterations = self.iterations;
                }
                outcome => return outcome,
            }
        }
    }

    /// The earlier iteration whose design is the result, if the last one's is not.
    pub fn best_iteration(&self) -> Option<usize> {
        let in_last = self.optimizer.as_ref().filter(|_| coarsenings(&self.preludes) == 0);
        Some(self.earlier_iterations + in_last?.best_iteration()?)
    }

    /// That of the design that would be the result now. It is the draft's until the draft is left.
    pub fn design(&self) -> DesignSettings {
        let draft = self.preludes.first().filter(|prelude| prelude.coarse.is_none());
        draft.map_or(self.optimization.design, |draft| draft.optimization.design)
    }

    /// Of the responses, in the last iteration.
    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.optimizer.iter().flat_map(Optimizer::values)
    }

    /// That of the last iteration, with its grid.
    pub fn density(&mut self) -> Result<(Grid, Vec<f32>)> {
        let optimizer = self.take_optimizer()?;
        let model = present(&self.preludes, self.model);
        Ok((model.grid, self.optimizer.insert(optimizer).density(model)?))
    }

    /// Of the last iteration, on its grid.
    pub fn glimpse(&self) -> Result<Glimpse> {
        let model = present(&self.preludes, self.model);
        let glimpse = self.optimizer.as_ref().map(|optimizer| optimizer.glimpse(model)).transpose()?;
        glimpse.flatten().ok_or_else(|| Error::Input("there are no fields before the first step".into()))
    }

    /// Its whole state between two iterations.
    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        let mut left = self.preludes.len();
        archive.count("coarsenings", &mut left)?;
        if self.optimization.draft.is_some() {
            archive.count("draft_iterations", &mut self.draft_iterations)?;
            self.draft_iterations = draft_end(self.optimization, self.draft_iterations);
        }
        archive.count("coarse_iterations", &mut self.coarse_iterations)?;
        archive.count("iterations", &mut self.iterations)?;
        archive.count("earlier_iterations", &mut self.earlier_iterations)?;
        if left > self.preludes.len() {
            self.preludes = preludes(self.model, self.optimization);
        }
        self.preludes.truncate(left);
        let optimizer = self.take_optimizer()?;
        self.optimizer.insert(optimizer).persist(present(&self.preludes, self.model), archive)
    }

    /// The resulting design, on the case's own grid.
    pub fn into_solution(mut self, watcher: &mut Watcher) -> Result<Solution> {
        if coarsenings(&self.preludes) > 0 {
            self.leave_stage()?;
            self.preludes.retain(|prelude| prelude.coarse.is_none());
        }
        self.take_optimizer()?.into_solution(self.model, watcher)
    }

    fn iterate_in_stage(&mut self) -> Result<Iteration> {
        let started = Instant::now();
        if self.optimizer.as_ref().is_some_and(|optimizer| optimizer.ending().is_some()) {
            self.leave_stage()?;
        }
        let optimizer = self.take_optimizer()?;
        let iteration = self.optimizer.insert(optimizer).iterate(present(&self.preludes, self.model))?;
        self.iterations += 1;
        let (coarsenings, seconds) = (coarsenings(&self.preludes), started.elapsed().as_secs_f64());
        Ok(Iteration { number: self.iterations, coarsenings, seconds, ..iteration })
    }

    /// Does nothing in the last stage.
    fn leave_stage(&mut self) -> Result<()> {
        if let Some(Prelude { coarse, .. }) = self.preludes.pop() {
            let hand_on = |optimizer: Optimizer| match coarse {
                Some(model) => optimizer.into_start(&model),
                None => optimizer.into_design(self.model),
            };
            self.start = self.optimizer.take().map(hand_on).transpose()?;
            self.earlier_iterations = self.iterations;
        }
        Ok(())
    }

    /// That of the present stage, which is made if there is none.
    fn take_optimizer(&mut self) -> Result<Optimizer> {
        if let Some(optimizer) = self.optimizer.take() {
            return Ok(optimizer);
        }
        let left = self.optimization.optimizer.max_iterations.saturating_sub(self.earlier_iterations);
        let (model, mut optimization, max_iterations) = match self.preludes.last() {
            Some(Prelude { coarse: Some(model), optimization }) => {
                (model, optimization.clone(), self.coarse_iterations)
            }
            Some(Prelude { optimization, .. }) => {
                (self.model, optimization.clone(), self.draft_iterations.saturating_sub(self.earlier_iterations))
            }
            None => (self.model, self.optimization.clone(), left),
        };
        optimization.optimizer.max_iterations = max_iterations;
        let mut optimizer = Optimizer::new(&self.device, model, &optimization, &self.solver)?;
        optimizer.start(model, self.start.take().as_ref())?;
        if coarsenings(&self.preludes) > 0 {
            optimizer.keep_blunt();
        }
        Ok(optimizer)
    }
}

/// The iterations after which a draft is left, given those that were planned for it.
fn draft_end(optimization: &Optimization, planned: usize) -> usize {
    let all = optimization.optimizer.max_iterations;
    if all < planned + LEAST_ITERATIONS_TO_FINISH { all } else { planned }
}

/// The model that is being optimized.
fn present<'a>(preludes: &'a [Prelude], finest: &'a Model) -> &'a Model {
    preludes.last().and_then(|prelude| prelude.coarse.as_ref()).unwrap_or(finest)
}

fn coarsenings(preludes: &[Prelude]) -> usize {
    preludes.iter().filter(|prelude| prelude.coarse.is_some()).count()
}

/// The first comes last.
fn preludes(model: &Model, optimization: &Optimization) -> Vec<Prelude> {
    let draft = optimization.draft.as_deref();
    let coarse = coarse_problems(model, draft.unwrap_or(optimization)).into_iter();
    let draft = draft.map(|draft| Prelude { coarse: None, optimization: draft.clone() });
    draft.into_iter().chain(coarse.map(|(model, optimization)| Prelude { coarse: Some(model), optimization })).collect()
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
