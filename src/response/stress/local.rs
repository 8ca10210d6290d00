//! A stress constraint for each cell, folded into one term of an augmented Lagrangian (Pereira, Fancello and Barcellos 2004,
//! eq. 18 and 20; Emmendoerfer and Fancello 2014).
//!
//! With g the logarithm of a cell's stress over the limit, a penalty c and `pull = max(0, multiplier + c g)`, the term is the
//! domain's mean of `(pull^2 - multiplier^2) / 2c`. It is added to the logarithm of the objective, so no unit matters.

use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// On the penalty in each iteration, and its last value.
const GROWTH: f64 = 1.04;
const LAST_PENALTY: f64 = 1e4;

/// The share of the way to its pull that a multiplier goes in an iteration. It stands for an update every twenty.
const PACE: f64 = 0.05;

/// What a miss of the peak moves the aim by in an iteration, the largest miss that counts, and the largest margin.
const MARGIN_GAIN: f64 = 0.04;
const LARGEST_MISS: f64 = 0.02;
const LARGEST_MARGIN: f64 = 1.04;

/// Of a stress over the limit.
const LEAST_RATIO: f64 = 1e-20;

scalars! {
    struct Terms {
        /// One over the stress that is aimed at.
        scale,
        penalty,
    }
}

pub(super) struct Multipliers {
    field: Field,
    terms: Scalars<Terms>,
    /// In the device's unit of stress.
    limit: f64,
    penalty: f64,
    /// The limit over the stress that is aimed at.
    margin: f64,
    update: Program,
}

impl Multipliers {
    /// `size` is a cell's weight in the mean.
    pub fn new(statics: &Statics, limit: f64, first_penalty: f64, [stress, size]: [&Channel; 2]) -> Result<Self> {
        let device = &statics.device;
        let (field, terms) = (device.reals(&statics.layout, 1)?, Scalars::new(device)?);
        let mut multipliers =
            Self { field, terms, limit, penalty: first_penalty, margin: 1.0, update: Program::default() };
        multipliers.update = device.pointwise("update_multipliers", |point| {
            let own = multipliers.field.channel(0);
            let moved = point.load(&own) + PACE * multipliers.rise(point, point.load(stress));
            point.store(&own, point.load(size).select(moved, 0.0));
        })?;
        Ok(multipliers)
    }

    /// Comes before the kernels of each design.
    pub fn ready(&self) -> Result<()> {
        self.terms.write(Terms { scale: (self.margin / self.limit).min(1e30), penalty: self.penalty })
    }

    /// A cell's term, and its slopes by the stress and by its weight.
    pub fn term<'p>(&self, point: &'p Point, stress: Expr<'p>) -> [Expr<'p>; 3] {
        let (multiplier, rise) = (point.load(&self.field.channel(0)), self.rise(point, stress));
        let term = rise * (multiplier + 0.5 * rise) / self.terms.load(point).penalty;
        [term, (multiplier + rise) / stress.max(LEAST_RATIO), term]
    }

    /// Learns from the last design, whose peak was this share of the limit. A `haste` above 1 shortens the way.
    pub fn follow(&mut self, statics: &Statics, peak: f64, haste: f64) {
        statics.device.run(&self.update);
        // The peak swings about the aim, which therefore moves until it is below the limit half the time.
        if self.is_ripe() {
            let miss = (peak - 1.0).clamp(-LARGEST_MISS, LARGEST_MISS);
            self.margin = (self.margin * (1.0 + MARGIN_GAIN * haste * miss)).clamp(1.0, LARGEST_MARGIN);
        }
        self.penalty = (self.penalty * GROWTH.powf(haste)).min(LAST_PENALTY);
    }

    pub fn is_ripe(&self) -> bool {
        self.penalty >= LAST_PENALTY
    }

    pub fn persist(&mut self, name: &str, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        archive.number(&format!("{name}.penalty"), &mut self.penalty)?;
        archive.number(&format!("{name}.margin"), &mut self.margin)?;
        let layout = &statics.layout;
        archive.field(&format!("{name}.multipliers"), &statics.device, layout, &self.field, 1)
    }

    /// The pull less the multiplier.
    fn rise<'p>(&self, point: &'p Point, stress: Expr<'p>) -> Expr<'p> {
        let Terms { scale, penalty } = self.terms.load(point);
        (penalty * (scale * stress).max(LEAST_RATIO).ln()).max(-point.load(&self.field.channel(0)))
    }
}
