//! How near and how far the asymptotes may lie.
//!
//! A cell whose stress creeps up to its limit has no multiplier yet, and overshoots by one step. So under local limits the
//! steps shorten for as long as the design is near them.

use super::terms::{REACH, WIDEST};
use crate::device::Archive;
use crate::error::Result;
use crate::optimize::responses::Responses;
use crate::optimize::settings::Optimization;

/// Without momentum, and with it, whose curvature damps the swings.
const NARROWEST: [f64; 2] = [2e-3, 0.02];

/// On the steps in each iteration, near the limits and elsewhere, and the least share that is left of them.
const FACTORS: [f64; 2] = [0.985, 1.02];
const LEAST_SHARE: f64 = 0.05;

/// A peak this many times its limit is still near it.
const NEAR: f64 = 1.15;

pub struct Settling {
    /// Each local limit, with the number of its response.
    limits: Vec<(usize, f64)>,
    narrowest: f64,
    /// That at which the move limit binds.
    widest: f64,
    share: f64,
}

impl Settling {
    pub fn new(optimization: &Optimization, move_limit: f64) -> Self {
        Self {
            limits: optimization.folded_limits().collect(),
            narrowest: NARROWEST[usize::from(optimization.has_stress())],
            widest: (move_limit / REACH).min(WIDEST),
            share: 1.0,
        }
    }

    /// Takes in the design from which a step was taken, and returns the range for the next.
    pub fn follow(&mut self, responses: &Responses, widest: f64) -> [f64; 2] {
        if !self.limits.is_empty() && responses.are_ripe() {
            let is_far = self.limits.iter().any(|&(number, limit)| responses[number].reading.total() > NEAR * limit);
            self.share = (self.share * FACTORS[usize::from(is_far)]).clamp(LEAST_SHARE, 1.0);
        }
        let settled = if self.share < 1.0 { self.share * self.widest } else { WIDEST };
        [self.share * self.narrowest, widest.min(settled)]
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        if self.limits.is_empty() { Ok(()) } else { archive.number("asymptotes.settling", &mut self.share) }
    }
}
