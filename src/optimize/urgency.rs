//! How much of the objective a step may give for a smooth maximum of stress that is still too high.
//!
//! A sharp corner rounds only as material leaves it. A step that sought the limit at any price would fill the domain
//! instead. So the price is capped, and like the penalty of an augmented Lagrangian, the cap rises only while progress stalls.

use crate::device::Archive;
use crate::error::Result;

/// After a step that took all of the cap to no avail, and after one that took under half.
const FACTORS: [f64; 2] = [1.03, 0.98];
const RANGE: [f64; 2] = [1.5, 1e6];

/// A step that lowers the stress by a smaller share has stalled.
const LEAST_PROGRESS: f64 = 3e-3;

#[derive(Clone, Copy)]
pub struct Urgency {
    /// As a relative change of the objective per relative change of the stress. A fully stressed truss has 1.
    pub cap: f64,
    /// Before the last step.
    stress: f64,
}

impl Urgency {
    pub const FIRST: Self = Self { cap: RANGE[0], stress: 0.0 };

    /// `used` is the share of the cap that the step from a design of this stress took.
    pub fn follow(&mut self, used: f64, stress: f64) {
        let factor = match used {
            0.99.. if stress > (1.0 - LEAST_PROGRESS) * self.stress => FACTORS[0],
            ..0.5 => FACTORS[1],
            _ => 1.0,
        };
        *self = Self { cap: (self.cap * factor).clamp(RANGE[0], RANGE[1]), stress };
    }

    pub fn persist(&mut self, name: &str, archive: &mut dyn Archive) -> Result<()> {
        archive.number(&format!("{name}.cap"), &mut self.cap)?;
        archive.number(&format!("{name}.stress"), &mut self.stress)
    }
}
