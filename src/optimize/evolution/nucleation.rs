//! New holes for a moving boundary, where the topological derivative is below two thresholds (Cao et al. 2021, section 5).

use super::boundary_mean::BoundaryMean;
use super::cutting::hole_worth;
use super::memory::Memory;
use super::multiplier::{Aim, Gauge, Multiplier, Scale};
use super::rule::{PRICELESS, Stride};
use crate::design::crisp::{Ledger, Nucleation, Scope, Scratch};
use crate::design::level_set::{Balls, LevelSet};
use crate::device::{Archive, Point};
use crate::error::Result;

/// A ball grows to its full size as the worth at its center falls this share below the threshold. The volume then
/// follows the threshold without jumps, and no tie has to be broken.
const SOFTNESS: f64 = 0.05;

/// In cells, the material that is left between a new hole and the boundary.
const COVER: f64 = 0.5;

pub struct Nucleator {
    settings: Nucleation,
    memory: Memory,
    mean: BoundaryMean,
    threshold: Multiplier,
}

impl Nucleator {
    pub fn new(design: &LevelSet, ledger: &Ledger, radius: f64, settings: Nucleation) -> Result<Self> {
        let (device, accepted) = (&ledger.statics.device, design.accepted.channel(0));
        let (Scratch { passing, .. }, memory) =
            (Scratch::of(ledger.statics), hole_worth(design, ledger, radius, Scope::Material)?);
        let balls = Balls { device, nodes: &design.nodes, radius: settings.ball_radius / ledger.grid.longest_edge() };
        // A ball that broke the surface would do what the boundary's own motion does better. But a cast hole must.
        let least_depth = if ledger.rules.casting.is_some() { 0.0 } else { balls.radius + COVER };
        let threshold = Multiplier::new(device, Scale::Logarithmic, 0.01, |threshold| {
            let cut = balls.cut(
                &accepted,
                |point: &Point| {
                    let shortfall = threshold(point) - point.load(&memory.worth());
                    let strength = (shortfall / (SOFTNESS * threshold(point).abs()).max(1e-12)).clamp(0.0, 1.0);
                    point.load(&accepted).greater(least_depth) * strength
                },
                &passing,
            )?;
            Ok(cut.then(design.propose("open_holes", |point| point.load(&passing[0]))?))
        })?;
        Ok(Self { settings, mean: BoundaryMean::new(device, design, &memory.worth())?, memory, threshold })
    }

    pub fn weigh(&self, stride: &Stride) -> Result<()> {
        self.memory.take_in(if stride.iterations == 1 { 1.0 } else { 0.5 })
    }

    /// Proposes the accepted design with new holes, and tells whether it was their turn. The first threshold is the one
    /// that takes the stride's material, and the second a share of the boundary's mean.
    pub fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<bool> {
        let is_due = stride.is_shrinking && (stride.iterations - 1).is_multiple_of(self.settings.interval);
        if is_due {
            let range = [-PRICELESS, self.settings.threshold * self.mean.read()?[0]];
            self.threshold.meet(Aim { tolerance: 1e-3, errs_high: true, ..stride.aim(range) }, gauge)?;
        }
        Ok(is_due)
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.memory.persist("hole_worth", archive)?;
        self.threshold.persist("threshold", archive)
    }
}
