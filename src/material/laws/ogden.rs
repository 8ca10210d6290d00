//! Ogden's (1972) solid at finite strain, in the compressible form of Zhang, Chi and Paulino (2020).

use crate::expr::Expr;
use crate::material::deformation::{soft_exp_tail, soft_ln_1p};
use crate::material::{Argument, Deformation, Energy};

#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// Its part of the shear modulus at rest.
    pub shear: f64,
    pub exponent: f64,
}

impl Term {
    /// The strain over which the steepest stiffens.
    pub(super) fn reach(terms: &[Self]) -> f64 {
        terms.iter().map(|term| term.exponent.abs()).fold(1.0, f64::max).recip()
    }
}

#[derive(Debug)]
pub struct Ogden {
    pub terms: Vec<Term>,
    pub lambda: f64,
}

impl Energy for Ogden {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        deformation.strain.isotropic(Term::reach(&self.terms), |strains| {
            let ln_stretches = strains.map(|strain| 0.5 * soft_ln_1p(2.0 * strain));
            let parts = self.terms.iter().flat_map(|&Term { shear, exponent }| {
                ln_stretches
                    .map(|ln_stretch| 2.0 * shear / (exponent * exponent) * soft_exp_tail(exponent * ln_stretch))
            });
            strains[0].graph.total(parts)
        })
    }

    fn argument(&self) -> Argument {
        Argument::Stretches
    }

    fn bulk(&self) -> f64 {
        self.lambda
    }
}
