//! How many modes of buckling and of vibration an analysis finds.

use super::document::Node;
use super::materials::MaterialEntry;
use super::physics::not_solid;
use super::responses::is_named;
use super::units::Units;
use crate::analysis::model::{ModeCounts, Physics};
use crate::error::Result;

/// For a response whose case names no number. Optimization gathers several modes at the lowest value.
const FOR_A_RESPONSE: usize = 6;

pub fn read(root: &Node, physics: Physics, materials: &[MaterialEntry], units: Option<&Units>) -> Result<ModeCounts> {
    let count = |key: &str, response: &str| {
        let is_response = is_named(root, response);
        let Some(node) = root.get(key) else {
            return Ok(if is_response && physics == Physics::Solid { FOR_A_RESPONSE } else { 0 });
        };
        match node.as_number().unwrap_or_default() {
            count if count.fract() != 0.0 => Err(node.place.reject("must be a whole number")),
            0.0 if is_response => {
                Err(node.place.reject(format_args!("must be at least 1 for the response `{response}`")))
            }
            1.0.. if physics != Physics::Solid => Err(node.place.reject(not_solid(physics))),
            count => Ok(count as usize),
        }
    };
    let (buckling, vibration) =
        (count("analysis.buckling_modes", "buckling_factor")?, count("analysis.vibration_modes", "frequency")?);
    if let Some(entry) = materials.iter().find(|entry| vibration > 0 && entry.material.density.is_none()) {
        return Err(entry.place.reject("needs `density`, as natural frequencies are asked for"));
    }
    Ok(ModeCounts { buckling, vibration, hertz: units.map_or(1.0, Units::hertz) })
}
