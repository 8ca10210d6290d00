//! How much of a material's stiffness and weight a cell of intermediate density has.

use crate::expr::Expr;

/// Solid isotropic material with penalization (Bendsøe 1989), with a floor (Sigmund 2007, eq. 2).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Simp {
    pub penalty: f64,
    pub floor: f64,
}

/// Below this density a cell's stress fades from its stress stiffness.
const FADING: f64 = 0.3;

impl Simp {
    /// Whether a density stands for the share of a cell that is solid, and not for a gray.
    pub fn is_linear(&self) -> bool {
        self.penalty == 1.0
    }

    /// The share of the solid's stress that can buckle a cell. It has no floor and falls faster than the stiffness, so
    /// that void, which strains the most, has no modes of its own (Gao and Ma 2015).
    pub fn prestress<'g>(&self, density: Expr<'g>) -> Expr<'g> {
        let part = (density / FADING).min(1.0);
        density.powf(self.penalty) * part.powf(4.0) * (35.0 + part * (part * (70.0 - 20.0 * part) - 84.0))
    }

    /// For densities that are 0 or 1, where void is absent altogether.
    pub const NONE: Self = Self { penalty: 1.0, floor: 0.0 };

    pub fn stiffness<'g>(&self, density: Expr<'g>) -> Expr<'g> {
        self.floor + (1.0 - self.floor) * density.powf(self.penalty)
    }

    /// The density itself, but for a tail below 0.1 that falls with its sixth power, and so faster than the stiffness.
    /// Without one, void would sag without bound under its own weight (Du and Olhoff 2007). This one joins with three
    /// continuous derivatives.
    pub fn weight<'g>(&self, density: Expr<'g>) -> Expr<'g> {
        density * self.tail(density)
    }

    /// That over the density.
    pub fn tail<'g>(&self, density: Expr<'g>) -> Expr<'g> {
        let (tenths, rest) = (10.0 * density, 1.0 - 10.0 * density);
        let share = tenths.powf(5.0) * (1.0 + rest * (5.0 + rest * (15.0 + rest * 35.0)));
        density.less(0.1).select(share, 1.0)
    }
}
