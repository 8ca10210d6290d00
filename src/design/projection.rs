//! The smoothed Heaviside projection, and the continuation of its sharpness and of the penalty.

use super::mixing::Mixing;
use super::settings::{DensitySettings, Projection};
use crate::device::Archive;
use crate::error::Result;
use crate::expr::Expr;
use crate::material::Penalties;

const FIRST_SHARPNESS: f64 = 1.0;
const LAST_SHARPNESS: f64 = 16.0;
/// A stress needs the gray that smooths an edge over about one cell (da Silva, Beck and Sigmund 2019).
const LAST_STRESSED_SHARPNESS: f64 = 8.0;
const MOST_ITERATIONS_PER_DOUBLING: f64 = 20.0;
/// In each iteration (Cavalcanti, Almeida and Araújo).
const PENALTY_RISE: f64 = 0.1;

/// Wang, Lazarov and Sigmund 2011, eq. 9. In this logistic form both the value near zero and the slope near one keep
/// their digits in single precision.
pub fn heaviside<'g>(filtered: Expr<'g>, sharpness: Expr<'g>, threshold: f64) -> Expr<'g> {
    let logistic = |exponent: Expr<'g>| 1.0 / (1.0 + exponent.exp());
    let (at_zero, short_of_one) =
        (logistic(sharpness * (2.0 * threshold)), logistic(sharpness * (2.0 - 2.0 * threshold)));
    (logistic(sharpness * (2.0 * threshold - 2.0 * filtered)) - at_zero) / (1.0 - (at_zero + short_of_one))
}

/// Sharpens a little in each iteration. That reaches the same compliance sooner than stages do.
#[derive(Clone, Copy, Debug)]
pub struct Continuation {
    pub sharpness: f64,
    last: f64,
    /// On the sharpness, in each iteration.
    factor: f64,
    /// It reaches its last value before the sharpness begins to rise.
    penalty: f64,
    last_penalty: f64,
    rise: f64,
}

impl Continuation {
    /// It reaches the last sharpness within two thirds of `max_iterations`.
    pub fn new(settings: &DensitySettings, max_iterations: usize, has_stress: bool) -> Self {
        let last = match settings.projection {
            Projection::Heaviside if has_stress => LAST_STRESSED_SHARPNESS,
            Projection::Heaviside => LAST_SHARPNESS,
            Projection::None => FIRST_SHARPNESS,
        };
        let doublings = (LAST_SHARPNESS / FIRST_SHARPNESS).log2();
        let per_doubling = (max_iterations as f64 / (1.5 * doublings)).clamp(1.0, MOST_ITERATIONS_PER_DOUBLING);
        let (last_penalty, factor) = (settings.simp.penalty, per_doubling.recip().exp2());
        let penalty = settings.initial_penalty.unwrap_or(last_penalty);
        let rise = PENALTY_RISE.max(5.0 * (last_penalty - penalty) / max_iterations as f64);
        Self { sharpness: FIRST_SHARPNESS, last, factor, penalty, last_penalty, rise }
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.number("sharpness", &mut self.sharpness)?;
        archive.number("sharpness.last", &mut self.last)?;
        if archive.has("penalty") {
            archive.number("penalty", &mut self.penalty)?;
            archive.number("penalty.rise", &mut self.rise)?;
        }
        archive.number("sharpness.factor", &mut self.factor)
    }

    /// Blends in a simplex are punished as the projection sharpens.
    pub fn penalties(&self, settings: &DensitySettings) -> Penalties {
        let is_lenient = settings.mixing == Mixing::Simplex && settings.projection == Projection::Heaviside;
        let leniency = (1.0 - self.sharpness.log(LAST_SHARPNESS)).max(0.0);
        Penalties { exponent: self.penalty, leniency: if is_lenient { leniency } else { 0.0 } }
    }

    pub fn is_finished(&self) -> bool {
        self.sharpness >= self.last && self.penalty >= self.last_penalty
    }

    /// For a design that has found its layout on another grid.
    pub fn double(&mut self) {
        self.sharpness = (2.0 * self.sharpness).min(self.last);
        self.penalty = self.last_penalty;
    }

    /// Makes the present sharpness the last.
    pub fn stop(&mut self) {
        self.last = self.sharpness;
    }

    pub fn advance(&mut self, has_settled: bool) {
        if self.penalty < self.last_penalty {
            self.penalty = (self.penalty + self.rise).min(self.last_penalty);
            return;
        }
        self.sharpness = (self.sharpness * if has_settled { 2.0 } else { self.factor }).min(self.last);
    }
}
