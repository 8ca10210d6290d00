//! Bidirectional evolutionary structural optimization: the cells of greatest worth are solid (Cao et al. 2021, section 4).

use super::memory::Memory;
use super::multiplier::{Gauge, Multiplier, Scale};
use super::rule::{PRICELESS, Rule, Stride};
use crate::design::crisp::{Binary, Ledger, Scope};
use crate::device::Archive;
use crate::error::Result;
use crate::response::Derivative;

pub struct Beso {
    is_topological: bool,
    memory: Memory,
    threshold: Multiplier,
}

impl Beso {
    pub fn new(design: &Binary, ledger: &Ledger, radius: f64, is_topological: bool) -> Result<Self> {
        let roles = &ledger.statics.roles;
        let memory = Memory::new(ledger, |worth| {
            let rules = ledger.impose_rules(worth, false, |point| roles.is_in_domain(point))?;
            Ok(ledger.in_cells(radius, Scope::Domain, worth)?.then(rules))
        })?;
        let threshold = Multiplier::new(&ledger.statics.device, Scale::Logarithmic, 0.01, |threshold| {
            design.propose("rank_cells", |point| point.load(&memory.worth()).greater(threshold(point)))
        })?;
        Ok(Self { is_topological, memory, threshold })
    }
}

impl Rule for Beso {
    fn derivatives(&self) -> &'static [Derivative] {
        if self.is_topological { &[Derivative::Topological] } else { &[Derivative::Density] }
    }

    fn weigh(&mut self, _: Derivative, stride: &Stride) -> Result<()> {
        self.memory.take_in(if stride.iterations == 1 { 1.0 } else { 0.5 * stride.pace })
    }

    fn step(&mut self, stride: &Stride, gauge: Gauge) -> Result<()> {
        self.threshold.meet(stride.aim([-PRICELESS, PRICELESS]), gauge).map(drop)
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.memory.persist("worth", archive)?;
        self.threshold.persist("threshold", archive)
    }
}
