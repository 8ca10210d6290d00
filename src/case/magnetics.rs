//! A material's constants in magnetostatics. Currents are in amperes and flux densities in tesla, whatever the unit of length.

use super::document::Node;
use super::units::meters_per_length;
use crate::error::Result;
use crate::material::magnetic::{Magnetic, VACUUM_PERMEABILITY};

/// Without `[units]`, lengths are in meters.
pub fn reluctivity_of_air(root: &Node) -> f64 {
    meters_per_length(root).unwrap_or(1.0) / VACUUM_PERMEABILITY
}

pub fn read(entry: &Node) -> Result<Magnetic> {
    let remanence = entry.get("remanence").map(|node| node.vector(2)).transpose()?;
    if let Some(node) = entry.get("saturation").filter(|_| remanence.is_some()) {
        return Err(node.place.reject("cannot go with `remanence`: a magnet follows a straight line"));
    }
    Ok(Magnetic {
        permeability: if remanence.is_some() {
            entry.number("permeability").unwrap_or(1.0)
        } else {
            entry.required_number("permeability")?
        },
        saturation: entry.number("saturation").unwrap_or(f64::INFINITY),
        remanence: remanence.map_or([0.0; 2], |[x, y, _]| [x, y]),
    })
}
