//! From the responses to the two things that a crisp update needs: what each cell's material gains, and how much
//! material to leave.
//!
//! One amount is met exactly by the update. Any other limit has a multiplier of an augmented Lagrangian. Each response
//! is measured in its gross sensitivity, the sum over the material of its gradient's size, so no unit or scale matters.
//! A minimized amount under local stress limits has a fixed price instead, as in Emmendoerfer and Fancello (2014).

use super::gains::Gains;
use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel};
use crate::error::Result;
use crate::optimize::responses::{Responses, are_ripe};
use crate::optimize::settings::{Constraint, Optimization};
use crate::optimize::urgency::Urgency;

/// What a violation adds to a multiplier in each iteration, and to its weight for one.
const INTEGRAL_GAIN: f64 = 0.6;
const PROPORTIONAL_GAIN: f64 = 3.0;

/// The weight of a limit that is far from binding. With none, the paths of its loads would be cut away unseen.
const WATCH: f64 = 0.05;

/// No violation counts as larger.
const LARGEST_VIOLATION: f64 = 0.1;

/// A violation below this is nearly none.
const NEAR: f64 = 0.0015;

/// How far inside a limit it aims, since it swings about its aim.
const MARGIN: f64 = 1e-3;

/// The relative change of a minimized amount, per violation.
const AMOUNT_GAIN: f64 = 0.3;

/// One side of a constraint.
struct Limit {
    response: usize,
    /// 1 for an upper limit, and -1 for a lower one.
    side: f64,
    value: f64,
    /// Half the way to the other side, if there is one.
    room: f64,
    multiplier: f64,
}

pub struct Steering {
    /// The number of the amount among the responses, and its limit unless it is the objective.
    pub lead: usize,
    budget: Option<f64>,
    sense: f64,
    volume_step: f64,
    limits: Vec<Limit>,
    /// By response, as of the design last accepted.
    values: Vec<f64>,
    gross: Vec<f64>,
    weights: Vec<f64>,
    /// What the last step aimed at.
    pub target: f64,
    /// Where material is spent on a stress.
    urgency: Option<Urgency>,
    /// The responses that fold their limits into the objective, each with its limit.
    folded: Vec<(usize, f64)>,
    /// By response, in the units of the gradients.
    sums: Vec<f64>,
    gains: Gains,
}

impl Steering {
    /// `gain` is where [`Self::write_gains`] leaves them.
    pub fn new(
        statics: &Statics,
        responses: &Responses,
        optimization: &Optimization,
        (lead, volume_step): (usize, f64),
        gain: &Channel,
    ) -> Result<Self> {
        let count = responses.len();
        let (folded, mut limits) = (Vec::from_iter(optimization.folded_limits()), Vec::new());
        let constraints = optimization.constraints.iter().zip(1..);
        for (&Constraint { min, max, .. }, response) in
            constraints.filter(|(own, _)| own.subject.response.folded_limit().is_none())
        {
            let room = min.zip(max).map_or(f64::MAX, |(min, max)| 0.5 * (max - min));
            let sides = [(1.0, max.filter(|_| response != lead)), (-1.0, min)];
            let multiplier = f64::from(lead == 0 && folded.is_empty());
            limits.extend(
                sides
                    .into_iter()
                    .filter_map(|(side, value)| Some(Limit { response, side, value: value?, room, multiplier })),
            );
        }
        Ok(Self {
            lead,
            budget: lead.checked_sub(1).and_then(|constraint| optimization.constraints[constraint].max),
            sense: if optimization.is_maximized { -1.0 } else { 1.0 },
            volume_step,
            limits,
            values: vec![0.0; count],
            gross: vec![0.0; count],
            weights: vec![0.0; count],
            target: 0.0,
            urgency: (lead == 0 && folded.is_empty() && optimization.has_stress()).then_some(Urgency::FIRST),
            folded,
            sums: vec![0.0; count],
            gains: Gains::new(statics, responses, gain)?,
        })
    }

    /// Of the design last accepted.
    pub fn amount(&self) -> f64 {
        self.values[self.lead]
    }

    /// Measures the gradients that the responses now hold.
    pub fn measure(&mut self) -> Result<()> {
        self.gains.measure(&mut self.sums)
    }

