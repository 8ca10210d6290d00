//! The smoothed Heaviside projection, and the continuation of its sharpness.

use super::settings::Projection;
use crate::device::Archive;
use crate::error::Result;
use crate::expr::Expr;

const FIRST_SHARPNESS: f64 = 1.0;
const LAST_SHARPNESS: f64 = 16.0;
/// A stress needs the gray that smooths an edge over about one cell (da Silva, Beck and Sigmund 2019).
const LAST_STRESSED_SHARPNESS: f64 = 8.0;
const MOST_ITERATIONS_PER_DOUBLING: f64 = 20.0;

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
}

impl Continuation {
    /// It reaches the last sharpness within two thirds of `max_iterations`.
    pub fn new(projection: Projection, max_iterations: usize, has_stress: bool) -> Self {
        let last = match projection {
            Projection::Heaviside if has_stress => LAST_STRESSED_SHARPNESS,
            Projection::Heaviside => LAST_SHARPNESS,
            Projection::None => FIRST_SHARPNESS,
        };
        let doublings = (LAST_SHARPNESS / FIRST_SHARPNESS).log2();
        let per_doubling = (max_iterations as f64 / (1.5 * doublings)).clamp(1.0, MOST_ITERATIONS_PER_DOUBLING);
        Self { sharpness: FIRST_SHARPNESS, last, factor: per_doubling.recip().exp2() }
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.number("sharpness", &mut self.sharpness)?;
        archive.number("sharpness.last", &mut self.last)?;
        archive.number("sharpness.factor", &mut self.factor)
    }

    pub fn is_finished(&self) -> bool {
        self.sharpness >= self.last
    }

    /// For a design that has found its layout on another grid.
    pub fn double(&mut self) {
        self.sharpness = (2.0 * self.sharpness).min(self.last);
    }

    /// Makes the present sharpness the last.
    pub fn stop(&mut self) {
        self.last = self.sharpness;
    }

    pub fn advance(&mut self, has_settled: bool) {
        self.sharpness = (self.sharpness * if has_settled { 2.0 } else { self.factor }).min(self.last);
    }
}
