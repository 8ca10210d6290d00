//! Whether a case needs Newton's method, what it asks of that, and what cannot go with it.

use super::document::Node;
use super::keys::is_optimization;
use super::materials::MaterialEntry;
use super::responses::{is_named, response_tables};
use super::supports::SupportEntry;
use super::{adaptivity, dynamics, names, plasticity, stages};
use crate::analysis::figure::Figure;
use crate::analysis::model::Physics;
use crate::analysis::nonlinear::{Formulation, MOST_MATERIALS, Nonlinear};
use crate::error::Result;
use crate::grid::Grid;
use crate::material::{Inelastic, Kinematics, Plane, Solid};

/// Per segment of the amplitude, where the response is not proportional to it.
const DEFAULT_STEPS: usize = 10;

/// Above this ratio a fully integrated cell is much too stiff in bending.
const LOCKING_POISSON: f64 = 0.475;

pub fn kinematics(root: &Node) -> Kinematics {
    if root.text("analysis.kinematics") == Some("finite") { Kinematics::Finite } else { Kinematics::Small }
}

/// Whether the optimizer chooses among the materials: they have no regions, or a response names some.
pub fn has_candidates(root: &Node) -> bool {
    let materials = root.list("material");
    let is_named = response_tables(root).any(|table| table.get("materials").is_some());
    let is_open = materials.iter().all(|entry| entry.get("region").is_none());
    let is_optimized = is_optimization(root);
    materials.len() > 1
        && root.text("analysis.physics").is_none_or(|physics| physics == "solid")
        && (is_named || is_open && is_optimized)
}

/// The first key that makes the response other than proportional to the load.
fn curving_key(root: &Node) -> Option<&Node> {
    let mut laws = root.list("material").iter().filter_map(|entry| entry.get("law"));
    let kinematics = root.get("analysis.kinematics").filter(|_| kinematics(root) == Kinematics::Finite);
    laws.find(|law| law.as_text() != Some("linear")).or(kinematics)
}

pub fn default_steps(root: &Node) -> usize {
    curving_key(root).or(dynamics::times(root)).map_or(1, |_| DEFAULT_STEPS)
}

/// The first that one linear solve cannot serve.
fn cause<'a>(root: &'a Node, supports: &[SupportEntry]) -> Option<&'a Node> {
    let unless = |key: &str, is_plain: fn(&Node) -> bool| root.get(key).filter(|node| !is_plain(node));
    let is_energy =
        |node: &&Node| node.as_text().is_some_and(|text| text.ends_with("_energy") || Figure::named(text).is_some());
    let mut responses = response_tables(root)
        .flat_map(|table| ["response", "minimize", "maximize"].map(|key| table.get(key)))
        .flatten();
    let timed = root.list("support").iter().zip(supports).find(|(_, support)| support.is_timed());
    curving_key(root)
        .or(root
            .list("material")
            .iter()
            .find_map(|entry| entry.get("incompressible").filter(|_| entry.flag("incompressible") == Some(true))))
        .or(unless("analysis.element", |node| node.as_text() == Some("full")))
        .or(unless("analysis.amplitude", |node| node.items().iter().map(Node::as_number).eq([Some(0.0), Some(1.0)])))
        .or(unless("analysis.steps", |node| node.as_number() == Some(1.0)))
        .or(adaptivity::polytope_key(root))
        .or(root.get("analysis.prescribed_energy"))
        .or(root.get("stage.0"))
        .or(dynamics::times(root))
        .or(root.get("analysis.hht_alpha"))
        .or(root.get("analysis.inertia").filter(|_| root.flag("analysis.inertia") == Some(true)))
        .or(root.get("grid.periodic").filter(|_| root.flag("grid.periodic") == Some(true)))
        .or(timed.and_then(|(entry, _)| entry.get("displacement")))
        .or(responses.find(is_energy))
        .or(root.get("design.initial_penalty"))
        .or(root.get("material.1").filter(|_| has_candidates(root)))
}

