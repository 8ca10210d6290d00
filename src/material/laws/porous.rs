//! A neo-Hookean solid with cylindrical pores, in plane strain (Zhang, Chi and Paulino 2020, eq. 11, which has J - 2 where
//! J - 1 leaves no stress at rest).

use crate::expr::Expr;
use crate::material::soft_ln_1p;
use crate::material::{Argument, Deformation, Energy};

#[derive(Clone, Copy, Debug)]
pub struct Porous {
    /// Of the solid between the pores.
    pub shear: f64,
    pub porosity: f64,
}

impl Energy for Porous {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        let (Self { shear, porosity }, dilation) = (*self, deformation.dilation);
        // In a plane the distortion is the square of the difference between the stretches.
        let shape = (1.0 - porosity) / (1.0 + porosity) * deformation.distortion;
        0.5 * shear * (shape + dilation * (soft_ln_1p(dilation / porosity) - deformation.ln_volume()))
    }

    fn argument(&self) -> Argument {
        Argument::Invariants
    }
}
