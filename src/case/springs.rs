//! `[[spring]]`: ties to the ground, such as the actuator and the workpiece of a mechanism.

use nalgebra::Vector3;

use super::document::Node;
use super::names;
use super::regions::{RegionReader, Selector};
use super::survey::{Survey, label};
use super::words::{counted, vector};
use crate::analysis::model::{LoadCase, Model, NodeWeights, Spring};
use crate::analysis::restraint::restrain;
use crate::analysis::selection::Solid;
use crate::error::Result;

#[derive(Debug)]
pub struct SpringEntry {
    name: String,
    label: String,
    pub selector: Selector,
    stiffness: [f64; 3],
}

pub fn read<'a>(root: &'a Node, regions: &mut RegionReader<'a>) -> Result<Vec<SpringEntry>> {
    let supports = names::of_entries(root, "support")?;
    let entries = root.list("spring").iter().zip(names::of_entries(root, "spring")?).map(|(entry, name)| {
        if supports.contains(&name) {
            let reason = format_args!("repeats a support's name, \"{name}\"; each reaction needs a name of its own");
            return Err(entry.nearest_place("name").reject(reason));
        }
        let stiffness = entry.require("stiffness")?.vector(regions.dimension)?;
        Ok(SpringEntry { name, label: label(entry), selector: regions.selector(entry)?, stiffness })
    });
    entries.collect()
}

impl SpringEntry {
    pub fn build(&self, solid: Solid, survey: &mut Survey) -> Result<Spring> {
        Ok(self.with_weights(self.selector.weights(&self.selector.contact(solid)?)?, solid.grid.dimension, survey))
    }

    pub fn with_weights(&self, weights: NodeWeights, dimension: usize, survey: &mut Survey) -> Spring {
        let stiffness = vector(&self.stiffness[..dimension]);
        survey.note(&self.label, format!("{}: stiffness {stiffness}", counted(weights.len(), "node")));
        Spring { name: self.name.clone(), weights, stiffness: self.stiffness }
    }
}

/// Refuses a spring that a pinned motion would stretch, since the pin would then take its force.
pub fn check_pins(entries: &[SpringEntry], model: &Model) -> Result<()> {
    if model.pins.is_empty() || entries.is_empty() {
        return Ok(());
    }
    let mut pulled = Model { load_cases: Vec::new(), ..model.clone() };
    for (spring, entry) in model.springs.iter().zip(entries) {
        let pull = |axis: usize| {
            let forces = spring.weights.iter().map(|&(node, weight)| (node, Vector3::ith(axis, weight).into()));
            LoadCase { weight: 1.0, forces: forces.collect(), ..LoadCase::default() }
        };
        pulled.load_cases = (0..3).filter(|&axis| spring.stiffness[axis] > 0.0).map(pull).collect();
        if restrain(&pulled).is_err() {
            let message =
                format_args!("only {} stops a rigid motion of the body; a [[support]] must do that", entry.label);
            return Err(entry.selector.place.refuse(message));
        }
    }
    Ok(())
}
