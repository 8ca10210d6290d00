//! The search among crisp designs. An update proposes a step, which is taken back and halved if it breaks the design.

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
mod upwind;

use super::REPORTED_TOLERANCE;
use super::responses::Responses;
use super::search::{Advance, Finished, Search, Stage, Standing};
use super::settings::{Constraint, Method, Optimization};
use super::start::Start;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::crisp::{Crisp, CrispSettings, Evolution, Ledger, Scratch};
use crate::design::level_set::{Boundary, Perforation, Verdict};
use crate::device::{Archive, Device, Field, Program};
use crate::error::{Error, Result};
use crate::grid::Layout;
use crate::response::FillGauge;
use rule::{Rule, Stride};
use steering::Steering;

/// Of a step, before the design stays as it is for an iteration.
const MOST_HALVINGS: i32 = 4;

/// On the allowed rise, for the shortest step.
const LAST_RESORT: f64 = 10.0;

/// Iterations in a row without a step, after which there is none to be had.
const MOST_REFUSALS: usize = 3;

/// A step that changes the amount by less leaves it level.
const LEVEL: f64 = 0.005;

/// On the pace, after an iteration that made the design worse and after any other.
const SLOWING: f64 = 0.7;
const QUICKENING: f64 = 1.1;

/// Near the limits, and while there is still a way to go to them.
const SLOWEST_PACE: [f64; 2] = [1.0 / 128.0, 0.2];

/// A design with less than this share of the domain's material has vanished.
const LEAST_SHARE: f64 = 1e-3;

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

    /// `share` is that of a full step.
    fn stride(&self, iterations: usize, share: f64) -> Stride {
        let (amount, (target, is_shrinking)) = (self.steering.amount(), self.steering.next_target());
        Stride {
            iterations,
            amount,
            target: amount + share * (target - amount),
            whole: self.whole,
            is_shrinking: is_shrinking || share < 1.0 && target < amount && self.steering.is_over_budget(),
            may_exceed: !self.steering.has_budget() && target > amount,
            pace: share * self.pace,
        }
    }

    /// Proposes a design without islands.
    fn propose(&mut self, model: &Model, stride: &Stride) -> Result<Verdict> {
        let Self { statics, responses, design, rule, steering, .. } = self;
        let gauge = || responses.measure(steering.lead, statics);
        design.revert();
        rule.step(stride, &gauge)?;
        let (amount, mut verdict) = (gauge()?, design.tidy(model)?);
        if verdict == Verdict::Islands && rule.can_grow() {
            rule.make_up(amount, &gauge)?;
            verdict = design.tidy(model)?;
        }
        if gauge()? < LEAST_SHARE * self.whole && stride.amount < 2.0 * LEAST_SHARE * self.whole {
            return Err(vanished());
        }
        Ok(verdict)
    }

    /// Returns the Krylov steps that it took.
    fn analyze(&mut self, model: &Model, tolerance: f64) -> Result<usize> {
        self.design.shape(model, &mut self.statics)?;
        self.responses.read_amounts(&self.statics)?;
        self.responses.analyze(&mut self.statics, tolerance)
    }

    /// Leaves a design analyzed, and returns the Krylov steps that it took.
    fn step(&mut self, model: &Model, Standing { iterations, tolerance, .. }: Standing) -> Result<usize> {
        let mut steps = 0;
        for halvings in 0..=MOST_HALVINGS {
            let stride = self.stride(iterations, 0.5f64.powi(halvings));
            match self.propose(model, &stride)? {
                Verdict::Whole | Verdict::Islands => {}
                Verdict::Vanished if halvings == MOST_HALVINGS => return Err(vanished()),
                Verdict::Severed | Verdict::Vanished => {
                    tracing::info!("taking back a step that would cut a load off from the supports");
                    continue;
                }
            }
            match self.analyze(model, tolerance) {
                Ok(taken) => steps += taken,
                // A mechanism has no solution. Any other failure comes again with the design from before.
                Err(Error::Failed(_)) => {
                    self.statics.device.run(&self.clear_states);
                    tracing::info!("taking back a step after which the design cannot be analyzed");
                    continue;
                }
                Err(error) => return Err(error),
            }
            let (rise, [was_feasible, is_feasible]) =
                (self.steering.rise(&self.responses), self.steering.feasibility(&self.responses, 0.0));
            // A rise that no halving helps is in the problem itself, as when heat is first made in void.
            let allowed = self.allowed_rise * if halvings == MOST_HALVINGS { LAST_RESORT } else { 1.0 };
            if rise <= allowed && (self.rule.can_grow() || is_feasible || !was_feasible) {
                self.adapt_pace(&stride, rise);
                self.refusals = 0;
                self.steering.target = stride.target;
                return Ok(steps);
            }
            tracing::info!("taking back a step that costs too much");
        }
        (self.pace, self.refusals) = ((0.5 * self.pace).max(SLOWEST_PACE[0]), self.refusals + 1);
        if self.refusals == self.patience() && self.steering.is_over_budget() {
            tracing::warn!(
                "no more material can be taken without breaking the design; smaller cells allow thinner members"
            );
        }
        self.restore(model)?;
        Ok(steps + self.analyze(model, tolerance)?)
    }

    /// The refusals in a row that end a run.
    fn patience(&self) -> usize {
        if self.rule.can_grow() { MOST_REFUSALS } else { 1 }
    }

    /// Steps shorten once the amount is level, if they overshoot the optimum or a limit.
    fn adapt_pace(&mut self, stride: &Stride, rise: f64) {
        let is_level = !stride.is_shrinking && (stride.target / stride.amount - 1.0).abs() < LEVEL;
        let factor = match is_level {
            true if self.steering.has_crossed(&self.responses) => 0.5,
            true if rise > 0.0 => SLOWING,
            _ => QUICKENING,
        };
        let slowest = if self.steering.is_near_limits() { SLOWEST_PACE[0] } else { SLOWEST_PACE[1] };
        self.pace = (self.pace * factor).clamp(slowest, 1.0);
    }

    /// Makes the shape hold together wherever its analysis does, with the same amount of material, unless that
    /// breaks another limit.
    fn close_gaps(&mut self, model: &Model) -> Result<bool> {
        let Self { statics, responses, design, rule, steering, .. } = self;
        let gauge = || responses.measure(steering.lead, statics);
        let amount = gauge()?;
        if !design.close_gaps() {
            return Ok(false);
        }
        rule.make_up(amount, &gauge)?;
        let mut is_sound = matches!(design.tidy(model)?, Verdict::Whole | Verdict::Islands);
        if is_sound {
            self.analyze(model, REPORTED_TOLERANCE)?;
            is_sound = self.steering.feasibility(&self.responses, Constraint::SLACK) != [true, false];
        }
        if is_sound {
            self.design.accept()
        } else {
            self.restore(model)?
        }
        Ok(true)
    }

    fn restore(&mut self, model: &Model) -> Result<()> {
        self.design.revert();
        self.design.realize();
        self.design.tidy(model).map(drop)
    }
}

fn vanished() -> Error {
    Error::Failed(
        "the design has vanished: nothing in the case asks for material. Loads that follow the design, such as gravity, go \
         with it; add a load that stays, a `min` on the volume, or a [[keep]]."
            .into(),
    )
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
