//! `times`, and the inertia that comes with them.

use super::document::Node;
use super::materials::MaterialEntry;
use super::units::Units;
use super::words::rounded;
use crate::analysis::nonlinear::{Dynamics, Schedule};
use crate::error::Result;

/// Alberdi and Khandelwal (2019).
const HHT_ALPHA: f64 = -0.05;

/// Between the whole time and a step, and between the time that a wave takes through a cell and a step. Single precision must
/// hold the square of either, with that of the cuts.
const MOST_RATIO: f64 = 1e8;
const SHORTEST_STEP: f64 = 1e-20;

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
    match times[0] == 0.0 && times.is_sorted_by(|a, b| a < b) {
        true => Ok(times),
        false => Err(node.place.reject("must begin with 0, and rise")),
    }
}

/// `schedules` are those of the analysis or of all its stages, and `edge` is the cells' shortest.
pub fn read(root: &Node, materials: &[MaterialEntry], schedules: &[Schedule], edge: f64) -> Result<Option<Dynamics>> {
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
    let ends = schedules.iter().flat_map(|schedule| schedule.times.iter().copied());
    let (whole, shortest) = ends.fold((0.0, f64::MAX), |(start, least), end| (end, least.min(end - start)));
    if shortest < (whole / MOST_RATIO).max(SHORTEST_STEP) {
        let reason = format_args!(
            "leads to a step that is shorter than {SHORTEST_STEP:e}, or than all the time over {MOST_RATIO:e}"
        );
        return Err(times.place.reject(reason));
    }
    if root.flag("analysis.inertia") == Some(false) {
        return Ok(None);
    }
    if root.flag("grid.periodic") == Some(true) {
        return Err(times
            .place
            .reject("brings inertia, which a periodic cell cannot have; set `inertia = false` in [analysis]"));
    }
    let (hertz, time_unit) = (Units::read(root).map_or(1.0, |units| units.hertz()), schedules[0].times[0]);
    let density = |entry: &MaterialEntry| {
        let reason = "needs `density` for its inertia, or else `inertia = false` in [analysis]";
        let density = entry.material.density.ok_or_else(|| entry.place.reject(reason))? / (hertz * hertz);
        let crossing = edge * (density / entry.material.law.modulus()).sqrt();
        match crossing > MOST_RATIO * shortest {
            true => Err(times.place.reject(format_args!(
                "gives steps of {}, but a wave takes {} to cross a cell; are the density and the times in the case's units?",
                rounded(shortest),
                rounded(crossing)
            ))),
            false => Ok(density),
        }
    };
    let densities = materials.iter().map(density).collect::<Result<Vec<_>>>()?;
    let alpha = root.number("analysis.hht_alpha").unwrap_or(HHT_ALPHA);
    Ok(densities.iter().any(|&density| density > 0.0).then_some(Dynamics { densities, alpha, time_unit }))
}
