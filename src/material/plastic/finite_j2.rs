//! Multiplicative von Mises plasticity (Simo 1988), whose flow keeps the volume exactly (Jia and Zhang, section 2).
//!
//! The state is held in the body at rest, so that a step needs no earlier deformation: the inverse of the plastic right
//! Cauchy-Green tensor less the identity, and the back stress over 2/3 of its modulus.

use std::sync::Arc;

use super::metal::{Alloy, Metal};
use super::packing::Packing;
use super::{Increment, Plasticity, Surface, Update};
use crate::expr::{Expr, Tensor};
use crate::material::deformation::CRUSHED;
use crate::material::{Kinematics, soft_ln_1p};

#[derive(Debug)]
pub struct FiniteJ2 {
    pub metals: Vec<Metal>,
    pub surface: Arc<dyn Surface>,
    pub dimension: usize,
}

impl FiniteJ2 {
    fn packing(&self) -> Packing {
        Packing { dimension: self.dimension, is_traceless: false }
    }

    fn has_back_stress(&self) -> bool {
        self.metals.iter().any(|metal| metal.kinematic_hardening > 0.0)
    }
}

impl Plasticity for FiniteJ2 {
    fn state_size(&self) -> usize {
        1 + self.packing().size() * (1 + usize::from(self.has_back_stress())) + self.surface.state_size()
    }

    fn update<'g>(&self, increment: &Increment<'_, 'g>) -> Update<'g> {
        let Increment { gradient, dilation, state, .. } = *increment;
        let (alloy, packing, identity) =
            (Alloy::new(&self.metals, increment), self.packing(), Tensor::identity(dilation.graph));
        let plastic = packing.unpack(&state[1..]);
        let back = if self.has_back_stress() {
            packing.unpack(&state[1 + packing.size()..])
        } else {
            Tensor::diagonal(dilation, 0)
        };

        // The deformation without its change of volume, and the trial left Cauchy-Green tensor, each less the identity.
        let shrinkage = (soft_ln_1p(Kinematics::Finite.dilation(gradient)) * (-1.0 / 3.0)).exp_m1();
        let distortion = gradient + (gradient + identity).scaled(shrinkage);
        let deformation = distortion + identity;
        let trial = (distortion + distortion.transposed() + distortion * distortion.transposed()).mirrored()
            + plastic.pushed(deformation);

        let (carried, modulus) = (back.pushed(deformation), 2.0 / 3.0 * alloy.kinematic);
        let relative = trial - carried.scaled(modulus);
        let stiffness = (1.0 + relative.trace() * (1.0 / 3.0)).max(CRUSHED);
        let flow = alloy.flow(self.surface(), relative.deviator(), stiffness * (2.0 + modulus));
        let gain = flow.strain.scaled(stiffness);
        let elastic = trial.deviator() - (gain + gain);
        let mean = flow.has_yielded.select(unimodular_mean(elastic), trial.trace() * (1.0 / 3.0));

        let inverse = deformation.cofactors().transposed();
        let change = Tensor::diagonal(mean - trial.trace() * (1.0 / 3.0), 3) - (gain + gain);
        let mut next = [vec![flow.equivalent], packing.pack(plastic + change.pushed(inverse))].concat();
        if self.has_back_stress() {
            next.extend(packing.pack(back + gain.pushed(inverse)));
        }
        next.extend(&flow.state);
        let swelling = 0.25 * dilation.square() + 0.5 * soft_ln_1p(dilation).exp_tail();
        Update {
            deviator: elastic.scaled(alloy.shear),
            tension: 0.5 * alloy.bulk * dilation * (1.0 + 1.0 / (1.0 + dilation).max(CRUSHED)),
            state: next,
            energy: 1.5 * alloy.shear * unimodular_mean(elastic) + alloy.bulk * swelling,
            plastic_work: alloy.plastic_work(&flow, (carried + gain).deviator()),
        }
    }

    fn surface(&self) -> &dyn Surface {
        &*self.surface
    }

    fn has_plateau(&self) -> bool {
        self.metals.iter().any(Metal::has_plateau)
    }

    fn is_symmetric(&self) -> bool {
        false
    }

    fn secant_share(&self, material: usize) -> f64 {
        self.metals[material].secant_share()
    }
}

/// The y for which a deviator plus 1 + y times the identity has the determinant 1. Newton's method starts on the right branch.
fn unimodular_mean(deviator: Tensor) -> Expr {
    let (second, third) = (0.5 * deviator.norm_squared(), deviator.determinant());
    (second * (1.0 / 3.0)).root([-second, second], 4, |y| y * (3.0 - second + y * (3.0 + y)) + (third - second))
}
