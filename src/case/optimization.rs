//! `[objective]`, `[[constraint]]`, `[design]` and `[optimizer]`.

use super::document::Node;
use super::load_cases::does_work;
use super::validation::check_optimization;
use super::words::{exact, rounded};
use crate::analysis::model::{Model, Role};
use crate::design::settings::{DensitySettings, FilterKind, Projection};
use crate::error::Result;
use crate::grid::Grid;
use crate::material::Simp;
use crate::optimize::settings::{Optimization, OptimizerSettings};

pub fn read(root: &Node, model: &Model) -> Result<Optimization> {
    check_optimization(root)?;
    let volume_fraction = volume_fraction(root, model)?;
    if model.load_cases.iter().all(|case| case.weight == 0.0) {
        return Err(root
            .nearest_place("load_cases")
            .refuse("every load case has weight 0, so there is nothing to minimize"));
    }
    if !model.load_cases.iter().any(|case| case.weight > 0.0 && does_work(model, case)) {
        let message =
            "there is no compliance to minimize: it needs a load that is not zero and not only on supported nodes";
        return Err(root.nearest_place("load").refuse(message));
    }
    Ok(Optimization { design: design(root, &model.grid, volume_fraction), volume_fraction, optimizer: optimizer(root) })
}

fn filter(root: &Node) -> FilterKind {
    match root.text("design.filter") {
        Some("sensitivity") => FilterKind::Sensitivity,
        Some("pde") => FilterKind::Pde,
        _ => FilterKind::Density,
    }
}

/// The tightest of the limits, as a share of the domain.
fn volume_fraction(root: &Node, model: &Model) -> Result<f64> {
    let count = |role: Role| model.cell_role.iter().filter(|&&cell| cell == role).count() as f64;
    let domain = model.cell_role.len() as f64 - count(Role::Outside);
    let mut limits = Vec::new();
    for entry in root.list("constraint") {
        let (max, place) = (entry.required_number("max")?, entry.nearest_place("max"));
        let is_volume = entry.text("response") == Some("volume");
        let whole = if is_volume { domain * model.grid.cell_volume() } else { 1.0 };
        if max > whole * (1.0 + 1e-12) {
            let rule = if is_volume {
                format!("the domain's volume, {}", rounded(whole))
            } else {
                "1 for a volume_fraction".into()
            };
            return Err(place.reject(format_args!("must be at most {rule}, not {}", exact(max))));
        }
        limits.push(((max / whole).min(1.0), place));
    }
    let Some((limit, place)) = limits.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) else {
        let message = "an optimization needs a volume limit, such as\n\
            [[constraint]]\nresponse = \"volume_fraction\"\nmax = 0.3";
        return Err(root.nearest_place("constraint").refuse(message));
    };
    let kept = count(Role::KeptSolid) / domain;
    if kept >= limit * (1.0 - 1e-12) {
        return Err(place.refuse(format_args!(
            "the kept solid alone fills {} of the domain, which {} the limit of {} on the volume fraction",
            rounded(kept),
            if kept > limit * (1.0 + 1e-12) { "exceeds" } else { "uses up" },
            rounded(limit)
        )));
    }
    if !model.cell_role.contains(&Role::Free) {
        return Err(root
            .nearest_place("keep")
            .refuse("every cell of the domain is kept, so there is nothing to design"));
    }
    Ok(limit)
}

fn design(root: &Node, grid: &Grid, volume_fraction: f64) -> DensitySettings {
    let default = DensitySettings::defaults(grid, volume_fraction);
    let (filter, radius) = (filter(root), root.number("design.radius").unwrap_or(default.radius));
    if filter != FilterKind::Pde && grid.spacing[..grid.dimension].iter().all(|&edge| radius <= edge) {
        root.nearest_place("design.radius")
            .warn("the filter's radius reaches no neighboring cell, so expect checkerboards");
    }
    DensitySettings {
        filter,
        is_cone_exact: root.get("design.filter").is_some(),
        radius,
        simp: Simp {
            penalty: root.number("design.penalty").unwrap_or(default.simp.penalty),
            floor: root.number("design.floor").unwrap_or(default.simp.floor),
        },
        initial: root.number("design.initial").unwrap_or(default.initial),
        projection: match root.text("design.projection") {
            Some("none") => Projection::None,
            Some(_) => Projection::Heaviside,
            None => default.projection,
        },
    }
}

fn optimizer(root: &Node) -> OptimizerSettings {
    let default = OptimizerSettings::default();
    OptimizerSettings {
        max_iterations: root.number("optimizer.max_iterations").map_or(default.max_iterations, |count| count as usize),
        move_limit: root.number("optimizer.move_limit").unwrap_or(default.move_limit),
        tolerance: root.number("optimizer.tolerance").unwrap_or(default.tolerance),
        // A case that says when it has converged is taken at its word.
        objective_tolerance: root.number("optimizer.objective_tolerance").unwrap_or(
            match root.get("optimizer.tolerance") {
                Some(_) => 0.0,
                None => default.objective_tolerance,
            },
        ),
        coarse_start: root.flag("optimizer.coarse_start").unwrap_or(root.get("optimizer.method").is_none()),
    }
}
