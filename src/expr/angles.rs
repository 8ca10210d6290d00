//! The sine and the arc tangent, as polynomials. WGSL promises few digits of its own, and has none in double precision.

use super::Expr;

impl Expr<'_> {
    /// Of an angle of at most π/4 in size.
    pub fn sin(self) -> Self {
        let factor = |order: u32| 1.0 / f64::from(2 * order * (2 * order + 1));
        self * (1..=7).rev().fold(self.graph.constant(1.0), |rest, order| 1.0 - self.square() * factor(order) * rest)
    }

    /// Of a tangent of at most 1 in size. The series is that of a quarter of the angle.
    pub fn atan(self) -> Self {
        let halved = |tangent: Self| tangent / (1.0 + (1.0 + tangent.square()).sqrt());
        let quarter = halved(halved(self));
        let term = |rest: Self, order: u32| 4.0 / f64::from(2 * order + 1) - quarter.square() * rest;
        quarter * (0..9).rev().fold(self.graph.constant(0.0), term)
    }
}

#[cfg(test)]
mod tests {
    use crate::expr::Graph;

    #[test]
    fn they_match_the_library() {
        let graph = Graph::default();
        for x in (-100..=100).map(|step| 0.01 * f64::from(step)) {
            let angle = x * std::f64::consts::FRAC_PI_4;
            assert!((graph.constant(angle).sin().evaluate() - angle.sin()).abs() < 1e-15, "{angle}");
            assert!((graph.constant(x).atan().evaluate() - x.atan()).abs() < 2e-14, "{x}");
        }
    }
}
