//! From one design to the next: a step of the outline and the densities at one price, or new holes.

use super::price::find_price;
use super::{Coupled, Phase};
use crate::analysis::model::Model;
use crate::design::boundary::Step;
use crate::error::Result;
use crate::geometry::outline::tangled;
use crate::optimize::search::{Search, Stage, Standing};
use crate::optimize::shaping::vanished;

/// The shares of a step that are tried, before the design stays as it is for an iteration.
const SHARES: [f64; 4] = [1.0, 0.4, 0.15, 0.05];

/// A step is taken back if the Lagrangian rises by a greater share of the objective.
const ALLOWED_RISE: f64 = 0.1;

/// The iterations for which hairlines are spared after that, since it may have broken one that is needed.
const WARINESS: usize = 20;

/// On the pace, after a step that raised the Lagrangian and otherwise, and the least pace.
const PACE_FACTORS: [f64; 2] = [0.7, 1.15];
const LEAST_PACE: f64 = 0.05;

/// The most that an iteration takes of the material, as a share of it, and of what the outline's longest step would.
const AMOUNT_STEP: f64 = 0.02;
const SWEEP: f64 = 0.2;

/// How closely a step meets its amount, relative to that, and the factor by which the price changes at most.
const AMOUNT_TOLERANCE: f64 = 1e-4;
const PRICE_FACTOR: f64 = 1.5;

/// Over the mean worth. Under own weight the limit may not bind, and the speeds still need a scale.
const LEAST_PRICE: f64 = 0.02;

/// Iterations from one opening of holes to the next, and until void that touches the outline counts too.
const REST: usize = 3;
const PATIENCE: usize = 8;

/// What a density rises by in an iteration while gray is filled in.
const FILLING: f64 = 0.1;

/// A design's objective and amount.
type Figures = [f64; 2];

impl Coupled {
    /// Leaves a design accepted and analyzed. Returns the Krylov steps that it took, and whether holes have opened.
    pub(super) fn advance(
        &mut self,
        model: &Model,
        Standing { iterations, tolerance, .. }: Standing,
    ) -> Result<(usize, bool)> {
        let (before, mut steps) = (self.figures(), 0);
        let first_price = if self.price > 0.0 { self.price } else { 1.0 };
        self.motion.project(&self.outline, &self.body.voids(), &self.pull, first_price);
        if self.cut_holes(model) {
            self.body.realize(&self.trial, Step::default())?;
            if self.judge(model, before, tolerance, &mut steps)?.is_some() {
                tracing::info!("iteration {} turns void into holes", iterations + 1);
                self.pace = 1.0;
                return Ok((steps, true));
            }
        }
        let target = self.target(before[1]);
        self.wariness = self.wariness.saturating_sub(1);
        for share in SHARES {
            let Some(price) = self.propose(model, first_price, share, target)? else { continue };
            if let Some(rise) = self.judge(model, before, tolerance, &mut steps)? {
                // While the layout forms or the amount comes down, a rise says nothing of the outline's step.
                let has_overshot = rise > 0.0 && target == self.limit && self.phase > Phase::Forming;
                self.pace = (share * self.pace * PACE_FACTORS[usize::from(!has_overshot)]).clamp(LEAST_PACE, 1.0);
                (self.price, self.refusals) = (price.max(LEAST_PRICE), 0);
                return Ok((steps, false));
            }
            self.wariness = WARINESS;
        }
        self.refusals += 1;
        if self.stage() == Stage::Hopeless {
            tracing::warn!("no step is left, and the design is still gray: its members may need more cells across");
        }
        self.realize_accepted()?;
        Ok((steps + self.body.analyze(model, tolerance)?, false))
    }

    fn figures(&self) -> Figures {
        [self.body.responses[0].reading.value, self.body.amount()]
    }

    /// The amount after the next step. From a solid start it comes down slowly enough for the gradient to say where.
    fn target(&self, amount: f64) -> f64 {
        let swept = SWEEP * self.motion.longest_step * self.outline.perimeter() / self.outline.area();
        let share = if self.phase == Phase::Forming { AMOUNT_STEP } else { AMOUNT_STEP.min(swept) };
        self.limit.max(amount * (1.0 - share))
    }

    /// Makes the trial the outline with holes in place of void, if it is time for that and there is any.
    fn cut_holes(&mut self, model: &Model) -> bool {
        let is_patient = self.rest < PATIENCE;
        let is_due = self.phase == Phase::Closing || self.phase == Phase::Opening && self.rest.is_multiple_of(REST);
        if !is_due || self.census.hollow == 0 {
            return false;
        }
        let holes = self.body.voids().holes(self.phase == Phase::Closing || !is_patient);
        if holes.vertices.is_empty() {
            return false;
        }
        self.trial.copy_from(&self.outline);
        self.trial.subtract(&model.grid, &holes);
        // A slit does not outlast the rounding of its ends.
        let is_cut = self.remesher.mend(&mut self.trial).is_ok() && self.trial.area() < self.outline.area() - 2.0;
        if is_cut {
            self.rest = 0;
        }
        is_cut
    }

    /// Realizes a share of the step, at the price that gives it an amount. `None` if its outline stays tangled.
    fn propose(&mut self, model: &Model, first_price: f64, share: f64, target: f64) -> Result<Option<f64>> {
        let factor = if self.price > 0.0 { PRICE_FACTOR } else { 1e3 };
        // The projection is no descent, so the shortest steps go without it.
        let shares = [share * self.pace, if share >= SHARES[1] { share } else { 0.0 }];
        find_price(first_price, factor, AMOUNT_TOLERANCE * target, |price| {
            self.motion.step(&self.outline, (&self.pull, price), shares, &mut self.trial);
            if let Err(place) = self.remesher.mend(&mut self.trial) {
                tracing::warn!("taking back a step after which the outline {}", tangled(&model.grid, place));
                return Ok(None);
            }
            let step = match self.phase {
                Phase::Filling => Step { rise: share * FILLING, ..Step::default() },
                _ => Step { price, reach: share * self.move_limit, rise: 0.0 },
            };
            Ok(Some(self.body.realize(&self.trial, step)? - target))
        })
    }

    /// Analyzes the design last realized, and accepts its outline unless that costs too much. Returns the rise of the
    /// Lagrangian, as a share of the objective.
    fn judge(&mut self, model: &Model, before: Figures, tolerance: f64, steps: &mut usize) -> Result<Option<f64>> {
        if self.trial.vertices.is_empty() {
            return Err(vanished());
        }
        let Some(taken) = self.body.try_to_analyze(model, tolerance)? else {
            tracing::info!("taking back a step after which the design cannot be analyzed");
            return Ok(None);
        };
        *steps += taken;
        let [objective, amount] = self.figures();
        let cells = (amount - before[1]) / self.body.responses[self.body.budget].true_unit;
        let rise = objective - before[0] + self.price * cells * self.body.responses[0].true_unit;
        let rise = rise / before[0].abs().max(f64::MIN_POSITIVE);
        if rise > ALLOWED_RISE && self.price > 0.0 && self.phase != Phase::Closing {
            tracing::info!("taking back a step that costs too much");
            return Ok(None);
        }
        std::mem::swap(&mut self.outline, &mut self.trial);
        Ok(Some(rise))
    }
}
