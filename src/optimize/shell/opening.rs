//! The milder objective with which a run from holes begins. A high power of the stress, or a penalty on it, lets no member
//! grow thin and break. Under those the first holes would never merge.

use super::Goals;
use crate::response::shell::{Gauge, Terms};

const EXPONENT: f64 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Opening {
    pub weights: Terms,
    pub gauge: Gauge,
}

impl Opening {
    /// `None` if the objective is mild already, or if the penalty alone keeps the material.
    pub fn of(Goals { weights, gauge, .. }: &Goals, whole_volume: f64) -> Option<Self> {
        let is_steep = weights.penalty != 0.0 || (weights.norm != 0.0 && gauge.exponent > EXPONENT);
        // A uniform stress costs the same in both norms.
        let norm = weights.norm * whole_volume.powf(gauge.exponent.recip() - EXPONENT.recip());
        (is_steep && (weights.compliance != 0.0 || weights.norm != 0.0)).then_some(Self {
            weights: Terms { norm, penalty: 0.0, ..*weights },
            gauge: Gauge { exponent: EXPONENT, yield_stress: None, ..*gauge },
        })
    }
}
