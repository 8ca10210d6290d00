//! `[design]` for densities.

use super::document::Node;
use super::reaction;
use crate::analysis::model::{Model, Physics, Role};
use crate::design::mixing::Mixing;
use crate::design::pattern::Pattern;
use crate::design::settings::{DensitySettings, FilterKind, Penalties, Projection};
use crate::material::Simp;
use crate::optimize::settings::Constraint;

/// A heat source acts in void too, which must then conduct about as well as a real insulator does beside a metal.
const HEAT_FLOOR: f64 = 1e-3;

/// Pereira, Fancello and Barcellos 2004.
const GRAY_PENALTY: f64 = 0.95;

/// A solid start leaves a sharp corner no gray in which to round.
const STRESSED_START: f64 = 0.5;

/// In cells. A grid knows little of the stress in a thinner member.
const STRESSED_RADIUS: f64 = 3.5;

fn filter(root: &Node, model: &Model) -> FilterKind {
    match root.text("design.filter").or(reaction::is_chosen(root).then_some("nodal")) {
        Some("nodal") => FilterKind::Nodal(Penalties {
            gradient: root.number("design.gradient_penalty").unwrap_or(model.grid.longest_edge().powi(2)),
            gray: root.number("design.gray_penalty").unwrap_or(GRAY_PENALTY),
        }),
        Some("sensitivity") => FilterKind::Sensitivity,
        Some("pde") => FilterKind::Pde,
        _ => FilterKind::Density,
    }
}

/// The greatest uniform density that the limits on the whole domain's material allow.
pub fn fullest(constraints: &[Constraint], model: &Model) -> f64 {
    let limits =
        constraints.iter().filter_map(|constraint| constraint.subject.response.as_amount().zip(constraint.max));
    let shares = limits
        .filter(|(amount, _)| amount.cells.is_none() && amount.materials.is_none())
        .map(|(amount, max)| max / amount.of(model, |_| 1.0));
    shares.fold(1.0, f64::min)
}

pub fn defaults(model: &Model, volume_fraction: f64, has_stress: bool) -> DensitySettings {
    let mut default = DensitySettings::defaults(&model.grid, volume_fraction);
    if model.physics == Physics::Heat {
        default.simp.floor = HEAT_FLOOR;
    }
    // Without a penalty a periodic cell would heal the flaw that it starts from.
    if model.nonlinear.is_some() && !model.grid.is_periodic {
        default.initial_penalty = Some(1.0);
    }
    if has_stress {
        default.initial = default.initial.min(STRESSED_START);
        default.radius = STRESSED_RADIUS * model.grid.longest_edge();
    }
    default
}

pub fn read(root: &Node, model: &Model, default: DensitySettings) -> DensitySettings {
    let grid = &model.grid;
    let (filter, radius) = (filter(root, model), root.number("design.radius").unwrap_or(default.radius));
    if matches!(filter, FilterKind::Density | FilterKind::Sensitivity)
        && grid.spacing[..grid.dimension].iter().all(|&edge| radius <= edge)
    {
        root.nearest_place("design.radius")
            .warn("the filter's radius reaches no neighboring cell, so expect checkerboards");
    }
    let penalty = root.number("design.penalty").unwrap_or(default.simp.penalty);
    if root.number("design.initial_penalty").is_some_and(|first| first > penalty) {
        root.nearest_place("design.initial_penalty").warn("is above `penalty`, which is taken in its place");
    }
    let needs = [
        ("design.mixing", model.has_candidates(), "the design chooses among several materials"),
        ("design.yield_penalty", model.has_history(), "a material yields"),
        ("design.seed", root.text("design.start") == Some("random"), "the start is random"),
    ];
    for (key, _, need) in needs.into_iter().filter(|(key, is_met, _)| !is_met && root.get(key).is_some()) {
        root.nearest_place(key).warn(format_args!("`{key}` has no effect unless {need}"));
    }
    DensitySettings {
        initial_penalty: root
            .number("design.initial_penalty")
            .or(default.initial_penalty)
            .map(|first| first.min(penalty)),
        filter,
        is_cone_exact: root.get("design.filter").is_some(),
        radius,
        rules: default.rules,
        simp: Simp { penalty, floor: root.number("design.floor").unwrap_or(default.simp.floor) },
        initial: root.number("design.initial").unwrap_or(default.initial),
        pattern: pattern(root, model),
        mixing: match root.text("design.mixing") {
            _ if !model.has_candidates() => Mixing::Separate,
            Some("nested") => Mixing::Nested,
            Some("filled") => Mixing::Filled,
            Some("simplex") => Mixing::Simplex,
            None if model.has_history() => Mixing::Simplex,
            _ => Mixing::Separate,
        },
        projection: match root.text("design.projection") {
            Some("none") => Projection::None,
            Some(_) => Projection::Heaviside,
            None if matches!(filter, FilterKind::Nodal(_)) => Projection::None,
            None => default.projection,
        },
    }
}

fn pattern(root: &Node, model: &Model) -> Pattern {
    let is_stationary =
        model.grid.is_periodic && model.cell_share.is_empty() && model.cell_role.iter().all(|&role| role == Role::Free);
    match root.text("design.start") {
        Some("center_void") => Pattern::CenterVoid,
        Some("corner_voids") => Pattern::CornerVoids,
        Some("random") => Pattern::Random(root.number("design.seed").map_or(1, |seed| seed as u64)),
        Some("uniform") if is_stationary => {
            root.nearest_place("design.start").warn(
                "a uniform periodic cell is stationary: every cell has the same gradient, so only rounding can move it",
            );
            Pattern::Uniform
        }
        _ if is_stationary => Pattern::CenterVoid,
        _ => Pattern::Uniform,
    }
}
