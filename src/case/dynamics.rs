//! `times`, and the inertia that comes with them.

use super::document::Node;
use super::materials::MaterialEntry;
use super::units::Units;
use super::words::rounded;
use crate::analysis::nonlinear::{Dynamics, Schedule};
use crate::error::Result;

/// Alberdi and Khandelwal (2019).
const HHT_ALPHA: f64 = -0.05;

/// Between the longest step and the shortest, and between a step and the time that a wave takes through a cell. Single
/// precision must hold the square of either, with that of the cuts.
const MOST_RATIO: f64 = 1e6;

/// The first that the case gives.
pub fn times(root: &Node) -> Option<&Node> {
    root.get("analysis.times").or_else(|| root.list("stage").iter().find_map(|stage| stage.get("times")))
}

/// Those of a table whose amplitude has so many values. Empty if no time passes.
pub fn corners(root: &Node, table: &str, count: usize) -> Result<Vec<f64>> {
    let Some(node) = root.get(&format!("{table}.times")) else {
        return match times(root).filter(|_| table != "analysis") {
            Some(_) => Err(root.nearest_place(table).reject("needs `times`: every stage has its own, or none has")),
            None => Ok(Vec::new()),
        };
    };
    let times = Vec::from_iter(node.items().iter().filter_map(Node::as_number));
    if times.len() != count {
        return Err(node.place.reject(format_args!("needs one time for each of the {count} values of `amplitude`")));
    }
    let spans = times.windows(2).map(|pair| pair[1] - pair[0]);
    if times[0] != 0.0 || spans.clone().any(|span| span <= 0.0) {
        return Err(node.place.reject("must begin with 0, and rise"));
    }
    if spans.fold(f64::MAX, f64::min) < (times[count - 1] / MOST_RATIO).max(1e-20) {
        return Err(node
            .place
            .reject(format_args!("has a span that is shorter than 1e-20, or than the whole over {MOST_RATIO:e}")));
    }
    Ok(times)
}

/// `schedule` is the first, and `edge` the cells' shortest.
pub fn read(root: &Node, materials: &[MaterialEntry], schedule: &Schedule, edge: f64) -> Result<Option<Dynamics>> {
    let Some(times) = times(root) else {
        let idle = root.get("analysis.inertia").filter(|_| root.flag("analysis.inertia") == Some(true));
        return match idle.or(root.get("analysis.hht_alpha")) {
            Some(node) => Err(node.place.reject("needs `times`, at which the values of the amplitude are reached")),
            None => Ok(None),
        };
    };
    if let Some(node) = root.get("analysis.prescribed_energy") {
        return Err(node.place.reject("lets the load follow the body, and `times` prescribes it"));
    }
    if root.flag("analysis.inertia") == Some(false) {
        return Ok(None);
    }
    if root.flag("grid.periodic") == Some(true) {
        return Err(times
            .place
            .reject("brings inertia, which a periodic cell cannot have; set `inertia = false` in [analysis]"));
    }
    let (hertz, time_unit) = (Units::read(root).map_or(1.0, |units| units.hertz()), schedule.times[0]);
    let density = |entry: &MaterialEntry| {
        let reason = "needs `density` for its inertia, or else `inertia = false` in [analysis]";
        let density = entry.material.density.ok_or_else(|| entry.place.reject(reason))? / (hertz * hertz);
        let crossing = edge * (density / entry.material.law.modulus()).sqrt();
        match crossing > MOST_RATIO * time_unit {
            true => Err(times.place.reject(format_args!(
                "gives steps of {}, but a wave takes {} to cross a cell; are the density and the times in the case's units?",
                rounded(time_unit),
                rounded(crossing)
            ))),
            false => Ok(density),
        }
    };
    let densities = materials.iter().map(density).collect::<Result<Vec<_>>>()?;
    let alpha = root.number("analysis.hht_alpha").unwrap_or(HHT_ALPHA);
    Ok(densities.iter().any(|&density| density > 0.0).then_some(Dynamics { densities, alpha, time_unit }))
}
