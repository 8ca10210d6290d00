//! Hooke's law as an energy: of the small strain, and of Green's.

use crate::expr::Expr;
use crate::material::{Argument, Deformation, Energy};

#[derive(Debug)]
pub struct Hooke {
    pub shear: f64,
    pub bulk: f64,
}

impl Energy for Hooke {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        self.shear * deformation.strain.deviator().norm_squared()
    }

    fn argument(&self) -> Argument {
        Argument::Strain
    }

    fn bulk(&self) -> f64 {
        self.bulk
    }

    fn thinning<'g>(&self, in_plane: &Deformation<'g>) -> Option<Expr<'g>> {
        let ratio = self.shear / self.bulk;
        Some((2.0 * ratio - 3.0) / (4.0 * ratio + 3.0) * in_plane.dilation)
    }
}

/// The solid of St Venant and Kirchhoff.
#[derive(Debug)]
pub struct Kirchhoff {
    pub shear: f64,
    pub lambda: f64,
}

impl Energy for Kirchhoff {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        (0.125 * self.lambda + 0.25 * self.shear) * deformation.first.square() - 0.5 * self.shear * deformation.second
    }

    fn argument(&self) -> Argument {
        Argument::Invariants
    }
}
