//! Chebyshev's iteration as a product of damped steps, so that no step needs an earlier iterate.

use std::f64::consts::PI;

/// The polynomial that is smallest on the eigenvalues from `lowest` to 1, among those that are 1 at zero.
#[derive(Clone, Copy)]
pub(super) struct Chebyshev {
    pub degree: usize,
    pub lowest: f64,
}

impl Chebyshev {
    /// A single plain step.
    pub const NONE: Self = Self { degree: 1, lowest: 1.0 };

    /// The reciprocals of its roots. In Leja's order no partial product grows enough to matter in single precision
    /// (Reichel 1991).
    pub fn dampings(self) -> impl Iterator<Item = f64> {
        let root = |step: usize| {
            (1.0 + self.lowest + (1.0 - self.lowest) * (PI * (step as f64 + 0.5) / self.degree as f64).cos()) / 2.0
        };
        let mut roots: Vec<f64> = (0..self.degree).map(root).collect();
        for placed in 1..roots.len() {
            let distance = |root: f64| roots[..placed].iter().map(|other| (root - other).abs()).product::<f64>();
            let farthest = (placed..roots.len()).max_by(|&a, &b| distance(roots[a]).total_cmp(&distance(roots[b])));
            roots.swap(placed, farthest.unwrap_or(placed));
        }
        roots.into_iter().map(f64::recip)
    }

    /// Its largest magnitude on those eigenvalues.
    pub fn ripple(self) -> f64 {
        (self.degree as f64 * ((1.0 + self.lowest) / (1.0 - self.lowest)).acosh()).cosh().recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_steps_multiply_to_the_chebyshev_polynomial() {
        let polynomial = Chebyshev { degree: 3, lowest: 0.2 };
        // T3(x) = 4 x^3 - 3 x, on the interval mapped to [-1, 1].
        let third =
            |eigenvalue: f64| ((1.2 - 2.0 * eigenvalue) / 0.8).powi(3) * 4.0 - 3.0 * (1.2 - 2.0 * eigenvalue) / 0.8;
        for eigenvalue in [0.05, 0.2, 0.5, 1.0] {
            let product: f64 = polynomial.dampings().map(|damping| 1.0 - damping * eigenvalue).product();
            assert!((product - third(eigenvalue) / third(0.0)).abs() < 1e-14);
        }
        assert!((polynomial.ripple() - 1.0 / third(0.0)).abs() < 1e-14);
    }
}
