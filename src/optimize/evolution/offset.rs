//! Moving a level set's whole boundary in or out, until the design has a given amount of material.

use super::multiplier::{Aim, Gauge, Multiplier, Scale};
use crate::design::crisp::{Ledger, Scratch};
use crate::design::level_set::{LevelSet, ridge};
use crate::device::{Archive, Device, Program};
use crate::error::Result;
use crate::optimize::update::AMOUNT_TOLERANCE;

/// In levels. It only corrects, and must not become a step of its own.
const FARTHEST: f64 = 0.3;

pub struct Offset {
    device: Device,
    keep: Program,
    depth: Multiplier,
}

impl Offset {
    /// It uses the lasting scratch channels.
    pub fn new(design: &LevelSet, ledger: &Ledger) -> Result<Self> {
        let (device, nodes, level) = (ledger.statics.device.clone(), &design.nodes, design.level.channel(0));
        let Scratch { lasting: [base, give], .. } = Scratch::of(ledger.statics);
        let keep = device.stencil("keep_level", &nodes.layout, |point| {
            point.store(&base, point.load(&level));
            point.store(&give, nodes.is_open(point) * (4.0 * ridge(nodes, point, &level) - 1.0).clamp(0.0, 1.0));
        })?;
        let depth = Multiplier::new(&device, Scale::Linear, 0.0, |depth| {
            design.propose("offset_level", |point| {
                point.load(&base) - depth(point) * depth(point).greater(0.0).select(point.load(&give), 1.0)
            })
        })?;
        Ok(Self { device, keep, depth })
    }

    pub fn meet(&mut self, amount: f64, gauge: Gauge) -> Result<()> {
        self.device.run(&self.keep);
        self.depth.reset(0.0);
        let aim = Aim { amount, tolerance: AMOUNT_TOLERANCE, errs_high: false, range: [-FARTHEST, FARTHEST] };
        self.depth.meet(aim, gauge).map(drop)
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.depth.persist("offset", archive)
    }
}
