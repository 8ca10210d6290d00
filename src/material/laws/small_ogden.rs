//! Ogden's energy of the stretches 1 + principal strain (Chi, Ramos, Ramos and Paulino). With a large exponent it stiffens
//! in tension, or with a negative one in compression, while strains are still small.

use super::Term;
use crate::expr::Expr;
use crate::material::deformation::{soft_exp_tail, soft_ln_1p};
use crate::material::{Argument, Deformation, Energy};

#[derive(Debug)]
pub struct SmallOgden {
    pub terms: Vec<Term>,
    pub poisson: f64,
}

impl Energy for SmallOgden {
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g> {
        let beta = self.poisson / (1.0 - 2.0 * self.poisson);
        deformation.strain.isotropic(Term::reach(&self.terms), |strains| {
            let (graph, ln_stretches) = (strains[0].graph, strains.map(soft_ln_1p));
            // The terms of first order cancel, and are left out.
            graph.total(self.terms.iter().map(|&Term { shear, exponent }| {
                let powers = ln_stretches.map(|ln_stretch| exponent * ln_stretch);
                let volume = soft_exp_tail(-beta * graph.total(powers)) / if beta == 0.0 { 1.0 } else { beta };
                2.0 * shear / (exponent * exponent) * (graph.total(powers.map(soft_exp_tail)) + volume)
            }))
        })
    }

    fn argument(&self) -> Argument {
        Argument::Strain
    }

    fn thinning<'g>(&self, in_plane: &Deformation<'g>) -> Option<Expr<'g>> {
        let area = in_plane.strain.trace() + in_plane.strain.second_invariant();
        let exponent = -self.poisson / (1.0 - self.poisson) * soft_ln_1p(area);
        Some(exponent + soft_exp_tail(exponent))
    }
}
