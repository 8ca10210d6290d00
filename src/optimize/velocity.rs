//! The search of Deng and Saitou (2023): moving asymptotes choose the velocity of a level set's boundary.

use super::asymptotes::{Movable, MovingAsymptotes, REACH, Variables};
use super::responses::{Responses, Tracked};
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::Optimization;
use super::shaping::{Shaping, needed_nodes, vanished};
use super::start::Start;
use crate::analysis::Analysis;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::design::crisp::{Crisp, CrispSettings, Evolution};
use crate::design::level_set::{LevelSet, Velocity, Verdict};
use crate::device::{Archive, Device, Field, Program, ScalarList};
use crate::error::Result;
use crate::response::{Derivative, FillGauge};

/// The shares of a step that are tried, before the design stays as it is for an iteration.
const SHARES: [f64; 4] = [1.0, 0.5, 0.25, 0.125];

/// Iterations in a row without a step, after which there is none to be had.
const MOST_REFUSALS: usize = 10;

/// The iterations for which thin members are spared after a step was taken back.
const WARINESS: usize = 10;

/// In cells, how far beyond a step the level is a distance.
const BAND: f64 = 2.0;

pub struct VelocityField {
    body: Body,
    asymptotes: MovingAsymptotes,
    optimization: Optimization,
    /// By response, on its gradient in the Lagrangian.
    weights: ScalarList,
    pull_back: Program,
    refusals: usize,
    allowed_rise: f64,
    /// The responses' smooth values before a step.
    before: Vec<f64>,
}

struct Body {
    shaping: Shaping,
    design: LevelSet,
    velocity: Velocity,
    /// In cells, for a coefficient of 1.
    travel: f64,
    /// The iterations for which thin members are still spared.
    wariness: usize,
}

impl Movable for Body {
    fn responses(&self) -> &[Tracked] {
        &self.shaping.responses
    }

    fn realize(&mut self) -> Result<()> {
        self.velocity.evaluate();
        self.velocity.advance(self.travel, self.wariness > 0)?;
        self.shaping.responses.read_amounts(&self.shaping.statics)
    }
}

impl VelocityField {
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        settings: &CrispSettings,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let (grid, shaping) = (&model.grid, Shaping::new(device, model, optimization, settings, solver)?);
        let Shaping { statics, responses, .. } = &shaping;
        let Evolution::Spline { knot_spacing } = settings.evolution else {
            unreachable!("this is the search of a spline")
        };
        let longest = grid.cells.into_iter().max().unwrap_or(1) as f64;
        let travel = (optimization.optimizer.move_limit * settings.radius / grid.longest_edge()).min(longest) / REACH;
        let design = LevelSet::new(model, statics, settings, &needed_nodes(model, optimization), travel + BAND)?;
        let (velocity, weights) =
            (Velocity::new(&design, statics, grid, knot_spacing)?, ScalarList::new(device, responses.len())?);

        let mut pull_back = Program::default();
        for (number, response) in responses.iter().enumerate() {
            pull_back.push(device.pointwise("add_to_lagrangian", |point| {
                let term = point.load(&weights.channel(number)) * point.load(&response.gradient);
                point.store(
                    &velocity.lagrangian,
                    if number == 0 { term } else { point.load(&velocity.lagrangian) + term },
                );
            })?);
        }
        pull_back.push(velocity.linearize.clone());
        for response in responses.iter() {
            pull_back.push(velocity.pull_back(&design, (grid, &settings.rules), travel, &response.gradient)?);
        }
        let variables = Variables {
            cells: statics,
            responses,
            values: None,
            layers: 1,
            trial: velocity.coefficients.clone(),
            is_free: &|point| velocity.spline.is_knot(point),
            free_count: velocity.spline.knot_count,
            move_limit: REACH,
        };
        Ok(Self {
            asymptotes: MovingAsymptotes::new(&variables, optimization)?,
            before: vec![0.0; responses.len()],
            allowed_rise: settings.allowed_rise,
            body: Body { shaping, design, velocity, travel, wariness: 0 },
            optimization: optimization.clone(),
            weights,
            pull_back,
            refusals: 0,
        })
    }

    /// Leaves a design analyzed, and returns the Krylov steps that it took.
    fn step(&mut self, model: &Model, tolerance: f64) -> Result<usize> {
        self.asymptotes.take(&mut self.body, 1.0)?;
        let (Body { shaping, design, velocity, travel, wariness }, mut steps) = (&mut self.body, 0);
        self.before.iter_mut().zip(shaping.responses.iter()).for_each(|(before, now)| *before = now.reading.smooth);
        *wariness = wariness.saturating_sub(1);
        for share in SHARES {
            velocity.advance(share * *travel, *wariness > 0)?;
            match design.tidy(model)? {
                Verdict::Vanished => return Err(vanished()),
                Verdict::Severed => tracing::info!("taking back a step that would cut a load off from the supports"),
                Verdict::Whole | Verdict::Islands => {
                    if let Some(taken) = shaping.try_to_analyze(design, model, tolerance)? {
                        steps += taken;
                        if rise(&self.optimization, &self.before, &shaping.responses) <= self.allowed_rise {
                            self.refusals = 0;
                            return Ok(steps);
                        }
                        tracing::info!("taking back a step that costs too much");
                    }
                }
            }
            *wariness = WARINESS;
        }
        self.refusals += 1;
        Ok(steps + shaping.go_back(design, model, tolerance)?)
    }
}