    /// Takes in the values of a design that is accepted.
    pub fn observe(&mut self, responses: &Responses) {
        self.values.iter_mut().zip(responses.iter()).for_each(|(value, response)| *value = response.reading.steered());
    }

    /// Takes in a design that is accepted and measured, and updates the multipliers.
    /// They slow with the design's pace, or they would swing about it. A limit on an amount counts on the
    /// material that is still to go, and any other must allow for it if it cannot come back.
    pub fn follow(&mut self, responses: &Responses, can_grow: bool, pace: f64) {
        self.observe(responses);
        for (number, response) in responses.iter().enumerate() {
            self.gross[number] = (self.sums[number] * response.true_unit).abs().max(f64::MIN_POSITIVE);
        }
        // Where the amount is minimized it answers for the worst violation, and the multipliers only share out the rest.
        let is_sharing = self.budget.is_none() && !self.is_priced();
        let common = if is_sharing { self.worst_violation() } else { 0.0 };
        let to_go = self.budget.map_or(0.0, |budget| (self.amount() / budget).ln().max(0.0));
        let watch = WATCH / (self.limits.len() as f64).sqrt();
        self.weights.fill(0.0);
        self.weights[0] = if self.budget.is_some() { self.sense } else { 0.0 };
        for number in 0..self.limits.len() {
            let (response, side) = (self.limits[number].response, self.limits[number].side);
            let foreseen = match responses[response].is_amount {
                true => side * (-to_go).exp_m1(),
                false => f64::from(!can_grow) * to_go,
            };
            let violation =
                (self.violation(&self.limits[number]) + foreseen - common).clamp(-LARGEST_VIOLATION, LARGEST_VIOLATION);
            // The amount in a small region answers the more strongly to its multiplier.
            let share =
                if responses[response].is_amount { (self.sums[response] / self.sums[self.lead]).min(1.0) } else { 1.0 };
            let multiplier = &mut self.limits[number].multiplier;
            *multiplier = (*multiplier + INTEGRAL_GAIN * pace.sqrt() * share * violation).max(0.0);
            let least = if responses[response].is_amount { 0.0 } else { watch };
            self.weights[response] += side * (*multiplier + PROPORTIONAL_GAIN * share * violation).max(least);
        }
        for &(response, limit) in &self.folded {
            self.weights[response] = self.gross[response] / limit * (self.values[0].abs() / self.gross[0]).max(0.1);
        }
        if self.is_priced() {
            return;
        }
        if is_sharing {
            let total: f64 = self.limits.iter().map(|limit| limit.multiplier).sum();
            let count = self.limits.len() as f64;
            self.limits.iter_mut().for_each(|limit| {
                limit.multiplier = if total > 0.0 { limit.multiplier / total } else { count.recip() }
            });
        }
        let total: f64 = self.weights.iter().map(|weight| weight.abs()).sum();
        self.weights.iter_mut().for_each(|weight| *weight /= total.max(f64::MIN_POSITIVE));
    }

    /// From the gradients as last measured. Over the cost, the gains then have a mean size of about 1.
    pub fn write_gains(&self, responses: &Responses) -> Result<()> {
        self.gains.write(|number| {
            self.weights[number] * responses[number].true_unit.signum() * self.sums[self.lead] / self.sums[number]
        })
    }

    /// The amount for a full step, and whether more is to go after it. Unless material `can_grow` elsewhere, an excess in
    /// a region must come off the whole.
    pub fn next_target(&self, responses: &Responses, can_grow: bool) -> (f64, bool) {
        if self.is_priced() {
            let is_shrinking = !are_ripe(responses);
            return (self.amount() * (1.0 - f64::from(is_shrinking) * self.volume_step), is_shrinking);
        }
        let Some(budget) = self.budget else {
            let change = AMOUNT_GAIN * self.worst_violation();
            return (
                self.amount() * (1.0 + change.clamp(-self.volume_step, self.volume_step)),
                change < -self.volume_step,
            );
        };
        let regional =
            self.limits.iter().filter(|limit| !can_grow && limit.side > 0.0 && responses[limit.response].is_amount);
        let excess = regional.map(|limit| self.violation(limit) * self.sums[limit.response] / self.sums[self.lead]);
        let budget = excess.fold(budget, |budget, excess| budget.min(self.amount() * (1.0 - excess)));
        // Small misses are not handed on, so the targets stay on one ramp.
        let from = if (self.amount() / self.target - 1.0).abs() < 0.25 * self.volume_step {
            self.target
        } else {
            self.amount()
        };
        let target = budget.clamp(from * (1.0 - self.volume_step), from * (1.0 + self.volume_step));
        (target, target > budget)
    }

