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
    pub fn of(Goals { weights, gauge, .. }: &Goals) -> Option<Self> {
        let is_steep = weights.penalty != 0.0 || (weights.norm != 0.0 && gauge.exponent > EXPONENT);
        (is_steep && (weights.compliance != 0.0 || weights.norm != 0.0)).then_some(Self {
            weights: Terms { penalty: 0.0, ..*weights },
            gauge: Gauge { exponent: EXPONENT, yield_stress: None, ..*gauge },
        })
    }

    /// From the true norm and ours at the first design. Beside the volume, the best tie has the volume (1 - 1/p) times
    /// the weighted norm, and with this weight that is the same for both.
    pub fn weigh(&mut self, goals: &Goals, [steep, mild]: [f64; 2]) {
        if mild > 0.0 {
            let slope = |exponent: f64| 1.0 - exponent.recip();
            self.weights.norm = goals.weights.norm * (slope(goals.gauge.exponent) * steep / (slope(EXPONENT) * mild));
        }
    }
}
