//! Perfect plasticity within Drucker and Prager's cone, with associated flow at small strain (de Souza Neto, Perić and Owen
//! 2008, section 8.3).
//!
//! The equivalent plastic strain is the plastic work over √3 times the cone's strength, which without friction is von Mises's.

use super::packing::Packing;
use super::{Increment, Plasticity, Update};
use crate::material::laws::DruckerPrager;

/// Keeps the apex of a mixture that has no friction at a finite distance.
const LEAST_FRICTION: f64 = 1e-9;

#[derive(Debug)]
pub struct Frictional {
    pub materials: Vec<DruckerPrager>,
    pub dimension: usize,
}

impl Frictional {
    fn packing(&self) -> Packing {
        Packing { dimension: self.dimension, is_traceless: true }
    }
}

impl Plasticity for Frictional {
    /// The second number is the plastic change of volume.
    fn state_size(&self) -> usize {
        2 + self.packing().size()
    }

    fn update<'g>(&self, increment: &Increment<'_, 'g>) -> Update<'g> {
        let mix =
            |stress: fn(&DruckerPrager) -> f64| increment.mix(&self.materials, |law| stress(law) / increment.unit);
        let (shear, bulk, strength) =
            (mix(|law| law.shear), mix(|law| law.bulk), increment.strength * mix(|law| law.cone.strength));
        let friction = increment.mix(&self.materials, |law| law.cone.friction);
        let (state, plastic) = (increment.state, self.packing().unpack(&increment.state[2..]));
        let (trial, volume) = (increment.gradient.symmetric().deviator() - plastic, increment.dilation - state[1]);

        let size = (0.5 * trial.norm_squared()).max(1e-10 * (strength / shear).square()).sqrt();
        let excess = 3.0 * bulk * friction * volume + 2.0 * shear * size - strength;
        let amount = excess.greater(0.0).select(excess / (shear + 9.0 * bulk * friction.square()), 0.0);
        let is_at_apex = friction.greater(0.0) * amount.greater(2.0 * size);
        let slope = 3.0 * friction.max(LEAST_FRICTION);
        let amount = is_at_apex.select((volume - strength / (slope * bulk)) / slope, amount);
        let gain = trial.scaled(is_at_apex.select(1.0, 0.5 * amount / size));

        let (elastic, swelling) = (trial - gain, 3.0 * friction * amount);
        let equivalent = state[0] + amount * 3f64.sqrt().recip();
        Update {
            deviator: elastic.scaled(2.0 * shear),
            tension: bulk * (volume - swelling),
            state: [vec![equivalent, state[1] + swelling], self.packing().pack(plastic + gain)].concat(),
            energy: shear * elastic.norm_squared() + 0.5 * bulk * (volume - swelling).square(),
            plastic_work: 3f64.sqrt() * strength * equivalent,
        }
    }

    fn has_plateau(&self) -> bool {
        true
    }

    fn thinning_steps(&self) -> usize {
        24
    }
}
