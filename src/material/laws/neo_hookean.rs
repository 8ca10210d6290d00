//! The neo-Hookean solid: shear / 2 (J^(-2/3) I1 - 3) + bulk / 2 (J - 1)^2.

use crate::expr::Expr;
use crate::material::{Argument, Deformation, Energy};

#[derive(Debug)]
pub struct NeoHookean {
    pub shear: f64,
    pub bulk: f64,
}

impl Energy for NeoHookean {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        0.5 * self.shear * deformation.isochoric(deformation.first, deformation.shear(), 2.0 / 3.0)
    }

    fn argument(&self) -> Argument {
        Argument::Invariants
    }

    fn bulk(&self) -> f64 {
        self.bulk
    }
}
