//! When, and how far, the multipliers of the augmented Lagrangian are updated.

/// An update is due once the residual has fallen to this share of what the last one left.
const DROP: f64 = 0.1;

/// Between these, the rate of the updates is slow enough to gain from a longer one, and sure enough.
const RATES: std::ops::Range<f64> = 0.3..0.97;

/// Most of a multiplier's error dies in one update, but that at a clamped corner takes dozens. Once two plain updates show
/// a slow rate, the next is the sum of that geometric series (Aitken 1926). The plain ones after it clear what it overshot.
pub struct Relaxation {
    /// The residual that the last update left, as if it had been plain.
    kick: f64,
    plain_updates: usize,
    factor: f64,
}

impl Relaxation {
    pub fn new(residual: f64) -> Self {
        Self { kick: residual, plain_updates: 0, factor: 1.0 }
    }

    /// The residual at which the next update is due.
    pub fn goal(&self) -> f64 {
        DROP * self.kick
    }

    /// On the next update.
    pub fn factor(&self) -> f64 {
        self.factor
    }

    /// Takes the residual that an update has left.
    pub fn record(&mut self, residual: f64) {
        let (rate, was_plain) = (residual / self.kick, self.factor == 1.0);
        self.kick = residual / self.factor;
        self.plain_updates = if was_plain { self.plain_updates + 1 } else { 0 };
        self.factor = if self.plain_updates > 2 && RATES.contains(&rate) { 1.0 / (1.0 - rate) } else { 1.0 };
    }
}
