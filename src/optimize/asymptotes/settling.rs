//! How near and how far the asymptotes may lie.
//!
//! A cell whose stress creeps up to its limit has no multiplier yet, and overshoots by one step. So under local limits a run
//! ends with steps that shorten, from when its objective rests or its iterations run low.

use super::terms::{REACH, WIDEST};
use crate::device::Archive;
use crate::error::Result;
use crate::optimize::responses::{Tracked, are_ripe};
use crate::optimize::settings::Optimization;

/// Without momentum, and with it, whose curvature damps the swings.
const NARROWEST: [f64; 2] = [2e-3, 0.02];

/// On the steps in each iteration, and the share that is left of them at last.
const FACTOR: f64 = 0.98;
const LAST_SHARE: f64 = 0.1;

/// They do not shorten while a peak is so many times its limit.
const FAR: f64 = 1.15;

/// The share of the iterations after which they shorten in any case.
const LATEST: f64 = 0.7;

/// The objective rests if it is within this share of its mean over about so many iterations.
const REST: f64 = 1e-3;
const MEMORY: f64 = 20.0;

pub struct Settling {
    /// Each local limit, with the number of its response.
    limits: Vec<(usize, f64)>,
    narrowest: f64,
    /// That at which the move limit binds.
    widest: f64,
    share: f64,
    /// In iterations.
    patience: f64,
    /// The objective, and the mean size of its recent changes from that mean.
    means: [f64; 2],
}

impl Settling {
    pub fn new(optimization: &Optimization, move_limit: f64) -> Self {
        Self {
            limits: optimization.folded_limits().collect(),
            narrowest: NARROWEST[usize::from(optimization.responses().any(|named| named.response.is_rough()))],
            widest: (move_limit / REACH).min(WIDEST),
            share: 1.0,
            patience: LATEST * optimization.optimizer.max_iterations as f64,
            means: [0.0; 2],
        }
    }

    /// Takes in the design from which a step was taken, and returns the range for the next.
    pub fn follow(&mut self, responses: &[Tracked], widest: f64) -> [f64; 2] {
        let ([mean, drift], objective) = (&mut self.means, responses[0].reading.total());
        *mean += (objective - *mean) / MEMORY;
        *drift += ((objective - *mean).abs() - *drift) / MEMORY;
        self.patience -= 1.0;
        let is_due = self.share < 1.0 || self.patience < 0.0 || *drift < REST * objective.abs();
        let is_near = self.limits.iter().all(|&(number, limit)| responses[number].reading.total() < FAR * limit);
        if !self.is_done() && is_due && is_near && are_ripe(responses) {
            self.share *= FACTOR;
        }
        [self.narrowest, widest.min(if self.share < 1.0 { self.share * self.widest } else { WIDEST })]
    }

    pub fn is_done(&self) -> bool {
        self.limits.is_empty() || self.share <= LAST_SHARE
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        if self.limits.is_empty() {
            return Ok(());
        }
        archive.number("settling.share", &mut self.share)?;
        archive.number("settling.patience", &mut self.patience)?;
        archive.numbers("settling.means", &mut self.means)
    }
}
