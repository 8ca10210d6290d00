//! An optimization that begins on coarser grids, where the layout is found at a fraction of the cost.

use std::time::Instant;

use super::optimizer::{Optimizer, Start};
use super::progress::{Ending, Iteration};
use super::settings::Optimization;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::Solution;
use crate::device::Device;
use crate::error::{Error, Result};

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
    optimization: Optimization,
    solver: SolverSettings,
    /// The coarse models that are still to be left, the coarsest last.
    coarse: Vec<Model>,
    /// On each coarse grid.
    coarse_iterations: usize,
    iterations: usize,
    optimizer: Option<Optimizer>,
    start: Option<Start>,
}

impl<'a> Sequence<'a> {
    pub fn new(device: &Device, model: &'a Model, optimization: Optimization, solver: SolverSettings) -> Self {
        let coarse = coarse_models(model, &optimization);
        let share = COARSE_SHARE * optimization.optimizer.max_iterations as f64 / coarse.len().max(1) as f64;
        let coarse_iterations = (share as usize).min(MOST_COARSE_ITERATIONS);
        let coarse = if coarse_iterations >= LEAST_COARSE_ITERATIONS { coarse } else { Vec::new() };
        Self {
            device: device.clone(),
            model,
            optimization,
            solver,
            coarse,
            coarse_iterations,
            iterations: 0,
            optimizer: None,
            start: None,
        }
    }

    pub fn ending(&self) -> Option<Ending> {
        self.optimizer.as_ref()?.ending()
    }

    pub fn iterate(&mut self) -> Result<Iteration> {
        loop {
            match self.iterate_on_grid() {
                // Merging cells can join supports or open a mechanism. That says nothing of the case itself.
                Err(Error::Failed(cause)) if !self.coarse.is_empty() => {
                    tracing::warn!("going on without the coarse start, where {cause}");
                    (self.coarse, self.optimizer, self.start) = (Vec::new(), None, None);
                }
                outcome => return outcome,
            }
        }
    }

    /// The design of the last iteration.
    pub fn into_solution(self) -> Result<Solution> {
        self.optimizer.ok_or(Error::Failed("the optimization has no result yet".into()))?.into_solution(self.model)
    }

    fn iterate_on_grid(&mut self) -> Result<Iteration> {
        let (started, model) = (Instant::now(), self.coarse.last().unwrap_or(self.model));
        let mut optimizer = match self.optimizer.take() {
            Some(optimizer) => optimizer,
            None => Optimizer::new(&self.device, model, &self.optimization_on(model), &self.solver)?,
        };
        if let Some(start) = self.start.take() {
            optimizer.start_from(model, &start)?;
        }
        if !self.coarse.is_empty() {
            optimizer.keep_blunt();
        }
        let iteration = optimizer.iterate()?;
        let coarsenings = self.coarse.len();
        if coarsenings > 0 && optimizer.ending().is_some() {
            self.start = Some(optimizer.into_start(model)?);
            self.coarse.pop();
        } else {
            self.optimizer = Some(optimizer);
        }
        self.iterations += 1;
        Ok(Iteration { number: self.iterations, coarsenings, seconds: started.elapsed().as_secs_f64(), ..iteration })
    }

    fn optimization_on(&self, model: &Model) -> Optimization {
        let mut optimization = self.optimization;
        optimization.optimizer.max_iterations -= self.iterations;
        if !self.coarse.is_empty() {
            optimization.optimizer.max_iterations = self.coarse_iterations;
            optimization.design.radius = optimization.design.radius.max(LEAST_RADIUS * model.grid.longest_edge());
            // The free cells are to be as full as on the fine grid, whatever became of the kept ones.
            let ([free, solid, domain], [fine_free, fine_solid, fine_domain]) = (census(model), census(self.model));
            optimization.volume_fraction =
                (solid + free * (optimization.volume_fraction * fine_domain - fine_solid) / fine_free) / domain;
        }
        optimization
    }
}

/// The free cells, the kept solid ones, and those of the domain.
fn census(model: &Model) -> [f64; 3] {
    [
        model.count(|role| role == Role::Free),
        model.count(|role| role == Role::KeptSolid),
        model.count(|role| role != Role::Outside),
    ]
    .map(|count| count as f64)
}

/// One for any grid that is large enough, and more for as long as they resolve the filter.
fn coarse_models(model: &Model, optimization: &Optimization) -> Vec<Model> {
    let is_driven = model.supports.iter().flat_map(|support| support.displacement).flatten().any(|value| value != 0.0);
    let mut models: Vec<Model> = Vec::new();
    if !optimization.optimizer.coarse_start || is_driven {
        return models;
    }
    loop {
        let finer = models.last().unwrap_or(model);
        let grid = finer.grid.halved();
        let is_resolved = models.is_empty() || optimization.design.radius >= LEAST_RADIUS * grid.longest_edge();
        if !is_resolved || grid.cells[..grid.dimension].iter().any(|&count| count < LEAST_CELLS) {
            break;
        }
        let coarser = finer.coarser();
        if !coarser.cell_role.contains(&Role::Free) {
            break;
        }
        models.push(coarser);
    }
    models
}
