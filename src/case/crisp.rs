//! `[design]` for level sets and BESO.

use super::document::Node;
use super::manufacturing;
use super::responses::is_named;
use super::words::rounded;
use crate::analysis::model::Model;
use crate::design::crisp::{CrispSettings, Evolution, Nucleation, ReactionSettings, Scheme, UpwindSettings};
use crate::design::rules::{Rules, has_filling_load};
use crate::error::Result;
use crate::grid::Grid;

/// The stiffness of an ersatz material (Allaire, Jouve and Toader 2004).
pub const ERSATZ_FLOOR: f64 = 1e-3;

/// In cells. A smaller ball may hold no node but its center, and a larger one makes the kernels long.
const BALL_RADII: [f64; 2] = [1.0, 32.0];
const LEAST_HOLE_SPACING: f64 = 4.0;
const KNOT_SPACING: f64 = 3.0;

const DENSITY: &str = "method = \"density\"";
const LEVEL_SET: &str = "method = \"level_set\"";
const BESO: &str = "method = \"beso\"";
const BOUNDARY: &str = "method = \"boundary\"";
const COUPLED: &str = "densities = true";
const SHAPE_ONLY: &str = "densities = false";
const UPWIND: &str = "update = \"upwind\"";
const REACTION: &str = "update = \"reaction_diffusion\"";
const CUTTING: &str = "update = \"ball_cutting\"";
const SPLINE: &str = "update = \"spline\"";
const NODAL: &str = "filter = \"nodal\"";
const NUCLEATION: &str = "nucleation = true";

/// The keys that only some designs have, each with the choices that give it a meaning.
const OWNERS: [(&[&str], &[&str]); 14] = [
    (&["filter", "projection", "finish", "seed", "mixing", "yield_penalty"], &[DENSITY]),
    (&["penalty", "initial"], &[DENSITY, COUPLED]),
    (&["densities", "segment_length", "smoothing_length", "boundary_step"], &[BOUNDARY]),
    (&["gray_threshold"], &[COUPLED]),
    (&["gradient_penalty", "gray_penalty"], &[NODAL]),
    (&["hole_spacing", "allowed_rise", "shape"], &[LEVEL_SET, BESO]),
    (&["volume_step"], &[UPWIND, REACTION, CUTTING, BESO]),
    (&["knot_spacing"], &[SPLINE]),
    (&["update"], &[LEVEL_SET]),
    (&["scheme", "nucleation"], &[UPWIND]),
    (&["nucleation_interval", "nucleation_threshold"], &[NUCLEATION]),
    (&["ball_radius"], &[CUTTING, NUCLEATION]),
    (&["regularization", "time_step", "multiplier"], &[REACTION]),
    (&["sensitivity"], &[BESO]),
];

/// `None` for densities, with or without an outline.
pub fn read(root: &Node, model: &Model) -> Result<Option<CrispSettings>> {
    let choices = choices(root);
    warn_of_idle_keys(root, choices);
    let is_foreign = |start: &&Node| {
        choices[0] == BOUNDARY || matches!(start.as_text(), Some("solid" | "perforated")) == (choices[0] == DENSITY)
    };
    if let Some(start) = root.get("design.start").filter(is_foreign) {
        let (name, own) = (start.as_text().unwrap_or_default(), choices[0]);
        start.place.warn(format_args!("`design.start = \"{name}\"` has no effect with `{own}`"));
    }
    if [DENSITY, BOUNDARY].contains(&choices[0]) {
        return Ok(None);
    }
    settings(root, model, choices, manufacturing::for_crisp(root, model)?).map(Some)
}

/// The level set that takes over from densities. The keys of `[design]` are theirs.
pub fn finishing(root: &Node, model: &Model, rules: Rules) -> Result<CrispSettings> {
    settings(root, model, &[LEVEL_SET, SPLINE], rules)
}

fn settings(root: &Node, model: &Model, choices: &[&str], rules: Rules) -> Result<CrispSettings> {
    let is_own = choices == self::choices(root);
    let given = |key: &str| root.number(&format!("design.{key}")).filter(|_| is_own);
    let (evolution, edge) = (evolution(root, &model.grid, choices, given)?, model.grid.longest_edge());
    let is_cut = choices != [BESO] && cuts_cells(root);
    let (radius, volume_step, allowed_rise) = match evolution {
        Evolution::Upwind(_) | Evolution::Spline { .. } | Evolution::Beso { .. } => (3.0, 0.02, 0.5),
        Evolution::ReactionDiffusion(_) => (1.0, 0.02, 0.5),
        Evolution::BallCutting { .. } => (1.5, 0.03, 0.15),
    };
    // A load throughout the domain acts on void too, which must then carry it. A mechanism must not come apart for good.
    let floor = if is_cut && !has_filling_load(model) && model.springs.is_empty() { 0.0 } else { ERSATZ_FLOOR };
    let (is_spline, has_stress) = (choices.contains(&SPLINE), is_named(root, "stress"));
    let radius = given("radius").unwrap_or(radius * edge);
    if radius < edge {
        return Err(root.nearest_place("design.radius").reject(format_args!(
            "must be at least a cell's longest edge, {}, to reach across a boundary",
            rounded(edge)
        )));
    }
    let needs_holes = is_spline || choices == [LEVEL_SET, UPWIND] || !model.springs.is_empty();
    Ok(CrispSettings {
        evolution,
        is_cut,
        radius,
        floor: root.number("design.floor").unwrap_or(floor),
        perforation: if is_own { perforation(root, &model.grid, needs_holes)? } else { None },
        volume_step: given("volume_step").unwrap_or(volume_step),
        // A member that is no longer needed leaves with a peak of stress.
        allowed_rise: given("allowed_rise").unwrap_or(if has_stress { f64::INFINITY } else { allowed_rise }),
        rounds_corners: has_stress,
        rules,
    })
}

