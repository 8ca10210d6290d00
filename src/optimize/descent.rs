//! The search among densities: an update rule, and a projection that sharpens.

use super::asymptotes::{MovingAsymptotes, Variables};
use super::budgets::first_fractions;
use super::criteria::Criteria;
use super::problem::Problem;
use super::reaction::Reaction;
use super::responses::Tracked;
use super::roughness::Roughness;
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::{Method, Optimization};
use super::start::Start;
use super::study::Study;
use super::update::Update;
use crate::analysis::Analysis;
use crate::analysis::model::{Model, Role};
use crate::analysis::settings::SolverSettings;
use crate::design::mixing::Mixing;
use crate::design::pattern::Pattern;
use crate::design::{Continuation, Variant};
use crate::device::{Archive, Device, Field};
use crate::error::Result;
use crate::material::Penalties;
use crate::response::FillGauge;

pub struct Descent<A> {
    problem: Problem<A>,
    update: Box<dyn Update<A>>,
    continuation: Continuation,
    /// What the first design is drawn from.
    goals: Optimization,
}

impl<A: Study> Descent<A> {
    pub fn new(device: &Device, model: &Model, optimization: &Optimization, solver: &SolverSettings) -> Result<Self> {
        let problem = Problem::new(device, model, optimization, solver, false)?;
        Ok(Self {
            update: match optimization.optimizer.method {
                Method::Criteria(_) | Method::SeparateCriteria => {
                    Box::new(Criteria::new(&problem, model, optimization)?)
                }
                Method::ReactionDiffusion(settings) => {
                    Box::new(Reaction::new(&problem, model, optimization, settings)?)
                }
                _ => Box::new(asymptotes(&problem, optimization)?),
            },
            continuation: Continuation::new(
                &problem.settings,
                optimization.optimizer.max_iterations,
                optimization.has_stress(),
            ),
            goals: optimization.clone(),
            problem,
        })
    }

    fn analyze(&mut self, tolerance: f64) -> Result<usize> {
        self.problem.analysis.penalize(self.continuation.penalties(&self.problem.settings))?;
        self.problem.analyze(tolerance)
    }
}

pub(super) fn write_first_design<A: Study>(
    problem: &mut Problem<A>,
    model: &Model,
    goals: &Optimization,
    start: Option<&Start>,
) -> Result<()> {
    problem.design.start()?;
    let (Problem { design, settings, .. }, variables) = (&*problem, problem.variables());
    let (count, first) = (variables.components(), first_fractions(model, goals, settings.initial));
    let fraction = |site: usize, material: usize, position: [f64; 3]| match start {
        Some(start) => start.of_material(position, material, count),
        None if settings.mixing == Mixing::Filled && settings.initial < 1.0 => {
            if material == 0 {
                settings.initial
            } else {
                (1.0 - settings.initial) / (count - 1) as f64
            }
        }
        None => {
            settings.pattern.factor(&model.grid, site, position)
                * if count == 1 { settings.initial } else { first(design.sites.cell_at(model, site), material) }
        }
    };
    if start.is_some() || count > 1 || settings.pattern != Pattern::Uniform {
        let layer =
            |site, layer, position| settings.mixing.layer(layer, count, |material| fraction(site, material, position));
        design.sites.write(model, variables, layer)?;
    }
    Ok(())
}

fn asymptotes<A: Study>(problem: &Problem<A>, goals: &Optimization) -> Result<MovingAsymptotes> {
    let Problem { analysis, responses, design, .. } = problem;
    let variables = Variables {
        cells: analysis,
        responses,
        values: Some(problem.variables().channel(0)),
        layers: problem.variables().components(),
        trial: problem.trial(),
        is_free: &|point| design.sites.roles.is(point, Role::Free),
        free_count: design.sites.free_count,
        move_limit: goals.optimizer.move_limit,
    };
    MovingAsymptotes::new(&variables, goals)
}

impl<A: Study> Search for Descent<A> {
    fn analysis(&self) -> &dyn Analysis {
        &self.problem.analysis
    }

    fn responses(&self) -> &[Tracked] {
        &self.problem.responses
    }

    fn density(&self) -> &Field {
        self.problem.design.field(Variant::Nominal)
    }

    fn variables(&self) -> &Field {
        self.problem.variables()
    }

    fn stage(&self) -> Stage {
        if self.problem.analysis.is_hopeless() {
            Stage::Hopeless
        } else if self.continuation.is_finished() && self.problem.roughness.as_ref().is_none_or(Roughness::is_ripe) {
            Stage::Last
        } else {
            Stage::Early
        }
    }

    fn is_ripe(&self) -> bool {
        self.update.has_settled()
    }

    fn is_sound(&self) -> bool {
        self.problem.analysis.is_sound()
    }

    fn loosest_tolerance(&self) -> f64 {
        A::LOOSEST_TOLERANCE
    }

    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        write_first_design(&mut self.problem, model, &self.goals, start)?;
        (0..start.map_or(0, |start| start.doublings)).for_each(|_| self.continuation.double());
        Ok(())
    }

    fn iterate(&mut self, _: &Model, fill: &FillGauge, standing: Standing) -> Result<Advance> {
        let mut is_new_stage = standing.iterations > 0 && self.stage() == Stage::Early;
        let Self { problem, update, continuation, .. } = self;
        // A design that cannot carry its loads is in no state to be sharpened.
        if is_new_stage && problem.analysis.is_loaded_fully() {
            continuation.advance(standing.has_settled);
        }
        match standing.iterations {
            0 => problem.realize_variables(continuation.sharpness)?,
            _ => update.take(problem, continuation.sharpness)?,
        }
        if let Some(price) = &mut problem.gray_price {
            is_new_stage |= price.follow(&fill.read()?, fill.cells, continuation.sharpness);
        }
        let solver_iterations = self.analyze(standing.tolerance)? + self.problem.differentiate(standing.tolerance)?;
        let Self { problem, update, .. } = self;
        if standing.iterations == 0 && problem.responses[0].unit == 0.0 {
            tracing::warn!(
                "the first design's objective is zero and has no gradient: are the loads large enough for it?"
            );
        }
        if problem.roughness.is_some() {
            problem.penalize(fill.read()?.volume_fraction * fill.cells)?;
        }
        problem.follow();
        Ok(Advance { solver_iterations, change: update.plan(problem)?, is_new_stage })
    }

    fn reread(&mut self, _: &Model, tolerance: f64) -> Result<()> {
        self.problem.realize_variables(self.continuation.sharpness)?;
        self.analyze(tolerance).map(drop)
    }

    fn keep_blunt(&mut self) {
        self.continuation.stop();
    }

    fn hand_on(&self, model: &Model) -> Result<Start> {
        let (Problem { analysis, design, .. }, variables) = (&self.problem, self.problem.variables());
        let are_fractions = !design.sites.are_nodes && self.problem.settings.mixing == Mixing::Separate;
        let field = if are_fractions {
            variables
        } else {
            analysis.fractions.as_ref().unwrap_or(design.field(Variant::Nominal))
        };
        let mut fractions = analysis.device.fetch_layers(field, &analysis.layout)?;
        let values = if variables.components() == 1 { fractions.swap_remove(0) } else { Vec::new() };
        Ok(Start { doublings: 1, ..Start::of_design(model.grid, values, fractions, None) })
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
        self.problem.analysis.penalize(Penalties { exponent: self.problem.settings.simp.penalty, leniency: 0.0 })?;
        Ok(Finished { analysis: Box::new(self.problem.analysis), has_changed, level_set: None })
    }
}
