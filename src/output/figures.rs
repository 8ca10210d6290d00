//! What an analysis of a design came to, in the summary's keys.

use serde_json::{Map, Value, json};

use super::materials::{color, hex};
use crate::analysis::figure::Figure;
use crate::analysis::model::{Model, Physics};
use crate::analysis::nonlinear::voigt_entries;
use crate::analysis::solution::{CaseSolution, Energies, Fields, Mode, Reading, Solution, Step};
use crate::grid::Piece;
use crate::optimize::settings::{Constraint, Optimization};
use crate::ranks;
use crate::response::{Amount, Energy, EnergyKind, Measure, PathFigure, easing};

const ENTRIES: [&str; 6] = ["xx", "yy", "zz", "xy", "yz", "xz"];

/// A constraint counts as met within `slack`.
pub fn figures(
    model: &Model,
    solution: &Solution,
    optimization: Option<&Optimization>,
    slack: f64,
) -> Map<String, Value> {
    let values: Vec<f64> = optimization.map(|optimization| optimization.values(model, solution)).unwrap_or_default();
    let amount = |measure: Measure| {
        let is_known =
            model.materials.iter().all(|material| measure.of(material).is_some()) && !model.materials.is_empty();
        is_known.then(|| Amount::whole(measure).of_solution(model, solution))
    };
    let mut responses = of_cases(solution.compliance, None, model, solution);
    responses.extend(present(json!({
        "volume": solution.volume,
        "volume_fraction": solution.volume_fraction,
        "mass": solution.mass,
        "price": amount(Measure::Price),
        "co2": amount(Measure::Carbon),
    })));
    for (named, &value) in optimization.into_iter().flat_map(Optimization::responses).zip(&values) {
        responses.entry(&named.name).or_insert(value.into());
    }
    let limited =
        optimization.into_iter().flat_map(|optimization| &optimization.constraints).zip(values.iter().skip(1));
    let place =
        |limit: &Constraint| Some(json!(limit.subject.response.place(model, solution)?[..model.grid.dimension]));
    let cases = &solution.load_cases;
    let only_case = cases.first().filter(|_| cases.len() == 1);
    let mut figures = present(json!({
        "objective": values.first(),
        "feasible": optimization.map(|optimization| optimization.allows(values.iter().copied(), slack)),
        "responses": responses,
        "constraints": by_name(limited.map(|(limit, &value)| (&limit.subject.name, constraint(limit, value, place(limit), slack)))),
        "materials": by_name(model.candidates().iter().take(solution.fractions.len()).enumerate().map(|(number, name)| (name, material(number, model, solution)))),
        "peak_stress": only_case.and_then(|case| peak_stress(case, model, solution)),
        "probes": only_case.map(|case| probes(&case.probes, model)),
        "reactions": only_case.map(|case| reactions(&case.reactions, model)),
        "buckling_factors": only_case.and_then(|case| values_of(&case.buckling, model.modes.buckling)),
        "frequencies": values_of(&solution.vibration, model.modes.vibration),
        "homogenized_stiffness": Some(&solution.stiffness).filter(|rows| !rows.is_empty()),
        "load_cases": by_name(cases.iter().enumerate().filter_map(|(number, case)| Some((case.name.as_ref()?, load_case(number, model, solution))))),
        "solver": cases.last().map(solver),
    }));
    figures.extend(only_case.map(|case| path(case, model)).unwrap_or_default());
    figures
}

/// The responses of one load case, or of all.
fn of_cases(compliance: f64, case: Option<usize>, model: &Model, solution: &Solution) -> Map<String, Value> {
    let energy = |kind| model.nonlinear.as_ref().map(|_| Energy { kind, case }.of(model, solution));
    let mut responses = present(json!({
        "compliance": compliance,
        "strain_energy": energy(EnergyKind::Strain),
        "potential_energy": energy(EnergyKind::Potential).filter(|_| !model.has_history()),
    }));
    let figures = Figure::ALL.into_iter().filter(|&figure| PathFigure::applies(figure, model));
    responses
        .extend(figures.map(|figure| (figure.name().into(), PathFigure { figure, case }.of(model, solution).into())));
    responses
}

fn material(number: usize, model: &Model, solution: &Solution) -> Value {
    let materials = Some(Vec::from_iter((0..model.materials.len()).map(|other| other == number)));
    let amount = |measure| Amount { measure, cells: None, materials: materials.clone() }.of_solution(model, solution);
    let figures = json!({
        "volume": amount(Measure::Volume),
        "volume_fraction": amount(Measure::Fraction),
        "mass": model.materials[number].density.map(|_| amount(Measure::Mass)),
        "color": hex(color(number)),
    });
    present(figures).into()
}

