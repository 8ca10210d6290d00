//! The mean size of a worth along the boundary of the design last accepted.

use crate::design::level_set::LevelSet;
use crate::device::{Channel, Device, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// Point loads and pins make the worth singular, so none counts as more than this in size.
const CEILING: f64 = 4.0;

/// In cells, how deep into the material its boundary is felt.
const DEPTH: f64 = 2.0;

/// From 1 on the boundary to 0, for a level that is a signed distance.
pub fn nearness(level: Expr) -> Expr {
    (1.0 - level.abs() / DEPTH).max(0.0)
}

scalars! {
    struct Sums { worth, harm, weight }
}

pub struct BoundaryMean {
    device: Device,
    sums: Scalars<Sums>,
    measure: Program,
}

impl BoundaryMean {
    /// The walls of the domain count as boundary.
    pub fn new(device: &Device, design: &LevelSet, worth: &Channel) -> Result<Self> {
        let sums = Scalars::<Sums>::new(device)?;
        let measure = device.pointwise("measure_boundary", |point: &Point| {
            let level = point.load(&design.accepted.channel(0));
            let weight = level.greater(0.0) * nearness(level);
            point.sum(&sums.channels().worth, weight * point.load(worth).abs().min(CEILING));
            point.sum(&sums.channels().harm, weight * (-point.load(worth)).clamp(0.0, CEILING));
            point.sum(&sums.channels().weight, weight);
        })?;
        Ok(Self { device: device.clone(), sums, measure })
    }

    /// With the part of it that is negative.
    pub fn read(&self) -> Result<[f64; 2]> {
        self.device.run(&self.measure);
        let Sums { worth, harm, weight } = self.sums.read()?;
        Ok([worth, harm].map(|sum| sum / weight.max(1e-9)))
    }
}
