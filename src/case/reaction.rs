//! `optimizer.method = "reaction_diffusion"`.

use super::document::Node;
use super::manufacturing;
use crate::analysis::model::Model;
use crate::error::Result;
use crate::optimize::settings::{Method, Optimization, OptimizerSettings, ReactionSettings};

/// Han et al. (2025).
const TIME_STEP: f64 = 0.05;

/// One kernel reads the gradients of all.
const MOST_BUDGETS: usize = 8;

/// In cells. The work of a diffusion grows with its length.
const LONGEST: f64 = 100.0;

pub fn is_chosen(root: &Node) -> bool {
    root.text("optimizer.method") == Some("reaction_diffusion")
}

/// Its steps are short, so that they say less of convergence.
pub fn defaults(root: &Node, usual: OptimizerSettings) -> OptimizerSettings {
    let pace = time_step(root) / TIME_STEP;
    match is_chosen(root) {
        true => {
            OptimizerSettings { max_iterations: 500, tolerance: 1e-3 * pace, objective_tolerance: 1e-4 * pace, ..usual }
        }
        false => usual,
    }
}

fn time_step(root: &Node) -> f64 {
    root.number("optimizer.time_step").unwrap_or(TIME_STEP)
}

pub fn read(root: &Node, model: &Model, optimization: &Optimization) -> Result<Method> {
    if let Some(node) = root.get("design.filter").filter(|node| node.as_text() != Some("nodal")) {
        return Err(node.place.reject("must be \"nodal\" for reaction-diffusion, which smooths the densities itself"));
    }
    if let Some(node) = manufacturing::first_map(root) {
        return Err(node.place.reject("bends the amounts further than reaction-diffusion can follow; `mma` takes it"));
    }
    let constraints = &optimization.constraints;
    if constraints.len() > MOST_BUDGETS || constraints.iter().any(|constraint| constraint.as_budget().is_none()) {
        return Err(root.nearest_place("optimizer.method").reject(format_args!(
            "= \"reaction_diffusion\" takes up to {MOST_BUDGETS} constraints, each a `max` on an amount of material; `mma` takes any problem"
        )));
    }
    let edge = model.grid.longest_edge();
    match root.number("optimizer.diffusion_length").unwrap_or(edge) {
        length if length > LONGEST * edge => Err(root
            .nearest_place("optimizer.diffusion_length")
            .reject(format_args!("must be at most {LONGEST} cells"))),
        length => Ok(Method::ReactionDiffusion(ReactionSettings { time_step: time_step(root), length })),
    }
}

pub fn warn_of_idle_keys(root: &Node) {
    let (keys, word): (&[&str], _) = match is_chosen(root) {
        true => (&["design.radius", "design.gradient_penalty", "design.gray_penalty"], "with"),
        false => (&["optimizer.time_step", "optimizer.diffusion_length"], "without"),
    };
    for node in keys.iter().filter_map(|key| root.get(key)) {
        node.place.warn(format_args!(
            "`{}` has no effect {word} `optimizer.method = \"reaction_diffusion\"`",
            node.place.key
        ));
    }
}