pub fn read(
    root: &Node,
    physics: Physics,
    (grid, plane): (&Grid, Option<Plane>),
    materials: &[MaterialEntry],
    supports: &[SupportEntry],
) -> Result<Option<Nonlinear>> {
    let Some(cause) = cause(root, supports) else {
        if let Some(node) = root.get("output.time_series") {
            node.place.warn("`output.time_series` has no effect on an analysis in one linear step");
        }
        return Ok(None);
    };
    if physics != Physics::Solid {
        return Err(cause.place.reject(super::physics::not_solid(physics)));
    }
    let cause = match cause.place.key.as_str() {
        "material.1" => "a choice among materials".into(),
        "stage.0" => "[[stage]]".into(),
        key => format!("`{key}`"),
    };
    refuse_linear_features(root, &cause)?;
    let mut solids: Vec<Solid> = materials.iter().filter_map(|entry| entry.solid.clone()).collect();
    let (kinematics, energy) = (kinematics(root), root.number("analysis.prescribed_energy"));
    let inelastic = plasticity::read(root, grid, kinematics, plane)?;
    let is_traced = !inelastic.is_empty()
        || root.get("stage.0").or(dynamics::times(root)).is_some()
        || Figure::ALL.iter().any(|figure| is_named(root, figure.name()));
    adaptivity::check_polytopes(root, is_traced)?;
    let formulation = formulation(root, &solids, !inelastic.is_empty(), kinematics, plane);
    if formulation == Formulation::Virtual && !inelastic.is_empty() {
        return Err(root
            .nearest_place("analysis.element")
            .reject("= \"vem\" has hourglass modes that cannot yield; plasticity takes the others"));
    }
    // An adjoint would have to follow the multipliers too.
    let is_default_objective = !root.list("constraint").is_empty()
        && ["minimize", "maximize"].iter().all(|key| root.get(&format!("objective.{key}")).is_none());
    let is_work = is_default_objective
        || is_named(root, "compliance")
        || is_named(root, "strain_energy") && !root.list("load").is_empty();
    let is_swept = is_traced && !root.list("constraint").is_empty();
    let has_adjoint = is_swept || is_named(root, "displacement") || is_work && energy.is_none();
    if formulation != Formulation::Full && !has_adjoint {
        let is_elastic = |number: &usize| inelastic.iter().all(|law| !law.members.contains(number));
        (0..solids.len()).filter(is_elastic).for_each(|number| solids[number].relax());
    }
    let is_unheld = |solid: &Solid| solid.is_incompressible() && !solid.is_relaxed() && plane != Some(Plane::Stress);
    if let Some(number) = solids.iter().position(is_unheld) {
        return Err(root.nearest_place(&format!("material.{number}.incompressible")).reject(match formulation {
            Formulation::Full => "locks the element `full`; choose another `analysis.element`",
            _ => "goes with responses that need no adjoint, such as `potential_energy`; for the others give a `bulk` modulus, of 100 times `shear` or so",
        }));
    }
    let schedules = stages::schedules(root, default_steps(root))?;
    let dynamics = dynamics::read(root, materials, &schedules, grid.shortest_edge())?;
    let schedule = schedules[0].clone();
    if energy.is_some() {
        if inelastic.iter().any(Inelastic::is_nonlocal) {
            let reason = "cannot steer a nonlocal law; drive a support with a `displacement`";
            return Err(root.nearest_place("analysis.prescribed_energy").reject(reason));
        }
        check_energy_control(root, supports)?;
        if is_traced && schedule.amplitudes.iter().any(|&amplitude| amplitude <= 0.0) {
            return Err(root
                .nearest_place("analysis.amplitude")
                .reject("must stay above 0 under `prescribed_energy`, where the load factor follows from it"));
        }
    }
    let candidates = if has_candidates(root) { names::of_entries(root, "material")? } else { Vec::new() };
    let interpolation = plasticity::interpolation(root);
    Ok(Some(Nonlinear {
        solids,
        inelastic,
        interpolation,
        is_traced,
        kinematics,
        formulation,
        schedule,
        dynamics,
        energy,
        candidates,
        cause,
    }))
}

pub fn needs_linear(cause: &str) -> String {
    format!("needs a linear analysis, which {cause} rules out")
}

fn refuse_linear_features(root: &Node, cause: &str) -> Result<()> {
    let strains =
        root.list("load").iter().flat_map(|load| [load.get("temperature_change"), load.get("residual_strain")]);
    let modes = ["analysis.buckling_modes", "analysis.vibration_modes"]
        .map(|key| root.get(key).filter(|node| node.as_number() != Some(0.0)));
    let cut = root
        .get("analysis.discretization")
        .filter(|node| matches!(node.as_text(), Some("cut" | "trimmed" | "moved" | "tetrahedra")));
    if let Some(node) = strains.chain(modes).chain([cut]).flatten().next() {
        return Err(node.place.reject(needs_linear(cause)));
    }
    match root.list("material").get(MOST_MATERIALS) {
        Some(entry) => Err(entry
            .place
            .reject(format_args!("passes the limit of {MOST_MATERIALS} materials in a nonlinear analysis"))),
        None => Ok(()),
    }
}

/// In plane stress nothing locks.
fn formulation(
    root: &Node,
    solids: &[Solid],
    has_history: bool,
    kinematics: Kinematics,
    plane: Option<Plane>,
) -> Formulation {
    let locking = || solids.iter().filter(|solid| solid.has_plateau() || solid.at_rest().poisson > LOCKING_POISSON);
    match root.text("analysis.element") {
        Some("vem") => Formulation::Virtual,
        _ if adaptivity::polytope_key(root).is_some() => Formulation::Virtual,
        _ if plane == Some(Plane::Stress) => Formulation::Full,
        Some("bbar") => Formulation::BBar,
        Some("fbar") => Formulation::FBar,
        Some(_) => Formulation::Full,
        None if !has_history && locking().next().is_none() => Formulation::Full,
        None if kinematics == Kinematics::Small || locking().all(Solid::has_bulk_term) => Formulation::BBar,
        None => Formulation::FBar,
    }
}

fn check_energy_control(root: &Node, supports: &[SupportEntry]) -> Result<()> {
    let place = root.nearest_place("analysis.prescribed_energy");
    if root.list("load").is_empty() || supports.iter().any(SupportEntry::is_driven) {
        return Err(place.reject("scales the loads, so the case needs some, and no support with a `displacement`"));
    }
    match root.list("load").iter().find_map(|load| load.get("gravity")) {
        Some(node) => {
            Err(node.place.reject("changes with the design, and cannot be scaled by `analysis.prescribed_energy`"))
        }
        None => Ok(()),
    }
}
