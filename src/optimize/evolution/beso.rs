//! Bidirectional evolutionary structural optimization: the cells of greatest worth are solid (Cao et al. 2021, section 4).

use super::memory::Memory;
use super::multiplier::{Aim, Gauge, Multiplier, Scale};
use super::rule::{PRICELESS, Rule, Stride};
use crate::design::crisp::{Binary, Ledger, Scope};
use crate::device::Archive;
use crate::error::Result;
use crate::response::Derivative;

pub struct Beso {
    is_topological: bool,
    memory: Memory,
    threshold: Multiplier,
    /// As a share of the domain, how far a step may fall short of its amount.
    leeway: f64,
}

impl Beso {
    /// `size` is the domain's volume in cells.
    pub fn new(design: &Binary, ledger: &Ledger, radius: f64, size: f64, is_topological: bool) -> Result<Self> {
        let roles = &ledger.statics.roles;
        let memory = Memory::new(ledger, |worth| {
            let rules = ledger.impose_rules(worth, false, |point| roles.is_in_domain(point))?;
            Ok(ledger.in_cells(radius, Scope::Domain, worth)?.then(rules))
        })?;
        let threshold = Multiplier::new(&ledger.statics.device, Scale::Logarithmic, 0.01, |threshold| {
            design.propose("rank_cells", |point| {
                // A threshold below zero spares harmful material, but must not fill the void.
                let is_solid = point.load(&design.accepted.channel(0));
                point.load(&memory.worth()).greater(is_solid.select(threshold(point), threshold(point).max(0.0)))
            })
        })?;
        // Mirror images tie but for rounding, and a search for an exact count would part them.
        let leeway = f64::from(1 << (ledger.grid.dimension - 1)) / size;
        Ok(Self { is_topological, memory, threshold, leeway })
    }
}

impl Rule for Beso {
    fn derivatives(&self) -> &'static [Derivative] {
        if self.is_topological { &[Derivative::Topological] } else { &[Derivative::Boundary] }
    }

    fn can_shave(&self) -> bool {
        false
    }

    /// A ranking turns small errors into whole cells.
    fn loosest_tolerance(&self) -> f64 {
        1e-4
    }

    fn weigh(&mut self, _: Derivative, stride: &Stride) -> Result<()> {
        self.memory.take_in(if stride.iterations == 1 { 1.0 } else { 0.5 * stride.pace })
    }

    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()> {
        let half = (0.5 * self.leeway * stride.whole).min(0.1 * stride.target);
        let aim = Aim {
            amount: stride.target + if stride.may_exceed { half } else { -half },
            errs_high: stride.may_exceed,
            tolerance: half / stride.target + 1e-5,
            ..stride.aim([-PRICELESS, PRICELESS])
        };
        self.threshold.meet(aim, gauge).map(drop)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.memory.persist("worth", archive)?;
        self.threshold.persist("threshold", archive)
    }
}
