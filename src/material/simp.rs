//! How much of a material's stiffness and weight a cell of intermediate density has.

use crate::expr::Expr;

/// Solid isotropic material with penalization (Bendsøe 1989), with a floor (Sigmund 2007, eq. 2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Simp {
    pub penalty: f64,
    pub floor: f64,
}

impl Simp {
    /// For densities that are 0 or 1, where void is absent altogether.
    pub const NONE: Self = Self { penalty: 1.0, floor: 0.0 };

    pub fn stiffness<'g>(&self, density: Expr<'g>) -> Expr<'g> {
        self.floor + (1.0 - self.floor) * density.powf(self.penalty)
    }

    /// The density itself, but for a smooth tail below 0.1 that falls faster than the stiffness. Without it, void
    /// would sag without bound under its own weight (Du and Olhoff 2007).
    pub fn weight<'g>(&self, density: Expr<'g>) -> Expr<'g> {
        let tenths = 10.0 * density;
        density.less(0.1).select(tenths.powf(6.0) * (0.6 - 0.5 * tenths), density)
    }
}
