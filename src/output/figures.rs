//! What an analysis of a design came to, in the summary's keys.

use serde_json::{Map, Value, json};

use crate::analysis::model::{Model, Physics};
use crate::analysis::solution::{CaseSolution, Fields, Mode, Reading, Solution, SolveReport};
use crate::optimize::settings::{Constraint, Optimization};
use crate::response::easing;

/// A constraint counts as met within `slack`.
pub fn figures(
    model: &Model,
    solution: &Solution,
    optimization: Option<&Optimization>,
    slack: f64,
) -> Map<String, Value> {
    let values: Vec<f64> = optimization.map(|optimization| optimization.values(model, solution)).unwrap_or_default();
    let mut responses = present(json!({
        "compliance": solution.compliance,
        "volume": solution.volume,
        "volume_fraction": solution.volume_fraction,
        "mass": solution.mass,
    }));
    for (named, &value) in optimization.into_iter().flat_map(Optimization::responses).zip(&values) {
        responses.entry(&named.name).or_insert(value.into());
    }
    let limited =
        optimization.into_iter().flat_map(|optimization| &optimization.constraints).zip(values.iter().skip(1));
    let place =
        |limit: &Constraint| Some(json!(limit.subject.response.place(model, solution)?[..model.grid.dimension]));
    let cases = &solution.load_cases;
    let only_case = cases.first().filter(|_| cases.len() == 1);
    present(json!({
        "objective": values.first(),
        "feasible": optimization.map(|optimization| optimization.allows(values.iter().copied(), slack)),
        "responses": responses,
        "constraints": by_name(limited.map(|(limit, &value)| (&limit.subject.name, constraint(limit, value, place(limit), slack)))),
        "peak_stress": only_case.and_then(|case| peak_stress(case, model, solution)),
        "probes": only_case.map(|case| probes(case, model)),
        "reactions": only_case.map(|case| reactions(case, model)),
        "buckling_factors": only_case.and_then(|case| values_of(&case.buckling, model.modes.buckling)),
        "frequencies": values_of(&solution.vibration, model.modes.vibration),
        "load_cases": by_name(cases.iter().filter_map(|case| Some((case.name.as_ref()?, load_case(case, model, solution))))),
        "solver": cases.last().map(|case| solver(&case.solver)),
    }))
}

fn constraint(constraint: &Constraint, value: f64, at: Option<Value>, slack: f64) -> Value {
    let Constraint { subject, min, max, .. } = constraint;
    let satisfied = constraint.allows(value, slack);
    present(
        json!({ "response": subject.kind, "value": value, "at": at, "min": min, "max": max, "satisfied": satisfied, "excess": (!satisfied).then(|| constraint.excess(value)) }),
    )
    .into()
}

fn load_case(case: &CaseSolution, model: &Model, solution: &Solution) -> Value {
    let figures = json!({
        "responses": { "compliance": case.compliance },
        "peak_stress": peak_stress(case, model, solution),
        "probes": probes(case, model),
        "reactions": reactions(case, model),
        "buckling_factors": values_of(&case.buckling, model.modes.buckling),
        "solver": solver(&case.solver),
    });
    present(figures).into()
}

/// The largest of the cells' values, with that cell's center. Slivers are eased, as in the response.
fn peak_stress(case: &CaseSolution, model: &Model, solution: &Solution) -> Option<Value> {
    let Fields::Solid { von_mises, .. } = &case.fields else { return None };
    let fill = |cell: usize| if solution.is_sharp { solution.density[cell].into() } else { 1.0 };
    let eased = von_mises
        .iter()
        .enumerate()
        .map(|(cell, stress)| (cell, stress * easing(model.share(cell)) * easing(fill(cell))));
    let (cell, peak) = eased.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(json!({ "von_mises": peak, "at": model.grid.cell_center(model.grid.cell_at(cell))[..model.grid.dimension] }))
}

/// `None` unless some were `wanted`.
fn values_of(modes: &[Mode], wanted: usize) -> Option<Vec<f64>> {
    (wanted > 0).then(|| modes.iter().map(|mode| mode.value).collect())
}

fn probes(case: &CaseSolution, model: &Model) -> Value {
    let axes = ..model.grid.dimension;
    let reading = |reading: &Reading| match *reading {
        Reading::Solid { displacement, stress: [xx, yy, zz, xy, yz, xz], von_mises } => json!({
            "displacement": displacement[axes],
            "stress": { "xx": xx, "yy": yy, "zz": zz, "xy": xy, "yz": yz, "xz": xz },
            "von_mises": von_mises,
        }),
        Reading::Heat { temperature, heat_flux } => json!({ "temperature": temperature, "heat_flux": heat_flux[axes] }),
    };
    by_name(case.probes.iter().map(|(name, probe)| (name, reading(probe))))
}

fn reactions(case: &CaseSolution, model: &Model) -> Value {
    let reaction = |force: &[f64; 3]| match model.physics {
        Physics::Solid => json!(force[..model.grid.dimension]),
        Physics::Heat => json!(force[0]),
    };
    by_name(case.reactions.iter().map(|(name, force)| (name, reaction(force))))
}

fn solver(report: &SolveReport) -> Value {
    let criterion = if report.stopped_on_energy { "energy" } else { "residual" };
    json!({ "iterations": report.iterations, "residual": report.residual, "criterion": criterion })
}

/// Null when there are no entries.
pub fn by_name(entries: impl Iterator<Item = (impl ToString, Value)>) -> Value {
    let map: Map<_, _> = entries.map(|(name, value)| (name.to_string(), value)).collect();
    if map.is_empty() { Value::Null } else { map.into() }
}

/// The entries of an object that are not null. Keys that do not apply are left out.
pub fn present(object: Value) -> Map<String, Value> {
    let Value::Object(mut map) = object else { return Map::new() };
    map.retain(|_, entry| !entry.is_null());
    map
}
