//! `[[probe]]`: points at which results are reported.

use std::array::from_fn;

use super::document::Node;
use super::misses::Sought;
use super::names;
use super::regions::Selector;
use super::survey::{Survey, label};
use super::words::vector;
use crate::analysis::probe::Probe;
use crate::analysis::selection::{Solid, from_grid, to_grid};
use crate::error::Result;
use crate::geometry::bounds::Bounds;
use crate::geometry::region::Region;

#[derive(Debug)]
pub struct ProbeEntry {
    pub probe: Probe,
    label: String,
    pub selector: Selector,
}

pub fn read(root: &Node, dimension: usize) -> Result<Vec<ProbeEntry>> {
    let entries = root.list("probe").iter().zip(names::of_entries(root, "probe")?).map(|(entry, name)| {
        let node = entry.require("at")?;
        let at = node.vector(dimension)?;
        let selector = Selector { region: Region::Box(Bounds::point(at)), place: node.place.clone() };
        Ok(ProbeEntry { probe: Probe { name, at }, label: label(entry), selector })
    });
    entries.collect()
}

impl ProbeEntry {
    /// A point that misses a plane of nodes by less than the tolerance is moved onto it.
    pub fn build(&self, solid: Solid, survey: &mut Survey) -> Result<Probe> {
        let grid = solid.grid;
        let point = from_fn(|axis| to_grid(grid, axis, self.probe.at[axis]));
        let point = self.selector.select(solid, Sought::Material, |solid| Ok(solid.settle(point)))?;
        self.note(grid.dimension, survey);
        Ok(Probe { name: self.probe.name.clone(), at: from_grid(grid, point) })
    }

    pub fn note(&self, dimension: usize, survey: &mut Survey) {
        survey.note(&self.label, format!("at {}", vector(&self.probe.at[..dimension])));
    }
}
