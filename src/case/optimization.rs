//! `[design]` and `[optimizer]`, joined to the objective and the constraints.

use super::document::Node;
use super::nonlinear_design::{check_forward_adjoint, check_nonlinear};
use super::responses::ResponseReader;
use super::stresses::FINISHING_PENALTY;
use super::{boundary, crisp, densities, goals, manufacturing, moved, reaction, trimming};
use crate::analysis::model::{Model, Role};
use crate::design::crisp::{CrispSettings, Evolution};
use crate::design::mixing::Mixing;
use crate::design::settings::{DensitySettings, DesignSettings, FLOOR};
use crate::error::Result;
use crate::geometry::region::Region;
use crate::optimize::settings::{Method, NamedResponse, Optimization, OptimizerSettings};
use crate::response::Response;

pub fn read(reader: &mut ResponseReader) -> Result<Optimization> {
    let (root, model) = (reader.root, reader.model);
    let (objective, is_maximized) = goals::objective(reader)?;
    let constraints = goals::constraints(reader, &objective)?;
    if !model.cell_role.contains(&Role::Free) {
        return Err(root
            .nearest_place("keep")
            .refuse("every cell of the domain is kept, so there is nothing to design"));
    }
    let responses = || constraints.iter().map(|constraint| &constraint.subject).chain([&objective]);
    let has_stress = responses().any(|named| named.response.is_stress());
    check_nonlinear(root, model)?;
    check_forward_adjoint(root, model, responses())?;
    reaction::warn_of_idle_keys(root);
    let design = match crisp::read(root, model)? {
        Some(_) if responses().any(is_sum) => {
            return Err(root.nearest_place("design.method").reject("cannot follow a `weighted_sum`; densities can"));
        }
        Some(crisp) => DesignSettings::Crisp(with_floor(crisp, model, responses())),
        None if boundary::is_chosen(root) => DesignSettings::Boundary(boundary::read(root, model, &constraints)?),
        None => {
            let default = densities::defaults(model, densities::fullest(&constraints, model), has_stress);
            DesignSettings::Density(manufacturing::impose(root, model, densities::read(root, model, default))?)
        }
    };
    let mut optimization = Optimization {
        design,
        objective,
        is_maximized,
        constraints,
        optimizer: optimizer(
            root,
            reaction::defaults(
                root,
                OptimizerSettings::defaults(&design, has_stress, model.has_finite_strain() || model.has_history()),
            ),
        ),
        draft: None,
        first_shape: first_shape(reader)?,
    };
    // Coarse grids keep their own cells, which know no air.
    optimization.optimizer.coarse_start &= !model.is_magnetic();
    optimization.optimizer.method = match &design {
        DesignSettings::Density(density) => method(root, &optimization, density, model)?,
        DesignSettings::Crisp(CrispSettings { evolution: Evolution::Spline { .. }, .. }) => {
            match root.text("optimizer.method") {
                Some("oc" | "zpr" | "reaction_diffusion") => {
                    return Err(root.nearest_place("optimizer.method").reject("must be `mma` for a spline"));
                }
                _ => Method::MovingAsymptotes,
            }
        }
        DesignSettings::Crisp(_) => evolution(root, &optimization, model)?,
        DesignSettings::Boundary(_) => boundary::method(root, &optimization, model)?,
    };
    trimming::check_design(root, model, &optimization)?;
    moved::check_design(root, model, &optimization)?;
    finish(root, model, optimization)
}

fn first_shape(reader: &mut ResponseReader) -> Result<Option<Region>> {
    let Some(node) = reader.root.get("design.shape") else { return Ok(None) };
    let selector = reader.regions.selector_at(node)?;
    if selector.region.has_on() {
        return Err(node.place.reject("needs a volume, and `on` is a surface"));
    }
    selector.cells(reader.solid)?;
    Ok(Some(selector.region))
}

fn is_sum(named: &NamedResponse) -> bool {
    matches!(named.response, Response::Sum(_))
}

