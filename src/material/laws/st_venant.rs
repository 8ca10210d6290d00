//! The modified St Venant solid: shear tr(E^2) + lambda / 2 (J - 1)^2 (Zhang, Chi and Paulino 2020, eq. 4).

use crate::expr::Expr;
use crate::material::{Argument, Deformation, Energy};

#[derive(Debug)]
pub struct StVenant {
    pub shear: f64,
    pub lambda: f64,
}

impl Energy for StVenant {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        0.25 * self.shear * (deformation.first.square() - 2.0 * deformation.second)
    }

    fn argument(&self) -> Argument {
        Argument::Invariants
    }

    fn bulk(&self) -> f64 {
        self.lambda
    }
}
