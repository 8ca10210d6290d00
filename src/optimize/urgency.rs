//! How much of the objective a step may give for a stress that is still too high.
//!
//! A sharp corner rounds only as material leaves it. A step that sought the limit at any price would fill the domain
//! instead, so the price is capped, and the cap rises for as long as it binds, like the multiplier of an augmented Lagrangian.

use crate::tune;

/// As a relative change of the objective per relative change of the stress. A fully stressed truss has 1.
#[derive(Clone, Copy)]
pub struct Urgency(pub f64);

impl Urgency {
    pub fn first() -> Self {
        Self(tune("U0", 1.5))
    }

    /// `used` is the share of it that the last step took.
    pub fn follow(&mut self, used: f64) {
        let factor = if used > 0.99 {
            tune("UG", 1.02)
        } else if used < 0.5 {
            tune("UD", 0.98)
        } else {
            1.0
        };
        self.0 = (self.0 * factor).clamp(Self::first().0, tune("UMAX", 1e6));
    }
}
