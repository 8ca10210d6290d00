//! The search among crisp designs. It joins a design to its update, and steers both by the responses.

mod beso;
mod boundary_mean;
mod cutting;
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

use super::responses::Responses;
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::{Method, Optimization};
use super::start::Start;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::crisp::{Crisp, CrispSettings, Evolution, Ledger, Scratch};
use crate::design::level_set::{Boundary, Perforation, Verdict};
use crate::device::{Archive, Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;
use crate::response::FillGauge;
use rule::Rule;
use steering::Steering;

pub struct Evolver {
    statics: Statics,
    responses: Responses,
    design: Box<dyn Crisp>,
    rule: Box<dyn Rule>,
    steering: Steering,
    perforation: Option<Perforation>,
    allowed_rise: f64,
    /// The leading amount of the solid domain.
    whole: f64,
    pool: Program,
    clear_states: Program,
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
        let is_shaped = settings.is_cut && !matches!(settings.evolution, Evolution::Beso { .. });
        let room = if is_shaped { Boundary::room(&model.grid) } else { 0 };
        let mut statics = Statics::shaped(device, model, solver, settings.simp(), room)?;
        statics.admit_holes(model)?;
        let responses = Responses::new(model, &statics, optimization, [&statics.density; 2])?;
        let Scratch { lasting: [gain, _], .. } = Scratch::of(&statics);
        let (grid, rules, cost) = (&model.grid, &settings.rules, &responses[lead].gradient);
        let ledger = Ledger { statics: &statics, grid, rules, gain: &gain, cost };
        let (design, rule) = parts::assemble(model, optimization, settings, &ledger)?;
        let amount = optimization.responses().nth(lead).and_then(|named| named.response.as_amount());
        Ok(Self {
            steering: Steering::new(&statics, &responses, optimization, (lead, settings.volume_step), &gain)?,
            perforation: (settings.perforation)
                .map(|spacing| Perforation::new(grid, spacing, &parts::needed_nodes(model, optimization))),
            allowed_rise: settings.allowed_rise,
            whole: amount.map_or(1.0, |amount| amount.of(model, |_| 1.0)),
            pool: ledger.pool()?,
            clear_states: statics.forget_states()?,
            pace: 1.0,
            refusals: 0,
            statics,
            responses,
            design,
            rule,
        })
    }
}

impl Search for Evolver {
    fn statics(&self) -> &Statics {
        &self.statics
    }

    fn responses(&self) -> &Responses {
        &self.responses
    }

    fn density(&self) -> &Field {
        &self.statics.density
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

    /// A start that leaves a load without a path to the supports is thickened until it has one.
    fn start(&mut self, model: &Model, start: Option<&Start>) -> Result<()> {
        let seed = |node| match (start, &self.perforation) {
            (Some(start), _) => start.level(model, node),
            (_, Some(perforation)) => perforation.level(node),
            _ => f64::from(f32::MAX),
        };
        for thickening in [0.0, 0.25, 0.5, 0.75, 1.0, 2.0, 4.0, f64::from(f32::MAX)] {
            self.design.start(model, &|node| seed(node) + thickening)?;
            self.design.realize();
            if matches!(self.design.tidy(model)?, Verdict::Whole | Verdict::Islands) {
                break;
            }
        }
        self.rule.start();
        self.design.accept();
        Ok(())
    }

    fn iterate(&mut self, model: &Model, _: &FillGauge, standing: Standing) -> Result<Advance> {
        let is_new_stage = self.steering.is_over_budget();
        let (mut solver_iterations, change) = match standing.iterations {
            0 => (self.restore(model).and_then(|()| self.analyze(model, standing.tolerance))?, 1.0),
            _ => (self.step(model, standing)?, self.design.change()?),
        };
        self.design.accept();
        solver_iterations += self.responses.solve_adjoints(&self.statics, standing.tolerance)?;
        for (number, &derivative) in self.rule.derivatives().iter().enumerate() {
            self.responses.differentiate(&self.statics, derivative)?;
            self.steering.measure()?;
            if number == 0 {
                self.steering.follow(&self.responses, self.rule.can_grow(), self.pace);
            }
            self.steering.write_gains(&self.responses)?;
            self.statics.device.run(&self.pool);
            self.rule.weigh(derivative, &self.stride(standing.iterations + 1, 1.0))?;
        }
        Ok(Advance { solver_iterations, change, is_new_stage })
    }

    fn hand_on(&self, model: &Model) -> Result<Start> {
        self.design.revert();
        self.design.realize();
        let (grid, level_set) = (model.grid, self.design.level_set(model)?);
        let values = self.statics.device.fetch_cells(&self.statics.density, &Layout::of(&grid), grid.cell_count())?;
        Ok(Start::of_design(grid, values, level_set))
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.number("pace", &mut self.pace)?;
        archive.count("refusals", &mut self.refusals)?;
        self.statics.persist(archive)?;
        self.responses.persist(&self.statics, archive)?;
        self.design.persist(archive)?;
        self.steering.persist(archive)?;
        self.rule.persist(archive)
    }

    fn finish(mut self: Box<Self>, model: &Model, is_analyzed: bool) -> Result<Finished> {
        self.restore(model)?;
        let has_changed = self.close_gaps(model)?;
        if has_changed || !is_analyzed {
            self.design.shape(model, &mut self.statics)?;
        }
        Ok(Finished { level_set: self.design.level_set(model)?, statics: self.statics, has_changed })
    }
}