/// The most by which the objective, or a response that misses its limit, has changed for the worse, as a share. A member
/// that breaks shows so.
fn rise(optimization: &Optimization, before: &[f64], responses: &Responses) -> f64 {
    let worsening = |number: usize, sign: f64| {
        let (before, now) = (before[number], responses[number].reading.smooth);
        if responses[number].is_amount || before * now <= 0.0 {
            0.0
        } else {
            sign * (now - before) / now.abs().min(before.abs())
        }
    };
    let of_limits = optimization.constraints.iter().zip(1..).flat_map(|(constraint, number)| {
        let value = responses[number].reading.total();
        constraint
            .limits()
            .filter(move |(limit, side)| side * (value - limit) > 0.0)
            .map(move |(_, side)| worsening(number, side))
    });
    of_limits.fold(worsening(0, if optimization.is_maximized { -1.0 } else { 1.0 }), f64::max)
}

impl Search for VelocityField {
    fn analysis(&self) -> &dyn Analysis {
        &self.body.shaping.statics
    }

    fn responses(&self) -> &[Tracked] {
        &self.body.shaping.responses
    }

    fn density(&self) -> &Field {
        &self.analysis().density
    }

    fn variables(&self) -> &Field {
        &self.body.design.accepted
    }

    fn level_set(&self, model: &Model) -> Result<Option<Vec<f32>>> {
        self.body.design.level_set(model)
    }

    fn stage(&self) -> Stage {
        if self.refusals >= MOST_REFUSALS { Stage::Spent } else { Stage::Last }
    }

    fn is_ripe(&self) -> bool {
        self.asymptotes.has_settled()
    }

    fn loosest_tolerance(&self) -> f64 {
        3e-3
    }

    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        let Body { shaping, design, velocity, .. } = &mut self.body;
        shaping.start(design, model, start)?;
        shaping.statics.device.run(&velocity.reinitialize);
        design.accept();
        Ok(())
    }

    fn iterate(
        &mut self,
        model: &Model,
        _: &FillGauge,
        Standing { iterations, tolerance, .. }: Standing,
    ) -> Result<Advance> {
        let (mut solver_iterations, change) = match iterations {
            0 => (self.body.shaping.go_back(&mut self.body.design, model, tolerance)?, 1.0),
            _ => (self.step(model, tolerance)?, self.body.design.change()?),
        };
        self.body.design.accept();
        let Shaping { statics, responses, .. } = &mut self.body.shaping;
        solver_iterations += responses.solve_adjoints(statics, tolerance)?;
        responses.differentiate(statics, Derivative::Boundary)?;
        self.weights.write(|response| self.asymptotes.weight(response))?;
        statics.device.run(&self.pull_back);
        responses.follow(statics);
        let planned = self.asymptotes.plan(responses)? * self.body.travel;
        Ok(Advance { solver_iterations, change: change.max(planned.min(1.0)), is_new_stage: false })
    }

    fn reread(&mut self, model: &Model, tolerance: f64) -> Result<()> {
        self.body.shaping.go_back(&mut self.body.design, model, tolerance).map(drop)
    }

    fn hand_on(&self, model: &Model) -> Result<Start> {
        self.body.shaping.hand_on(&self.body.design, model)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        let Body { shaping: Shaping { statics, responses, .. }, design, wariness, .. } = &mut self.body;
        archive.count("wariness", wariness)?;
        archive.count("refusals", &mut self.refusals)?;
        statics.persist(archive)?;
        responses.persist_gradients(statics, archive)?;
        responses.persist(statics, archive)?;
        design.persist(archive)?;
        self.asymptotes.persist(statics, archive)
    }

    fn finish(self: Box<Self>, model: &Model, is_analyzed: bool) -> Result<Finished> {
        let Body { shaping: Shaping { mut statics, .. }, mut design, .. } = self.body;
        if !is_analyzed {
            design.restore(model)?;
            design.shape(model, &mut statics)?;
        }
        Ok(Finished { level_set: design.level_set(model)?, analysis: Box::new(statics), has_changed: false })
    }
}
