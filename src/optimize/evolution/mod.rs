//! The search among crisp designs. It joins a design to its update, and steers both by the responses.

mod beso;
mod boundary_mean;
mod cutting;
mod gains;
mod memory;
mod multiplier;
mod nucleation;
mod offset;
mod parts;
mod reaction;
mod rule;
mod steering;
mod step;
mod upwind;

use super::responses::Tracked;
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::{Method, Optimization};
use super::shaping::Shaping;
use super::start::Start;
use crate::analysis::Analysis;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::design::crisp::{Crisp, CrispSettings, Ledger, Scratch};
use crate::device::{Archive, Device, Field, Program};
use crate::error::Result;
use crate::response::FillGauge;
use rule::Rule;
use steering::Steering;

pub struct Evolver {
    shaping: Shaping,
    design: Box<dyn Crisp>,
    rule: Box<dyn Rule>,
    steering: Steering,
    allowed_rise: f64,
    is_erratic: bool,
    /// The leading amount of the solid domain.
    whole: f64,
    pool: Program,
    pace: f64,
    refusals: usize,
}

impl Evolver {
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        settings: &CrispSettings,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let Method::Evolution(lead) = optimization.optimizer.method else {
            unreachable!("a crisp design has its own update")
        };
        let shaping = Shaping::new(device, model, optimization, settings, solver)?;
        let Shaping { statics, responses, .. } = &shaping;
        let Scratch { lasting: [gain, _], .. } = Scratch::of(statics);
        let (grid, rules, cost) = (&model.grid, &settings.rules, &responses[lead].gradient);
        let ledger = Ledger { statics, grid, rules, gain: &gain, cost };
        let (design, rule) = parts::assemble(model, optimization, settings, &ledger)?;
        let amount = optimization.responses().nth(lead).and_then(|named| named.response.as_amount());
        Ok(Self {
            steering: Steering::new(statics, responses, optimization, (lead, settings.volume_step), &gain)?,
            allowed_rise: settings.allowed_rise,
            is_erratic: optimization.is_erratic(),
            whole: amount.map_or(1.0, |amount| amount.of(model, |_| 1.0)),
            pool: ledger.pool()?,
            pace: 1.0,
            refusals: 0,
            shaping,
            design,
            rule,
        })
    }
}

impl Search for Evolver {
    fn analysis(&self) -> &dyn Analysis {
        &self.shaping.statics
    }

    fn responses(&self) -> &[Tracked] {
        &self.shaping.responses
    }

    fn density(&self) -> &Field {
        &self.shaping.statics.density
    }

    fn variables(&self) -> &Field {
        self.design.accepted()
    }

    fn level_set(&self, model: &Model) -> Result<Option<Vec<f32>>> {
        self.design.level_set(model)
    }

    fn stage(&self) -> Stage {
        match self.rule.is_done() {
            true => Stage::Spent,
            _ if self.refusals >= self.patience() => Stage::Spent,
            _ if self.steering.is_over_budget() => Stage::Early,
            _ => Stage::Last,
        }
    }

    fn loosest_tolerance(&self) -> f64 {
        self.rule.loosest_tolerance()
    }

    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        self.shaping.start(&mut *self.design, model, start)?;
        self.rule.start();
        self.design.accept();
        Ok(())
    }

    fn iterate(&mut self, model: &Model, _: &FillGauge, standing: Standing) -> Result<Advance> {
        let is_new_stage = self.steering.is_over_budget();
        let (mut solver_iterations, change) = match standing.iterations {
            0 => (self.shaping.go_back(&mut *self.design, model, standing.tolerance)?, 1.0),
            _ => (self.step(model, standing)?, self.design.change()?),
        };
        self.design.accept();
        solver_iterations += self.shaping.responses.solve_adjoints(&self.shaping.statics, standing.tolerance)?;
        for (number, &derivative) in self.rule.derivatives().iter().enumerate() {
            self.shaping.responses.differentiate(&self.shaping.statics, derivative)?;
            self.steering.measure()?;
            if number == 0 {
                self.steering.follow(&self.shaping.responses, self.rule.can_grow(), self.pace);
            }
            self.steering.write_gains(&self.shaping.responses)?;
            self.shaping.statics.device.run(&self.pool);
            self.rule.weigh(derivative, &self.stride(standing.iterations + 1, 1.0))?;
        }
        self.shaping.responses.follow(&self.shaping.statics);
        Ok(Advance { solver_iterations, change, is_new_stage })
    }

    fn reread(&mut self, model: &Model, tolerance: f64) -> Result<()> {
        self.shaping.go_back(&mut *self.design, model, tolerance)?;
        self.steering.observe(&self.shaping.responses);
        Ok(())
    }

    fn hand_on(&self, model: &Model) -> Result<Start> {
        self.shaping.hand_on(&*self.design, model)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.number("pace", &mut self.pace)?;
        archive.count("refusals", &mut self.refusals)?;
        self.shaping.statics.persist(archive)?;
        self.shaping.responses.persist(&self.shaping.statics, archive)?;
        self.design.persist(archive)?;
        self.steering.persist(archive)?;
        self.rule.persist(archive)
    }

    fn finish(mut self: Box<Self>, model: &Model, is_analyzed: bool) -> Result<Finished> {
        self.design.restore(model)?;
        let has_changed = self.close_gaps(model)?;
        if has_changed || !is_analyzed {
            self.design.shape(model, &mut self.shaping.statics)?;
        }
        Ok(Finished { level_set: self.design.level_set(model)?, analysis: Box::new(self.shaping.statics), has_changed })
    }
}
