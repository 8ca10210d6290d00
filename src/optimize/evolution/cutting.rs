//! Balls are cut away where material is worth least, and none is ever added (Teichmann 2008).

use super::memory::Memory;
use super::multiplier::{Aim, Gauge, Multiplier, Scale};
use super::offset::Offset;
use super::rule::{PRICELESS, Rule, Stride};
use crate::design::crisp::{Ledger, Scope, Scratch};
use crate::design::level_set::{Balls, LevelSet, MARGIN, depth_below, regularize};
use crate::device::{Archive, Point};
use crate::error::Result;
use crate::expr::Expr;
use crate::response::Derivative;

/// In cells. A ball reaches this far beyond the place where the worth crosses the threshold, and is cut off there.
const OVERLAP: f64 = 0.5;

/// A thin member is no speck if it is worth this many times the threshold.
const SPARED: f64 = 2.0;

/// Of the amount. Once less is to go, a last step takes only what is worth next to nothing, such as the stump of a
/// member that has just broken.
const LEAST_STEP: f64 = 5e-4;
const WASTE: f64 = 0.01;

/// The topological derivative at the nodes, filtered.
pub fn hole_worth(design: &LevelSet, ledger: &Ledger, radius: f64, scope: Scope) -> Result<Memory> {
    Memory::new(ledger, |worth| {
        let rules = ledger.impose_rules(worth, true, |point| design.nodes.is_open(point))?;
        Ok(ledger.at_nodes(radius, scope, worth)?.then(rules))
    })
}

pub struct BallCutting {
    memory: Memory,
    threshold: Multiplier,
    offset: Offset,
    is_done: bool,
}

impl BallCutting {
    pub fn new(design: &LevelSet, ledger: &Ledger, radius: f64, ball_radius: f64) -> Result<Self> {
        let (device, nodes, accepted) = (&ledger.statics.device, &design.nodes, design.accepted.channel(0));
        let Scratch { passing, lasting: [depths, trimmed] } = Scratch::of(ledger.statics);
        let memory = hole_worth(design, ledger, radius, Scope::Domain)?;
        let inner = ball_radius / ledger.grid.longest_edge() - OVERLAP;
        let balls = Balls { device, nodes, radius: inner + 2.0 * OVERLAP };
        // A ball must lie wholly where the worth is below the threshold, and may hang out into void.
        let threshold = Multiplier::new(device, Scale::Logarithmic, 0.01, |threshold| {
            let sound = device.stencil("sound_worth", &nodes.layout, |point| {
                let depth = depth_below(nodes, point, &memory.worth(), threshold(point));
                point.store(&depths, nodes.is_open(point) * depth.clamp(-MARGIN, balls.radius));
            })?;
            let strength: &dyn Fn(&Point) -> Expr<'_> =
                &|point| (1.0 + (point.load(&depths) - inner) / OVERLAP).clamp(0.0, 1.0);
            let trim = device.pointwise("trim_balls", |point| {
                let level = point.load(&passing[0]).max(-point.load(&depths)).min(point.load(&accepted));
                [&passing[0], &trimmed].into_iter().for_each(|channel| point.store(channel, level));
            })?;
            let keep = design.propose("cut_balls", |point| {
                let is_spared = point.load(&memory.worth()).greater(SPARED * threshold(point).abs());
                is_spared.select(point.load(&trimmed), point.load(&accepted).min(point.load(&passing[0])))
            })?;
            let cut = sound.then(balls.cut(&accepted, strength, &passing)?).then(trim);
            Ok(cut.then(regularize(device, nodes, &passing)?).then(keep))
        })?;
        Ok(Self { memory, threshold, offset: Offset::new(design, ledger)?, is_done: false })
    }
}

impl Rule for BallCutting {
    fn derivatives(&self) -> &'static [Derivative] {
        &[Derivative::Topological]
    }

    fn can_grow(&self) -> bool {
        false
    }

    fn is_done(&self) -> bool {
        self.is_done
    }

    fn weigh(&mut self, _: Derivative, _: &Stride) -> Result<()> {
        self.memory.take_in(1.0)
    }

    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()> {
        self.is_done |= !stride.is_shrinking && stride.target > (1.0 - LEAST_STEP) * stride.amount;
        if self.is_done {
            return self.threshold.meet(stride.aim([WASTE, PRICELESS]), gauge).map(drop);
        }
        let amount = self.threshold.meet(Aim { errs_high: true, ..stride.aim([-PRICELESS, PRICELESS]) }, gauge)?;
        // Where the next lump is a whole member, the surfaces are shaved instead.
        if !stride.is_shrinking || stride.amount - amount < 0.1 * (stride.amount - stride.target) {
            self.offset.meet(stride.target.min(amount), gauge)?;
        }
        Ok(())
    }

    fn make_up(&mut self, amount: f64, gauge: Gauge) -> Result<()> {
        self.offset.meet(amount, gauge)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.memory.persist("hole_worth", archive)?;
        let mut is_done = usize::from(self.is_done);
        archive.count("is_done", &mut is_done)?;
        self.is_done = is_done > 0;
        self.offset.persist(archive)?;
        self.threshold.persist("threshold", archive)
    }
}
