//! The smoothed Heaviside projection, and the continuation of its sharpness.

use super::settings::Projection;
use crate::expr::Expr;

const FIRST_SHARPNESS: f64 = 1.0;
const LAST_SHARPNESS: f64 = 16.0;
const MOST_ITERATIONS_PER_STAGE: usize = 20;

/// Wang, Lazarov and Sigmund 2011, eq. 9, with the threshold at one half. In this logistic form both the value near
/// zero and the slope near one keep their digits in single precision.
pub fn heaviside<'g>(filtered: Expr<'g>, sharpness: Expr<'g>) -> Expr<'g> {
    let at_zero = 1.0 / (1.0 + sharpness.exp());
    (1.0 / (1.0 + (sharpness * (1.0 - 2.0 * filtered)).exp()) - at_zero) / (1.0 - 2.0 * at_zero)
}

/// Doubles the sharpness whenever the design has settled at the present one, or has had its time.
#[derive(Clone, Copy, Debug)]
pub struct Continuation {
    pub sharpness: f64,
    last: f64,
    iterations: usize,
    iterations_per_stage: usize,
}

impl Continuation {
    /// It fits its stages into a run of `max_iterations`.
    pub fn new(projection: Projection, max_iterations: usize) -> Self {
        let last = if projection == Projection::Heaviside { LAST_SHARPNESS } else { FIRST_SHARPNESS };
        let stages = (last / FIRST_SHARPNESS).log2() as usize + 1;
        let iterations_per_stage = (max_iterations / (stages + 1)).clamp(1, MOST_ITERATIONS_PER_STAGE);
        Self { sharpness: FIRST_SHARPNESS, last, iterations: 0, iterations_per_stage }
    }

    pub fn is_finished(&self) -> bool {
        self.sharpness >= self.last
    }

    /// For a design that has been through the first stage on another grid.
    pub fn skip_first_stage(&mut self) {
        self.sharpness = (2.0 * self.sharpness).min(self.last);
    }

    /// Makes the present stage the last.
    pub fn stop(&mut self) {
        self.last = self.sharpness;
    }

    /// Counts an iteration, and tells whether a new stage begins.
    pub fn advance(&mut self, has_settled: bool) -> bool {
        self.iterations += 1;
        let is_due = !self.is_finished() && (has_settled || self.iterations >= self.iterations_per_stage);
        if is_due {
            (self.sharpness, self.iterations) = (2.0 * self.sharpness, 0);
        }
        is_due
    }
}
