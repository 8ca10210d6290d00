//! What a crisp design's search asks of its update.

use super::multiplier::{Aim, Gauge};
use crate::device::Archive;
use crate::error::Result;
use crate::optimize::update::AMOUNT_TOLERANCE;
use crate::response::Derivative;

/// No threshold on a worth is larger.
pub const PRICELESS: f64 = 1e6;

/// One try at a step from the design last accepted.
#[derive(Clone, Copy)]
pub struct Stride {
    /// The designs analyzed so far.
    pub iterations: usize,
    /// The amount of material that the design has, that it is to have, and that the solid domain has.
    pub amount: f64,
    pub target: f64,
    pub whole: f64,
    /// Whether more is to go after this step.
    pub is_shrinking: bool,
    /// Whether more than the target is better than less.
    pub may_exceed: bool,
    /// Bounds on the price of material that come before the target.
    pub prices: Option<[f64; 2]>,
    /// From 0 to 1: how much of a full step to take.
    pub pace: f64,
}

impl Stride {
    /// For a multiplier in this range.
    pub fn aim(&self, range: [f64; 2]) -> Aim {
        Aim { amount: self.target, tolerance: AMOUNT_TOLERANCE, errs_high: false, range }
    }
}

pub trait Rule {
    /// Those that it steps by. The first also steers the constraints.
    fn derivatives(&self) -> &'static [Derivative];

    /// Whether it can add material.
    fn can_grow(&self) -> bool {
        true
    }

    /// Whether it has a boundary that [`Self::make_up`] moves.
    fn can_shave(&self) -> bool {
        true
    }

    /// Whether it has taken its last step.
    fn is_done(&self) -> bool {
        false
    }

    /// Of the solves.
    fn loosest_tolerance(&self) -> f64 {
        3e-3
    }

    /// Comes once, when the first design is set.
    fn start(&mut self) {}

    /// Takes in the ledger of a derivative, for the step from the design just accepted.
    fn weigh(&mut self, derivative: Derivative, stride: &Stride) -> Result<()>;

    /// Proposes a design. It may be asked again with another stride.
    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()>;

    /// Of material in the last step, if it has one.
    fn price(&self) -> Option<f64> {
        None
    }

    /// Brings the proposed design back to an amount, after it was tidied.
    fn make_up(&mut self, _amount: f64, _gauge: Gauge) -> Result<()> {
        Ok(())
    }

    /// Its state between weighing and stepping.
    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()>;
}
