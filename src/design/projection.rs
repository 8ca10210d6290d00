//! The smoothed Heaviside projection, and the continuation of its sharpness.

use super::settings::Projection;
use crate::expr::Expr;
use crate::solver::knob;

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
        let first = knob("FIRST", 1.0);
        let last = if projection == Projection::Heaviside { knob("LAST", 16.0) } else { first };
        let stages = (last / first).log2() as usize + 1;
        Self {
            sharpness: first,
            last,
            iterations: 0,
            iterations_per_stage: (max_iterations / (stages + 1)).clamp(1, knob("STAGE", 20.0) as usize),
        }
    }

    pub fn is_finished(&self) -> bool {
        self.sharpness >= self.last
    }

    /// For a design that has been through the first stage on another grid.
    pub fn skip_first_stage(&mut self) {
        self.sharpness = (knob("SKIP", 2.0) * self.sharpness).min(self.last);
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