    /// The bounds on the price of material, in the units of a worth, where they come before the target.
    pub fn prices(&self) -> Option<[f64; 2]> {
        if self.is_priced() {
            return Some([1.0; 2]);
        }
        let Urgency { cap, .. } = self.urgency?;
        let terms = self.weights.iter().zip(&self.values).zip(&self.gross);
        Some([terms.map(|((weight, value), gross)| (weight * value).abs() / gross).sum::<f64>() / cap, f64::MAX])
    }

    /// Takes in the price of a step.
    pub fn pay(&mut self, price: f64) {
        let used = self.prices().map_or(0.0, |[least, _]| least / price);
        let worst = self
            .limits
            .iter()
            .map(|limit| (self.values[limit.response] / limit.value).powf(limit.side))
            .fold(0.0, f64::max);
        self.urgency.iter_mut().for_each(|urgency| urgency.follow(used, worst));
    }

    /// Whether the amount is a term of a Lagrangian like any other, and has no target.
    fn is_priced(&self) -> bool {
        self.budget.is_none() && !self.folded.is_empty()
    }

    /// Whether the amount has a limit, and is not the objective.
    pub fn has_budget(&self) -> bool {
        self.budget.is_some()
    }

    /// Whether the amount is still on its way down to its limit.
    pub fn is_over_budget(&self) -> bool {
        self.budget.is_some_and(|budget| self.amount() > budget * (1.0 + Constraint::SLACK))
    }

    /// Whether the design last accepted was near enough to its limits for the steps to shorten. Cells with multipliers of their own
    /// never let it rest.
    pub fn is_near_limits(&self) -> bool {
        self.folded.is_empty() && self.worst_violation() < NEAR
    }

    /// Whether the limits that have multipliers hold, in the design last accepted and in the responses' own.
    pub fn feasibility(&self, responses: &Responses, slack: f64) -> [bool; 2] {
        let holds = |value: &dyn Fn(usize) -> f64| {
            self.limits
                .iter()
                .all(|limit| limit.side * (value(limit.response) - limit.value) <= slack * limit.value.abs())
        };
        [holds(&|number| self.values[number]), holds(&|number| responses[number].reading.total())]
    }

    /// Whether the responses' design lies on the other side of a limit than the one last accepted.
    pub fn has_crossed(&self, responses: &Responses) -> bool {
        self.limits.iter().any(|limit| {
            (self.values[limit.response] > limit.value) != (responses[limit.response].reading.steered() > limit.value)
        })
    }

    /// Of the Lagrangian since the design last accepted, as a share of its gross sensitivity.
    pub fn rise(&self, responses: &Responses) -> f64 {
        let change = |number: usize| (responses[number].reading.steered() - self.values[number]) / self.gross[number];
        let weighted = (0..responses.len()).filter(|&number| self.weights[number] != 0.0);
        weighted.map(|number| self.weights[number] * change(number)).sum::<f64>() + change(self.lead)
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.numbers("steering.values", &mut self.values)?;
        archive.numbers("steering.gross", &mut self.gross)?;
        archive.numbers("steering.weights", &mut self.weights)?;
        archive.numbers("steering.sums", &mut self.sums)?;
        archive.number("steering.target", &mut self.target)?;
        self.urgency.iter_mut().try_for_each(|urgency| urgency.persist("steering.urgency", archive))?;
        (self.limits.iter_mut().enumerate()).try_for_each(|(number, limit)| {
            archive.number(&format!("steering.multiplier.{number}"), &mut limit.multiplier)
        })
    }

    fn violation(&self, limit: &Limit) -> f64 {
        let gross = self.gross[limit.response];
        (limit.side * (self.values[limit.response] - limit.value) + (MARGIN * gross).min(limit.room)) / gross
    }

    fn worst_violation(&self) -> f64 {
        self.limits.iter().map(|limit| self.violation(limit)).fold(f64::MIN, f64::max).clamp(-1e6, 1e6)
    }
}
