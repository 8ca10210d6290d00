//! What the laws of metals have beyond `j2`.

use std::sync::Arc;

use super::document::Node;
use crate::error::Result;
use crate::material::plastic::{Damage, Mises, Subloading, Surface, Viscous};

/// Han et al. (2025).
const ELASTIC_RATIO: f64 = 0.5;
const SUBLOADING_RATE: f64 = 500.0;

/// In the grid's longest sides. The nonlocal strain is uniform long before, and single precision loses its mean.
const LONGEST: f64 = 10.0;

/// Of some materials that all have this law. `extent` is the grid's.
pub fn read(root: &Node, law: &str, members: &[usize], extent: f64) -> Result<Arc<dyn Surface>> {
    let entries = members.iter().map(|&member| &root.list("material")[member]);
    Ok(match law {
        "subloading" => Arc::new(entries.map(|entry| subloading(entry, extent)).collect::<Result<Vec<_>>>()?),
        "damage" => Arc::new(entries.map(|entry| damage(entry, extent)).collect::<Result<Vec<_>>>()?),
        "viscoplastic" if root.flag("analysis.rate_dependence") != Some(false) => {
            Arc::new(entries.map(|entry| viscous(root, entry)).collect::<Result<Vec<_>>>()?)
        }
        _ => Arc::new(Mises),
    })
}

fn subloading(entry: &Node, extent: f64) -> Result<Subloading> {
    let is_nonlocal = entry.get("nonlocal_modulus").or(entry.get("nonlocal_length")).is_some();
    Ok(Subloading {
        elastic_ratio: entry.number("elastic_ratio").unwrap_or(ELASTIC_RATIO),
        rate: entry.number("subloading_rate").unwrap_or(SUBLOADING_RATE),
        modulus: if is_nonlocal { entry.required_number("nonlocal_modulus")? } else { 0.0 },
        length: if is_nonlocal { length(entry, extent)? } else { 0.0 },
    })
}

fn damage(entry: &Node, extent: f64) -> Result<Damage> {
    let [threshold, onset] = ["damage_threshold", "damage_onset"].map(|key| entry.number(key).unwrap_or(0.0));
    Ok(Damage { threshold, onset, rate: entry.required_number("damage_rate")?, length: length(entry, extent)? })
}

fn length(entry: &Node, extent: f64) -> Result<f64> {
    match entry.required_number("nonlocal_length")? {
        length if length <= LONGEST * extent => Ok(length),
        _ => Err(entry
            .nearest_place("nonlocal_length")
            .reject(format_args!("must be at most {LONGEST} times the grid's size"))),
    }
}

fn viscous(root: &Node, entry: &Node) -> Result<Viscous> {
    let viscosity = entry.required_number("viscosity")?;
    if super::dynamics::times(root).is_none() {
        let reason = "= \"viscoplastic\" needs `times` in [analysis], or `rate_dependence = false` there";
        return Err(entry.nearest_place("law").reject(reason));
    }
    Ok(Viscous { viscosity, sensitivity: entry.number("rate_sensitivity").unwrap_or(1.0) })
}