pub fn cuts_cells(root: &Node) -> bool {
    root.text("analysis.discretization") != Some("voxel")
}

fn choices(root: &Node) -> &'static [&'static str] {
    match (root.text("design.method"), root.text("design.update")) {
        (Some("beso"), _) => &[BESO],
        (Some("boundary"), _) if root.flag("design.densities") == Some(false) => &[BOUNDARY, SHAPE_ONLY],
        (Some("boundary"), _) => &[BOUNDARY, COUPLED],
        (Some("level_set"), Some("reaction_diffusion")) => &[LEVEL_SET, REACTION],
        (Some("level_set"), Some("ball_cutting")) => &[LEVEL_SET, CUTTING],
        (Some("level_set"), Some("spline")) => &[LEVEL_SET, SPLINE],
        (Some("level_set"), _) if !root.flag("design.nucleation").unwrap_or(!is_named(root, "stress")) => {
            &[LEVEL_SET, UPWIND]
        }
        (Some("level_set"), _) => &[LEVEL_SET, UPWIND, NUCLEATION],
        _ if root.text("design.filter") == Some("nodal") => &[DENSITY, NODAL],
        _ => &[DENSITY],
    }
}

/// A key of another design is left without effect, so that one flag can switch a case between designs.
fn warn_of_idle_keys(root: &Node, choices: &[&str]) {
    for (keys, owners) in OWNERS.into_iter().filter(|(_, owners)| !owners.iter().any(|owner| choices.contains(owner))) {
        for node in keys.iter().filter_map(|key| root.get(&format!("design.{key}"))) {
            let (key, owners) = (&node.place.key, owners.join("` or `"));
            node.place
                .warn(format_args!("`{key}` has no effect with `{}`; it is for `{owners}`", choices.join("`, `")));
        }
    }
}

fn evolution(root: &Node, grid: &Grid, choices: &[&str], given: impl Fn(&str) -> Option<f64>) -> Result<Evolution> {
    let number = |key: &str, default: f64| given(key).unwrap_or(default);
    let ball_radius = || {
        let [least, most] = BALL_RADII.map(|cells| cells * grid.longest_edge());
        match number("ball_radius", 1.5 * least) {
            radius if (least..=most).contains(&radius) => Ok(radius),
            _ => Err(root.nearest_place("design.ball_radius").reject(format_args!(
                "must span {} to {} cells, which is {} to {}",
                BALL_RADII[0],
                BALL_RADII[1],
                rounded(least),
                rounded(most)
            ))),
        }
    };
    let nucleation = || {
        let (interval, threshold) = (number("nucleation_interval", 5.0) as usize, number("nucleation_threshold", 0.5));
        ball_radius().map(|ball_radius| Nucleation { interval, threshold, ball_radius })
    };
    Ok(match choices {
        [BESO] => Evolution::Beso { is_topological: root.text("design.sensitivity") != Some("energy") },
        [_, SPLINE] => match number("knot_spacing", KNOT_SPACING * grid.longest_edge()) {
            knot_spacing if knot_spacing >= 0.5 * grid.longest_edge() => Evolution::Spline { knot_spacing },
            _ => {
                let reason = format_args!(
                    "is rounded to whole cells, and so must be at least {}",
                    rounded(0.5 * grid.longest_edge())
                );
                return Err(root.nearest_place("design.knot_spacing").reject(reason));
            }
        },
        [_, CUTTING] => Evolution::BallCutting { ball_radius: ball_radius()? },
        [_, REACTION] => Evolution::ReactionDiffusion(ReactionSettings {
            regularization: number("regularization", 2e-4),
            time_step: number("time_step", 0.1),
            is_exact: root.text("design.multiplier") != Some("exponential"),
        }),
        _ => Evolution::Upwind(UpwindSettings {
            scheme: if root.text("design.scheme") == Some("weno") { Scheme::Weno } else { Scheme::FirstOrder },
            nucleation: choices.contains(&NUCLEATION).then(nucleation).transpose()?,
        }),
    })
}

/// An update that opens no holes `needs_holes`, and so does a mechanism, whose solid block moves the wrong way.
fn perforation(root: &Node, grid: &Grid, needs_holes: bool) -> Result<Option<f64>> {
    let (given, least) = (root.number("design.hole_spacing"), LEAST_HOLE_SPACING * grid.longest_edge());
    if !root.text("design.start").map_or(needs_holes || given.is_some(), |start| start == "perforated") {
        if let Some(node) = root.get("design.hole_spacing") {
            node.place.warn("`design.hole_spacing` has no effect unless the start is perforated");
        }
        return Ok(None);
    }
    if given.is_some_and(|spacing| spacing < least) {
        let reason = format_args!("must span {LEAST_HOLE_SPACING} cells, which is {}", rounded(least));
        return Err(root.nearest_place("design.hole_spacing").reject(reason));
    }
    let size: f64 = (0..grid.dimension).map(|axis| grid.cells[axis] as f64 * grid.spacing[axis]).product();
    Ok(Some(given.unwrap_or((0.25 * size.powf(1.0 / grid.dimension as f64)).max(least))))
}
