//! The solid of Mooney (1940) and Rivlin (1948): c1 (J^(-2/3) I1 - 3) + c2 (J^(-4/3) I2 - 3) + bulk / 2 (J - 1)^2.

use crate::expr::Expr;
use crate::material::{Argument, Deformation, Energy};

#[derive(Debug)]
pub struct MooneyRivlin {
    pub coefficients: [f64; 2],
    pub bulk: f64,
}

impl Energy for MooneyRivlin {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        let (Deformation { first, second, .. }, shear, [c1, c2]) =
            (*deformation, deformation.shear(), self.coefficients);
        c1 * deformation.isochoric(first, shear, 2.0 / 3.0)
            + c2 * deformation.isochoric(2.0 * first + second, 2.0 * shear + second, 4.0 / 3.0)
    }

    fn argument(&self) -> Argument {
        Argument::Invariants
    }

    fn bulk(&self) -> f64 {
        self.bulk
    }
}
