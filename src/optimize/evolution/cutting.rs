//! Balls are cut away where material is worth least, and none is ever added (Teichmann 2008).

use super::memory::Memory;
use super::multiplier::{Aim, Gauge, Multiplier, Scale};
use super::rule::{PRICELESS, Rule, Stride};
use crate::design::crisp::{Ledger, Scope, Scratch};
use crate::design::level_set::{Balls, LevelSet, regularize};
use crate::device::{Archive, Point};
use crate::error::Result;
use crate::expr::Expr;
use crate::response::Derivative;

/// A ball grows to its full size as the worth at its center falls this share below the threshold. The volume then
/// follows the threshold without jumps, and no tie has to be broken.
const SOFTNESS: f64 = 0.05;

/// Of the ball at a node of this worth.
pub fn strength<'p>(worth: Expr<'p>, threshold: Expr<'p>, softness: f64) -> Expr<'p> {
    ((threshold - worth) / (softness * threshold.abs()).max(1e-12)).clamp(0.0, 1.0)
}

/// The topological derivative at the nodes, averaged over the material alone.
pub fn hole_worth(design: &LevelSet, ledger: &Ledger, radius: f64) -> Result<Memory> {
    Memory::new(ledger, |worth| {
        let rules = ledger.impose_rules(worth, true, |point| design.nodes.is_open(point))?;
        Ok(ledger.at_nodes(radius, Scope::Material, worth)?.then(rules))
    })
}

pub struct BallCutting {
    memory: Memory,
    threshold: Multiplier,
}

impl BallCutting {
    pub fn new(design: &LevelSet, ledger: &Ledger, radius: f64, ball_radius: f64) -> Result<Self> {
        let (device, nodes, accepted) = (&ledger.statics.device, &design.nodes, design.accepted.channel(0));
        let (Scratch { passing, .. }, memory) = (Scratch::of(ledger.statics), hole_worth(design, ledger, radius)?);
        let balls = Balls { device, nodes, radius: ball_radius / ledger.grid.longest_edge() };
        let threshold = Multiplier::new(device, Scale::Logarithmic, 0.01, |threshold| {
            let cut = balls.cut(
                &accepted,
                |point: &Point| {
                    point.load(&accepted).greater(0.0)
                        * strength(point.load(&memory.worth()), threshold(point), super::upwind::tune("SOFT", SOFTNESS))
                },
                &passing,
            )?;
            let smooth = |from: &crate::device::Channel, to| {
                device.stencil("smooth", &nodes.layout, |point| {
                    let is_cut = point.load(&accepted) - point.load(from);
                    let bend = crate::design::level_set::curvature(nodes, point, from);
                    point.store(
                        to,
                        point.load(from)
                            + (4.0 * is_cut + super::upwind::tune("ALL", 0.0)).clamp(0.0, 1.0)
                                * super::upwind::tune("SM", 0.0)
                                * bend,
                    )
                })
            };
            let cut = cut.then(smooth(&passing[0], &passing[1])?).then(smooth(&passing[1], &passing[0])?);
            let keep = design.propose("cut_balls", |point| point.load(&accepted).min(point.load(&passing[0])))?;
            Ok(cut.then(regularize(device, nodes, &passing)?).then(keep))
        })?;
        Ok(Self { memory, threshold })
    }
}

impl Rule for BallCutting {
    fn derivatives(&self) -> &'static [Derivative] {
        &[Derivative::Topological]
    }

    fn can_grow(&self) -> bool {
        false
    }

    fn weigh(&mut self, _: Derivative, _: &Stride) -> Result<()> {
        self.memory.take_in(1.0)
    }

    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()> {
        let aim = Aim { errs_high: stride.is_shrinking, ..stride.aim([-PRICELESS, PRICELESS]) };
        let amount = self.threshold.meet(aim, gauge)?;
        // Where the next lump is a whole member, stopping short of it would stop the run.
        if stride.amount - amount < 0.1 * (stride.amount - stride.target) {
            self.threshold.meet(Aim { errs_high: false, ..aim }, gauge)?;
        }
        Ok(())
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.memory.persist("hole_worth", archive)?;
        self.threshold.persist("threshold", archive)
    }
}
