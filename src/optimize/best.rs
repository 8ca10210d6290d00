//! The best design so far that meets its limits.

use super::search::Search;
use crate::device::{Archive, Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;

pub struct Best {
    device: Device,
    layout: Layout,
    variables: Field,
    /// Zero while there is none.
    iteration: usize,
    /// The objective, with its sign turned if it is maximized.
    cost: f64,
    keep: Program,
    recall: Program,
}

impl Best {
    pub fn new(search: &dyn Search) -> Result<Self> {
        let (device, layout) = (search.analysis().device.clone(), search.analysis().layout);
        let present = search.variables();
        let variables = device.reals(&layout, present.components())?;
        Ok(Self {
            keep: device.copy(present, &variables)?,
            recall: device.copy(&variables, present)?,
            device,
            layout,
            variables,
            iteration: 0,
            cost: 0.0,
        })
    }

    /// Is shown each design that meets its limits.
    pub fn consider(&mut self, iteration: usize, cost: f64) {
        if self.iteration == 0 || cost < self.cost {
            (self.iteration, self.cost) = (iteration, cost);
            self.device.run(&self.keep);
        }
    }

    /// Its iteration, if it beats a design of this cost. One that misses its limits has no cost.
    pub fn beats(&self, cost: Option<f64>) -> Option<usize> {
        Some(self.iteration).filter(|&iteration| iteration > 0 && cost.is_none_or(|cost| self.cost < cost))
    }

    /// Makes it the search's variables.
    pub fn recall(&self) {
        self.device.run(&self.recall);
    }

    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.count("best.iteration", &mut self.iteration)?;
        archive.number("best.cost", &mut self.cost)?;
        archive.field("best.variables", &self.device, &self.layout, &self.variables, self.variables.components())
    }
}
