//! `discretization = "adaptive"`, and what cannot go with polytopes of any kind.

use super::document::Node;
use super::imported;
use crate::analysis::model::{Adaptivity, Fitting};
use crate::error::Result;

const DEFAULT: Adaptivity = Adaptivity { levels: 2, variation: 0.3 };

fn choice(root: &Node) -> Option<&Node> {
    root.get("analysis.discretization").filter(|node| node.as_text() == Some("adaptive"))
}

/// The key that asks for polytopes, if one does.
pub fn polytope_key(root: &Node) -> Option<&Node> {
    choice(root).or(root.get(imported::KEY))
}

/// `None` if the case does not ask for it.
pub fn read(root: &Node) -> Result<Option<Fitting>> {
    let [levels, variation] = ["analysis.levels", "analysis.density_variation"].map(|key| root.get(key));
    if choice(root).is_none() {
        for node in levels.into_iter().chain(variation) {
            node.place.warn(format_args!("`{}` has no effect without `discretization = \"adaptive\"`", node.place.key));
        }
        return Ok(None);
    }
    let gravity = root.list("load").iter().map(|load| load.get("gravity"));
    let periodic = root.get("grid.periodic").filter(|_| root.flag("grid.periodic") == Some(true));
    if let Some(node) = gravity.chain([periodic]).flatten().next() {
        return Err(node.place.reject("cannot go with adaptive cells; `discretization = \"voxel\"` takes it"));
    }
    if let Some(node) = levels.filter(|node| node.as_number().is_some_and(|count| count > 3.0)) {
        return Err(node.place.reject("must be at most 3"));
    }
    Ok(Some(Fitting::Adaptive(Adaptivity {
        levels: levels.and_then(Node::as_number).map_or(DEFAULT.levels, |count| count as u8),
        variation: variation.and_then(Node::as_number).unwrap_or(DEFAULT.variation),
    })))
}

/// Polytopes are virtual elements, which keep no history.
pub fn check_polytopes(root: &Node, is_traced: bool) -> Result<()> {
    let Some(node) = polytope_key(root) else { return Ok(()) };
    if let Some(element) = root.get("analysis.element").filter(|element| element.as_text() != Some("vem")) {
        return Err(element.place.reject(format_args!("must be \"vem\" on the polytopes of `{}`", node.place.key)));
    }
    match is_traced {
        true => Err(node.place.reject(
            "gives virtual elements, which follow no path: no plasticity, stages, times or responses of a path",
        )),
        false => Ok(()),
    }
}
