//! One step of a crisp design: it is proposed, and taken back and halved if it breaks the design.

use super::Evolver;
use super::rule::Stride;
use crate::analysis::model::Model;
use crate::design::level_set::Verdict;
use crate::error::Result;
use crate::optimize::REPORTED_TOLERANCE;
use crate::optimize::search::Standing;
use crate::optimize::settings::Constraint;
use crate::optimize::shaping::{Shaping, vanished};

/// What is tried in turn, before the design stays as it is for an iteration: a share of a full step, and whether it only
/// shaves the thick members. That goes on where the update would break a thin one.
const TRIES: [(f64, bool); 6] =
    [(1.0, false), (0.5, false), (0.25, false), (0.125, false), (0.5, true), (0.0625, false)];

/// On the allowed rise, for the shortest step.
const LAST_RESORT: f64 = 10.0;

/// The most that closing the gaps may cost.
const CLOSING_RISE: f64 = 0.005;

/// Iterations in a row without a step, after which there is none to be had.
const MOST_REFUSALS: usize = 3;

/// A step that changes the amount by less leaves it level.
const LEVEL: f64 = 0.005;

/// On the pace, after an iteration that made the design worse and after any other.
const SLOWING: f64 = 0.7;
const QUICKENING: f64 = 1.1;

/// Near the limits, and while there is still a way to go to them.
const SLOWEST_PACE: [f64; 2] = [1.0 / 128.0, 0.2];

/// At less, the drift of reinitialization would raise a stress faster than the steps lower it.
const SLOWEST_STRESSED_PACE: f64 = 0.1;

/// A design with less than this share of the domain's material has vanished.
const LEAST_SHARE: f64 = 1e-3;

impl Evolver {
    /// `share` is that of a full step.
    pub(super) fn stride(&self, iterations: usize, share: f64) -> Stride {
        let (amount, (target, is_shrinking)) =
            (self.steering.amount(), self.steering.next_target(&self.shaping.responses, self.rule.can_grow()));
        Stride {
            iterations,
            amount,
            target: amount + share * (target - amount),
            whole: self.whole,
            is_shrinking: is_shrinking || share < 1.0 && target < amount && self.steering.is_over_budget(),
            may_exceed: !self.steering.has_budget() && target > amount,
            prices: self.steering.prices(),
            pace: share * self.pace,
        }
    }

    /// Proposes a design without islands.
    fn propose(&mut self, model: &Model, stride: &Stride, is_shaved: bool) -> Result<Verdict> {
        let Self { shaping: Shaping { statics, responses, .. }, design, rule, steering, .. } = self;
        let gauge = || responses.measure(steering.lead, statics);
        design.revert();
        if is_shaved {
            rule.make_up(stride.target, &gauge)?
        } else {
            rule.step(stride, &gauge)?
        }
        let amount = gauge()?;
        // Closing the gaps only at the end would break a limit on an erratic response.
        let had_gaps = self.is_erratic && rule.can_grow() && design.close_gaps()?;
        let mut verdict = design.tidy(model)?;
        if (had_gaps || verdict == Verdict::Islands) && rule.can_grow() {
            rule.make_up(amount, &gauge)?;
            verdict = design.tidy(model)?;
        }
        if gauge()? < LEAST_SHARE * self.whole && stride.amount < 2.0 * LEAST_SHARE * self.whole {
            return Err(vanished());
        }
        Ok(verdict)
    }

    /// Leaves a design analyzed, and returns the Krylov steps that it took.
    pub(super) fn step(&mut self, model: &Model, Standing { iterations, tolerance, .. }: Standing) -> Result<usize> {
        let mut steps = 0;
        for (number, (share, is_shaved)) in TRIES.into_iter().enumerate() {
            let (stride, is_last) = (self.stride(iterations, share), number + 1 == TRIES.len());
            if is_shaved && !(stride.is_shrinking && self.rule.can_shave()) {
                continue;
            }
            match self.propose(model, &stride, is_shaved)? {
                Verdict::Whole | Verdict::Islands => {}
                // A mechanism may have to come apart before it moves the right way.
                Verdict::Severed if stride.is_shrinking && !model.springs.is_empty() => {}
                Verdict::Vanished if is_last => return Err(vanished()),
                Verdict::Severed | Verdict::Vanished => {
                    tracing::info!("taking back a step that would cut a load off from the supports");
                    continue;
                }
            }
            let Some(taken) = self.shaping.try_to_analyze(&mut *self.design, model, tolerance)? else { continue };
            steps += taken;
            let (rise, [was_feasible, is_feasible]) =
                (self.steering.rise(&self.shaping.responses), self.steering.feasibility(&self.shaping.responses, 0.0));
            // A rise that no halving helps is in the problem itself, as when heat is first made in void.
            let allowed =
                self.allowed_rise * if is_last && self.shaping.statics.simp.floor > 0.0 { LAST_RESORT } else { 1.0 };
            if rise <= allowed && (self.rule.can_grow() || is_feasible || !was_feasible) {
                self.adapt_pace(&stride, rise);
                self.rule.price().into_iter().for_each(|price| self.steering.pay(price));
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
        Ok(steps + self.shaping.go_back(&mut *self.design, model, tolerance)?)
    }

    /// The refusals in a row that end a run.
    pub(super) fn patience(&self) -> usize {
        if self.rule.can_grow() { MOST_REFUSALS } else { 1 }
    }

    /// Steps shorten once the amount is level, if they overshoot the optimum or a limit.
    fn adapt_pace(&mut self, stride: &Stride, rise: f64) {
        let is_level = !stride.is_shrinking && (stride.target / stride.amount - 1.0).abs() < LEVEL;
        let factor = match is_level {
            true if self.steering.has_crossed(&self.shaping.responses) => 0.5,
            true if rise > 0.0 => SLOWING,
            _ => QUICKENING,
        };
        let slowest = if stride.prices.is_some() {
            SLOWEST_STRESSED_PACE
        } else if self.steering.is_near_limits() {
            SLOWEST_PACE[0]
        } else {
            SLOWEST_PACE[1]
        };
        self.pace = (self.pace * factor).clamp(slowest, 1.0);
    }

    /// Makes the shape hold together wherever its analysis does, with the same amount of material, unless that makes
    /// it worse.
    pub(super) fn close_gaps(&mut self, model: &Model) -> Result<bool> {
        let Self { shaping: Shaping { statics, responses, .. }, design, rule, steering, .. } = self;
        if self.is_erratic && rule.can_grow() || steering.amount() == 0.0 || !design.close_gaps()? {
            return Ok(false);
        }
        let gauge = || responses.measure(steering.lead, statics);
        rule.make_up(steering.amount(), &gauge)?;
        let is_sound = matches!(design.tidy(model)?, Verdict::Whole | Verdict::Islands)
            && gauge()? < (1.0 + 0.5 * Constraint::SLACK) * steering.amount()
            && self.shaping.try_to_analyze(&mut *self.design, model, REPORTED_TOLERANCE)?.is_some()
            && self.steering.rise(&self.shaping.responses) < CLOSING_RISE
            && self.steering.feasibility(&self.shaping.responses, Constraint::SLACK) != [true, false];
        if is_sound {
            self.design.accept();
        } else {
            tracing::warn!(
                "the design may have gaps narrower than a cell that carry load; smaller cells would resolve them"
            );
            self.design.restore(model)?;
        }
        Ok(true)
    }
}
