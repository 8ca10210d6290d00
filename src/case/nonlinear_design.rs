//! What the design of a nonlinear case cannot go with.

use super::document::Node;
use super::nonlinear::needs_linear;
use super::{manufacturing, periodic, reaction};
use crate::analysis::figure::Figure;
use crate::analysis::model::Model;
use crate::design::settings::PENALTY;
use crate::error::Result;
use crate::optimize::settings::NamedResponse;
use crate::response::{PathFigure, Response};

/// It seeds each step before the next is known, and cannot hand anything back to the last.
pub fn check_forward_adjoint<'a>(
    root: &Node,
    model: &Model,
    mut responses: impl Iterator<Item = &'a NamedResponse>,
) -> Result<()> {
    let Some(node) = root.get("solver.adjoint").filter(|node| node.as_text() == Some("forward")) else { return Ok(()) };
    let is_served = |named: &NamedResponse| {
        matches!(
            named.response,
            Response::Amount(_) | Response::Path(PathFigure { figure: Figure::PathCompliance, .. })
        )
    };
    if !responses.all(is_served) {
        return Err(node.place.reject("= \"forward\" serves only `path_compliance` and amounts of material"));
    }
    match model.is_staged() || model.has_inertia() || model.has_prescribed_energy() {
        true => Err(node.place.reject("= \"forward\" cannot follow stages, inertia or `prescribed_energy`")),
        false => Ok(()),
    }
}

/// Refuses what a nonlinear analysis, or a choice among materials, cannot go with.
pub fn check_nonlinear(root: &Node, model: &Model) -> Result<()> {
    let Some(nonlinear) = &model.nonlinear else { return Ok(()) };
    if nonlinear.schedule.last_amplitude() == 0.0 && !nonlinear.is_traced {
        return Err(root
            .nearest_place("analysis.amplitude")
            .reject("ends at 0, where every elastic design is at rest"));
    }
    if model.grid.is_periodic {
        periodic::check_design(root)?;
    }
    if root.number("design.yield_penalty").is_some_and(|own| own > root.number("design.penalty").unwrap_or(PENALTY)) {
        return Err(root
            .nearest_place("design.yield_penalty")
            .reject("must be at most `penalty`, or void would yield before it carries anything"));
    }
    let crisp = [("design.method", "density"), ("design.finish", "none")]
        .map(|(key, plain)| root.get(key).filter(|node| node.as_text() != Some(plain)));
    if let Some(node) = crisp.into_iter().flatten().next() {
        return Err(node.place.reject(format_args!("{}; densities take any", needs_linear(&nonlinear.cause))));
    }
    let filter = root.get("design.filter").filter(|node| matches!(node.as_text(), Some("nodal" | "sensitivity")));
    let filter = filter.filter(|_| !reaction::is_chosen(root));
    match filter.or(manufacturing::first_map(root)).filter(|_| model.has_candidates()) {
        Some(node) => Err(node.place.reject("is for one density, and this design has one for each material")),
        None => Ok(()),
    }
}
