//! How much of the objective a step may give for a smooth maximum of stress that is still too high.
//!
//! A sharp corner rounds only as material leaves it. A step that sought the limit at any price would fill the domain
//! instead, so the price is capped, and the cap rises for as long as it binds, like the multiplier of an augmented Lagrangian.

/// On it, after a step that took all of it, and after one that took under half.
const FACTORS: [f64; 2] = [1.02, 0.98];
const HIGHEST: f64 = 1e6;

/// As a relative change of the objective per relative change of the stress. A fully stressed truss has 1.
#[derive(Clone, Copy)]
pub struct Urgency(pub f64);

impl Urgency {
    pub const FIRST: Self = Self(1.5);

    /// `used` is the share of it that the last step took.
    pub fn follow(&mut self, used: f64) {
        let factor = match used {
            0.99.. => FACTORS[0],
            ..0.5 => FACTORS[1],
            _ => 1.0,
        };
        self.0 = (self.0 * factor).clamp(Self::FIRST.0, HIGHEST);
    }
}
