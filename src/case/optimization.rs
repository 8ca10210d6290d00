//! `[design]` and `[optimizer]`, joined to the objective and the constraints.

use super::document::Node;
use super::responses::ResponseReader;
use super::{crisp, goals, manufacturing};
use crate::analysis::model::{Model, Physics, Role};
use crate::design::settings::{DensitySettings, DesignSettings, FLOOR, FilterKind, Projection};
use crate::error::Result;
use crate::material::Simp;
use crate::optimize::settings::{Constraint, Method, Optimization, OptimizerSettings};

/// A heat source acts in void too, which must then conduct about as well as a real insulator does beside a metal.
const HEAT_FLOOR: f64 = 1e-3;

pub fn read(reader: &mut ResponseReader) -> Result<Optimization> {
    let (root, model) = (reader.root, reader.model);
    let (objective, is_maximized) = goals::objective(reader)?;
    let constraints = goals::constraints(reader, &objective)?;
    if !model.cell_role.contains(&Role::Free) {
        return Err(root
            .nearest_place("keep")
            .refuse("every cell of the domain is kept, so there is nothing to design"));
    }
    let design = match crisp::read(root, model)? {
        Some(mut crisp) => {
            let mut responses = constraints.iter().map(|constraint| &constraint.subject).chain([&objective]);
            if crisp.floor == 0.0 && responses.any(|named| named.response.reaches_void(model)) {
                crisp.floor = FLOOR;
            }
            DesignSettings::Crisp(crisp)
        }
        None => DesignSettings::Density(manufacturing::impose(
            root,
            model,
            design(root, model, fullest(&constraints, model)),
        )?),
    };
    let mut optimization =
        Optimization { design, objective, is_maximized, constraints, optimizer: optimizer(root, &design) };
    optimization.optimizer.method = match &design {
        DesignSettings::Density(density) => method(root, &optimization, density, model)?,
        DesignSettings::Crisp(_) => evolution(root, &optimization, model)?,
    };
    Ok(optimization)
}

fn evolution(root: &Node, optimization: &Optimization, model: &Model) -> Result<Method> {
    if let Some(node) = root.get("optimizer.method") {
        return Err(node
            .place
            .reject("is for densities: a level set moves by its `design.update`, and BESO by its ranking"));
    }
    optimization.leading_amount(model).map(Method::Evolution).ok_or_else(|| {
        let reason =
            "needs the whole domain's volume or mass, as what is minimized or with a `max`; densities take any problem";
        root.nearest_place("design.method").reject(reason)
    })
}

fn method(root: &Node, optimization: &Optimization, design: &DensitySettings, model: &Model) -> Result<Method> {
    let criteria = optimization.sole_budget(model).map(Method::Criteria);
    // The criteria assume that more material never adds compliance.
    let is_monotonic = !model.has_following_loads() && !model.is_driven() && design.suits_criteria();
    match root.text("optimizer.method") {
        Some("oc") => criteria.ok_or_else(|| {
            let reason =
                "= \"oc\" only minimizes compliance under one `max` on volume or mass; `mma` takes any problem";
            root.nearest_place("optimizer.method").reject(reason)
        }),
        Some(_) => Ok(Method::MovingAsymptotes),
        None => Ok(criteria.filter(|_| is_monotonic).unwrap_or(Method::MovingAsymptotes)),
    }
}

fn filter(root: &Node) -> FilterKind {
    match root.text("design.filter") {
        Some("sensitivity") => FilterKind::Sensitivity,
        Some("pde") => FilterKind::Pde,
        _ => FilterKind::Density,
    }
}

/// The greatest uniform density that the limits on the whole domain's material allow.
fn fullest(constraints: &[Constraint], model: &Model) -> f64 {
    let limits =
        constraints.iter().filter_map(|constraint| constraint.subject.response.as_amount().zip(constraint.max));
    let shares =
        limits.filter(|(amount, _)| amount.cells.is_none()).map(|(amount, max)| max / amount.of(model, |_| 1.0));
    shares.fold(1.0, f64::min)
}

fn design(root: &Node, model: &Model, volume_fraction: f64) -> DensitySettings {
    let (grid, mut default) = (&model.grid, DensitySettings::defaults(&model.grid, volume_fraction));
    if model.physics == Physics::Heat {
        default.simp.floor = HEAT_FLOOR;
    }
    let (filter, radius) = (filter(root), root.number("design.radius").unwrap_or(default.radius));
    if filter != FilterKind::Pde && grid.spacing[..grid.dimension].iter().all(|&edge| radius <= edge) {
        root.nearest_place("design.radius")
            .warn("the filter's radius reaches no neighboring cell, so expect checkerboards");
    }
    DensitySettings {
        filter,
        is_cone_exact: root.get("design.filter").is_some(),
        radius,
        rules: default.rules,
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

fn optimizer(root: &Node, design: &DesignSettings) -> OptimizerSettings {
    let default = OptimizerSettings::defaults(design);
    OptimizerSettings {
        method: default.method,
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
        coarse_start: root
            .flag("optimizer.coarse_start")
            .unwrap_or(default.coarse_start && root.get("optimizer.method").is_none()),
    }
}