/// Empty for a linear analysis.
fn path(case: &CaseSolution, model: &Model) -> Map<String, Value> {
    let Some(path) = &case.path else { return Map::new() };
    let step = |step: &Step| {
        let figures = json!({
            "stage": step.stage,
            "amplitude": step.amplitude,
            "time": step.time,
            "load_factor": step.load_factor,
            "force": step.force,
            "displacement": step.displacement,
            "mean_stress": step.mean_stress.map(|stress| mean_stress(stress, model)),
            "energy": step.energies.map(energies),
            "probes": probes(&step.probes, model),
            "reactions": reactions(&step.reactions, model),
        });
        Value::from(present(figures))
    };
    let last = path.steps.last();
    let curve = path.steps.iter().map(|step| step.driven.unwrap_or([step.force, step.displacement]));
    let peak = curve.max_by(|a, b| a[0].abs().total_cmp(&b[0].abs())).filter(|_| model.has_damage());
    present(json!({
        "load_factor": last.map(|step| step.load_factor),
        "mean_stress": last.and_then(|step| step.mean_stress).map(|stress| mean_stress(stress, model)),
        "time": last.and_then(|step| step.time),
        "energy": last.and_then(|step| step.energies).map(energies),
        "peak_load": peak.map(|[force, displacement]| json!({ "force": force, "displacement": displacement })),
        "stable": (!model.has_inertia()).then_some(path.is_stable),
        "steps": path.steps.iter().map(step).collect::<Value>(),
    }))
}

fn energies(energies: Energies) -> Value {
    let Energies { external_work, kinetic, elastic, plastic } = energies;
    json!({ "external_work": external_work, "kinetic": kinetic, "elastic": elastic, "plastic": plastic, "loss": energies.loss() })
}

/// In 2D, the entries in the plane.
fn mean_stress(stress: [f64; 6], model: &Model) -> Value {
    by_name(voigt_entries(model.grid.dimension).iter().map(|&entry| (ENTRIES[entry], stress[entry].into())))
}

fn constraint(constraint: &Constraint, value: f64, at: Option<Value>, slack: f64) -> Value {
    let Constraint { subject, min, max, .. } = constraint;
    let satisfied = constraint.allows(value, slack);
    present(
        json!({ "response": subject.kind, "value": value, "at": at, "min": min, "max": max, "satisfied": satisfied, "excess": (!satisfied).then(|| constraint.excess(value)) }),
    )
    .into()
}

fn load_case(number: usize, model: &Model, solution: &Solution) -> Value {
    let case = &solution.load_cases[number];
    let figures = json!({
        "responses": of_cases(case.compliance, Some(number), model, solution),
        "peak_stress": peak_stress(case, model, solution),
        "probes": probes(&case.probes, model),
        "reactions": reactions(&case.reactions, model),
        "buckling_factors": values_of(&case.buckling, model.modes.buckling),
        "solver": solver(case),
    });
    present(figures).into_iter().chain(path(case, model)).collect()
}

/// The largest of the cells' values, with that cell's center. Slivers are eased, as in the response.
fn peak_stress(case: &CaseSolution, model: &Model, solution: &Solution) -> Option<Value> {
    let Fields::Solid { von_mises, .. } = &case.fields else { return None };
    let piece = Piece::of(&model.grid);
    let (von_mises, density) = (piece.by_cell(von_mises), piece.by_cell(&solution.density));
    let fill = |cell: usize| if solution.is_sharp { density[cell].into() } else { 1.0 };
    let eased = |cell: usize| (cell, von_mises[cell] * easing(model.share(cell)) * easing(fill(cell)));
    let (cell, peak) = ranks::peak(piece.own_cells.map(eased))?;
    Some(json!({ "von_mises": peak, "at": model.grid.cell_center(model.grid.cell_at(cell))[..model.grid.dimension] }))
}

/// `None` unless some were `wanted`.
fn values_of(modes: &[Mode], wanted: usize) -> Option<Vec<f64>> {
    (wanted > 0).then(|| modes.iter().map(|mode| mode.value).collect())
}

fn probes(probes: &[(String, Reading)], model: &Model) -> Value {
    let axes = ..model.grid.dimension;
    let reading = |reading: &Reading| match *reading {
        Reading::Solid { displacement, stress, von_mises } => json!({
            "displacement": displacement[axes],
            "stress": by_name(ENTRIES.iter().zip(stress.map(Value::from))),
            "von_mises": von_mises,
        }),
        Reading::Heat { temperature, heat_flux } => json!({ "temperature": temperature, "heat_flux": heat_flux[axes] }),
        Reading::Magnetic { potential, flux_density } => {
            json!({ "potential": potential, "flux_density": flux_density[axes] })
        }
    };
    by_name(probes.iter().map(|(name, probe)| (name, reading(probe))))
}

fn reactions(reactions: &[(String, [f64; 3])], model: &Model) -> Value {
    let reaction = |force: &[f64; 3]| match model.physics {
        Physics::Solid => json!(force[..model.grid.dimension]),
        Physics::Heat => json!(force[0]),
        Physics::Magnetostatic => json!(force[0] / model.grid.spacing[2]),
    };
    by_name(reactions.iter().map(|(name, force)| (name, reaction(force))))
}

fn solver(CaseSolution { solver: report, path, .. }: &CaseSolution) -> Value {
    let newton_iterations = path.as_ref().map(|path| path.newton_iterations);
    let criterion = if report.stopped_on_energy { "energy" } else { "residual" };
    present(json!({ "iterations": report.iterations, "residual": report.residual, "criterion": criterion, "newton_iterations": newton_iterations })).into()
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