/// Gray cells hide a peak of stress and brace a mode, and the exported shape has none. So a level set may take over.
fn finish(root: &Node, model: &Model, draft: Optimization) -> Result<Optimization> {
    let DesignSettings::Density(DensitySettings { rules, .. }) = draft.design else { return Ok(draft) };
    let is_bound = rules.casting.is_some() || rules.overhang.is_some() || rules.minimum_size.is_some();
    let is_left_open =
        ["design.method", "design.filter", "design.projection"].iter().all(|key| root.get(key).is_none());
    match root.text("design.finish") {
        Some("level_set") if is_bound => {
            let reason = "= \"level_set\" would undo `casting`, `overhang` and `minimum_size`";
            return Err(root.nearest_place("design.finish").reject(reason));
        }
        Some("level_set") if draft.responses().any(is_sum) => {
            return Err(root.nearest_place("design.finish").reject("= \"level_set\" cannot follow a `weighted_sum`"));
        }
        Some("level_set") => {}
        None if draft.is_erratic() && is_left_open && !is_bound && !draft.responses().any(is_sum) => {}
        _ => return Ok(draft),
    }
    let design = DesignSettings::Crisp(with_floor(crisp::finishing(root, model, rules)?, model, draft.responses()));
    let OptimizerSettings { method, move_limit, coarse_start, .. } =
        OptimizerSettings::defaults(&design, draft.has_stress(), false);
    let optimizer = OptimizerSettings { method, move_limit, coarse_start, ..draft.optimizer };
    let mut finish = Optimization { design, optimizer, draft: Some(Box::new(draft.clone())), ..draft };
    for (_, first_penalty) in
        finish.constraints.iter_mut().filter_map(|constraint| constraint.subject.response.local_terms())
    {
        *first_penalty = FINISHING_PENALTY;
    }
    Ok(finish)
}

fn with_floor<'a>(
    crisp: CrispSettings,
    model: &Model,
    mut responses: impl Iterator<Item = &'a NamedResponse>,
) -> CrispSettings {
    // A design may leave a roller that its loads do not need, and no adjoint or mode could then be solved for.
    let has_rollers = model.supports.iter().any(|support| support.prescribed[..model.components()].contains(&None));
    let needs_floor = crisp.floor == 0.0
        && responses
            .any(|NamedResponse { response, .. }| response.reaches_void(model) || has_rollers && response.is_erratic());
    CrispSettings { floor: if needs_floor { FLOOR } else { crisp.floor }, ..crisp }
}

fn evolution(root: &Node, optimization: &Optimization, model: &Model) -> Result<Method> {
    if let Some(node) = root.get("optimizer.method") {
        return Err(node
            .place
            .reject("is for densities: a level set moves by its `design.update`, and BESO by its ranking"));
    }
    optimization.leading_amount(model).map(Method::Evolution).ok_or_else(|| {
        let reason =
            "needs the whole domain's volume or mass, as what is minimized or with a `max`; densities and `update = \"spline\"` take any problem";
        root.nearest_place("design.method").reject(reason)
    })
}

fn method(root: &Node, optimization: &Optimization, design: &DensitySettings, model: &Model) -> Result<Method> {
    let criteria = optimization.sole_budget(model).map(Method::Criteria);
    // The criteria assume that more material never adds compliance.
    let is_compliance = matches!(optimization.objective.response, Response::Compliance(_));
    let is_monotonic = !(model.has_following_loads() || model.is_driven() && is_compliance) && design.suits_criteria();
    let separate = optimization.has_separate_budgets(model).then_some(Method::SeparateCriteria);
    let separate = separate.filter(|_| design.mixing == Mixing::Separate);
    match root.text("optimizer.method") {
        Some(name @ ("oc" | "zpr")) if design.mixing != Mixing::Separate => Err(root
            .nearest_place("optimizer.method")
            .reject(format_args!("= \"{name}\" needs `mixing = \"separate\"` in [design]; `mma` takes any problem"))),
        Some(name @ ("oc" | "zpr")) if design.penalties().is_some() => Err(root
            .nearest_place("optimizer.method")
            .reject(format_args!("= \"{name}\" cannot follow the penalties of nodal densities"))),
        Some("reaction_diffusion") => reaction::read(root, model, optimization),
        Some("zpr") => separate.ok_or_else(|| {
            let reason = "= \"zpr\" needs each material in each free cell under exactly one `max` on volume or mass, and no other constraint; `mma` takes any problem";
            root.nearest_place("optimizer.method").reject(reason)
        }),
        Some("oc") => criteria.ok_or_else(|| {
            let reason =
                "= \"oc\" only seeks the stiffest design under one `max` on volume or mass; `zpr` takes several, and `mma` any problem";
            root.nearest_place("optimizer.method").reject(reason)
        }),
        Some(_) => Ok(Method::MovingAsymptotes),
        None if model.has_candidates() => {
            Ok(separate.filter(|_| is_monotonic && optimization.seeks_stiffness(model)).unwrap_or(Method::MovingAsymptotes))
        }
        None => Ok(criteria.filter(|_| is_monotonic).unwrap_or(Method::MovingAsymptotes)),
    }
}

fn optimizer(root: &Node, default: OptimizerSettings) -> OptimizerSettings {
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
