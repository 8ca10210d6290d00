//! The search among densities: an update rule, and a projection that sharpens.

use super::asymptotes::{MovingAsymptotes, Variables};
use super::criteria::Criteria;
use super::problem::Problem;
use super::responses::Responses;
use super::roughness::Roughness;
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::{Method, Optimization};
use super::start::Start;
use super::update::Update;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::{Continuation, Variant};
use crate::device::{Archive, Device, Field};
use crate::error::Result;
use crate::response::FillGauge;

pub struct Descent {
    problem: Problem,
    update: Box<dyn Update>,
    continuation: Continuation,
}

impl Descent {
    pub fn new(device: &Device, model: &Model, optimization: &Optimization, solver: &SolverSettings) -> Result<Self> {
        let problem = Problem::new(device, model, optimization, solver, false)?;
        Ok(Self {
            update: match optimization.optimizer.method {
                Method::Criteria(constraint) => Box::new(Criteria::new(&problem, optimization, constraint)?),
                _ => Box::new(asymptotes(&problem, optimization)?),
            },
            continuation: Continuation::new(
                problem.settings.projection,
                optimization.optimizer.max_iterations,
                optimization.has_stress(),
            ),
            problem,
        })
    }
}

fn asymptotes(Problem { statics, responses, design, .. }: &Problem, goals: &Optimization) -> Result<MovingAsymptotes> {
    let variables = Variables {
        statics,
        responses,
        values: Some(design.variables.channel(0)),
        trial: design.trial.clone(),
        is_free: &|point| design.sites.roles.is(point, Role::Free),
        free_count: design.sites.free_count,
        move_limit: goals.optimizer.move_limit,
    };
    MovingAsymptotes::new(&variables, goals)
}

impl Search for Descent {
    fn statics(&self) -> &Statics {
        &self.problem.statics
    }

    fn responses(&self) -> &Responses {
        &self.problem.responses
    }

    fn density(&self) -> &Field {
        self.problem.design.field(Variant::Nominal)
    }

    fn variables(&self) -> &Field {
        &self.problem.design.variables
    }

    fn stage(&self) -> Stage {
        if self.continuation.is_finished() && self.problem.roughness.as_ref().is_none_or(Roughness::is_ripe) {
            Stage::Last
        } else {
            Stage::Early
        }
    }

    fn is_ripe(&self) -> bool {
        self.update.has_settled()
    }

    fn loosest_tolerance(&self) -> f64 {
        1e-2
    }

    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        self.problem.design.start()?;
        let Some(start) = start else { return Ok(()) };
        (0..start.doublings).for_each(|_| self.continuation.double());
        let design = &self.problem.design;
        design.sites.write(model, &design.variables, |_, position| start.at(position))
    }

    fn iterate(&mut self, _: &Model, fill: &FillGauge, standing: Standing) -> Result<Advance> {
        let mut is_new_stage = standing.iterations > 0 && self.stage() == Stage::Early;
        let Self { problem, update, continuation } = self;
        if is_new_stage {
            continuation.advance(standing.has_settled);
        }
        match standing.iterations {
            0 => problem.realize_variables(continuation.sharpness)?,
            _ => update.take(problem, continuation.sharpness)?,
        }
        if let Some(price) = &mut problem.gray_price {
            is_new_stage |= price.follow(&fill.read()?, fill.cells, continuation.sharpness);
        }
        let solver_iterations = problem.analyze(standing.tolerance)? + problem.differentiate(standing.tolerance)?;
        if problem.roughness.is_some() {
            problem.penalize(fill.read()?.volume_fraction * fill.cells)?;
        }
        problem.follow();
        Ok(Advance { solver_iterations, change: update.plan(problem)?, is_new_stage })
    }

    fn reread(&mut self, _: &Model, tolerance: f64) -> Result<()> {
        self.problem.realize_variables(self.continuation.sharpness)?;
        self.problem.analyze(tolerance).map(drop)
    }

    fn keep_blunt(&mut self) {
        self.continuation.stop();
    }

    fn hand_on(&self, model: &Model) -> Result<Start> {
        let Problem { statics, design, .. } = &self.problem;
        let field = if design.sites.are_nodes { design.field(Variant::Nominal) } else { &design.variables };
        let values = statics.device.fetch_cells(field, self.problem.layout(), model.grid.cell_count())?;
        Ok(Start { grid: model.grid, values, level_set: None, doublings: 1 })
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.continuation.persist(archive)?;
        self.problem.persist(archive)?;
        self.update.persist(&self.problem, archive)
    }

    fn finish(mut self: Box<Self>, model: &Model, is_analyzed: bool) -> Result<Finished> {
        if !is_analyzed {
            self.problem.realize_variables(self.continuation.sharpness)?;
        }
        let has_changed = self.problem.design.settle(model)?;
        Ok(Finished { statics: self.problem.statics, has_changed, level_set: None })
    }
}
