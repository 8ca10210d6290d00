//! `[objective]` and `[[constraint]]`: named responses, and the limits on them.

use std::collections::BTreeSet;

use super::amounts::noun;
use super::document::Node;
use super::keys::MAX_CONSTRAINTS;
use super::responses::{ResponseReader, is_plain};
use super::words::{exact, rounded};
use crate::analysis::figure::Figure;
use crate::analysis::model::{Model, Physics};
use crate::error::Result;
use crate::optimize::settings::{Constraint, NamedResponse};
use crate::response::{Aggregate, Amount, Displacement, EnergyKind, Homogenized, Measure, PathFigure, Response};

/// What every result reports of the whole model. No other response may take these names.
const STANDARD: [&str; 8] =
    ["compliance", "potential_energy", "strain_energy", "volume", "volume_fraction", "mass", "price", "co2"];
/// Nor those of the history's other columns.
const COLUMNS: [&str; 7] =
    ["iteration", "objective", "change", "grayness", "coarsenings", "solver_iterations", "seconds"];

/// With whether it is maximized.
pub fn objective(reader: &mut ResponseReader) -> Result<(NamedResponse, bool)> {
    let root = reader.root;
    let is_left_open = root.get("objective.minimize").or(root.get("objective.maximize")).is_none();
    if let Some((kind, response)) = is_left_open.then(|| best_when_greatest(reader)).transpose()?.flatten() {
        return Ok((NamedResponse { name: kind.into(), kind: kind.into(), response }, true));
    }
    let Some(table) = root.get("objective") else {
        let response = Response::Compliance(reader.compliance(None)?);
        return Ok((NamedResponse { name: "compliance".into(), kind: "compliance".into(), response }, false));
    };
    let key = match (table.get("minimize"), table.get("maximize")) {
        (Some(_), Some(node)) => return Err(node.place.reject("cannot stand beside `minimize`")),
        (_, Some(_)) => "maximize",
        _ => "minimize",
    };
    let kind = table.text(key).unwrap_or("compliance");
    let response = reader.read_one(table, key)?;
    if let Some(axis) = table.text("component").filter(|text| text.len() == 1 && is_signed(&response)) {
        table.nearest_place("component").warn(format_args!(
            "this will {key} the signed displacement along +{axis}, and not its size; write \"+{axis}\" or \"-{axis}\" to say which way counts"
        ));
    }
    let name = name(table, kind, "objective", &BTreeSet::new())?;
    Ok((NamedResponse { name, kind: kind.into(), response }, key == "maximize"))
}

/// The default objective, unless that is the least compliance.
fn best_when_greatest(reader: &ResponseReader) -> Result<Option<(&'static str, Response)>> {
    let (model, case) = (reader.model, reader.root.get("objective.case"));
    Ok(if model.has_history() && (model.is_driven() || model.has_prescribed_energy()) {
        let figure = if model.grid.is_periodic { Figure::Toughness } else { Figure::AbsorbedEnergy };
        Some((figure.name(), Response::Path(PathFigure { figure, case: reader.case(case)? })))
    } else if model.grid.is_periodic && !model.is_driven() {
        Some(("homogenized_stiffness", Response::Homogenized(Homogenized::bulk(model.grid.dimension))))
    } else if model.grid.is_periodic || model.has_prescribed_energy() {
        Some(("strain_energy", reader.energy(EnergyKind::Strain, case)?))
    } else {
        None
    })
}

pub fn constraints(reader: &mut ResponseReader, objective: &NamedResponse) -> Result<Vec<Constraint>> {
    let (root, model) = (reader.root, reader.model);
    // A standard response is the same wherever it is named.
    let mut taken: BTreeSet<_> = [objective.name.clone()].into_iter().filter(|name| !is_standard(name)).collect();
    let mut constraints = Vec::new();
    for (index, table) in root.list("constraint").iter().enumerate() {
        let kind = table.text("response").unwrap_or_default();
        let (stem, responses) = (name(table, kind, &index.to_string(), &taken)?, reader.read(table, "response")?);
        let is_per_case = responses.len() > 1;
        for (response, case) in responses.into_iter().zip(&model.load_cases) {
            let mut name =
                case.name.as_ref().filter(|_| is_per_case).map_or(stem.clone(), |case| format!("{stem}:{case}"));
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            constraints.push(limited(table, NamedResponse { name, kind: kind.into(), response }, model)?);
        }
        taken.insert(stem);
        if constraints.len() > MAX_CONSTRAINTS {
            let reason = format_args!("passes the limit of {MAX_CONSTRAINTS} constraints, with one per load case");
            return Err(table.place.reject(reason));
        }
    }
    // A target is problem enough, but a step of moving asymptotes is found through some limit.
    if constraints.is_empty() && matches!(objective.response, Response::Flux(_)) {
        let (name, response) = (String::from("volume_fraction"), Response::Amount(Amount::whole(Measure::Fraction)));
        let subject = NamedResponse { kind: name.clone(), name, response };
        constraints.push(Constraint { subject, min: None, max: Some(1.0), datum: 0.0 });
    }
    if constraints.is_empty() {
        let (what, example) = match objective.response {
            Response::Amount(_) => ("a limit on how the design performs", "\"compliance\"\nmax = 100.0"),
            _ => ("a volume limit", "\"volume_fraction\"\nmax = 0.3"),
        };
        let message = format_args!("an optimization needs {what}, such as\n[[constraint]]\nresponse = {example}");
        return Err(root.nearest_place("constraint").refuse(message));
    }
    Ok(constraints)
}

/// The table's own name, or the response's, with `suffix` where that stands for something else.
fn name(table: &Node, kind: &str, suffix: &str, taken: &BTreeSet<String>) -> Result<String> {
    let is_free = |name: &str| {
        (!is_standard(name) || name == kind && is_plain(table)) && !COLUMNS.contains(&name) && !taken.contains(name)
    };
    match table.text("name") {
        Some(name) if is_free(name) => Ok(name.into()),
        Some(name) => Err(table
            .nearest_place("name")
            .reject(format_args!("is \"{name}\", which already names another figure of the results"))),
        None if is_free(kind) => Ok(kind.into()),
        None => Ok(format!("{kind}_{suffix}")),
    }
}

fn is_standard(name: &str) -> bool {
    STANDARD.contains(&name) || Figure::named(name).is_some()
}

/// For a displacement.
fn is_signed(response: &Response) -> bool {
    matches!(response, Response::Displacement(Displacement { direction: Some(_), aggregate: Aggregate::Mean, .. }))
}

fn limited(table: &Node, subject: NamedResponse, model: &Model) -> Result<Constraint> {
    let (mut min, max) = (table.number("min"), table.number("max"));
    let at_max = table.nearest_place("max");
    let is_size = match &subject.response {
        Response::Displacement(_) => model.physics == Physics::Solid && !is_signed(&subject.response),
        Response::Compliance(_) => model.datum() == 0.0 && !model.is_driven(),
        Response::Energy(energy) => energy.kind == EnergyKind::Strain,
        Response::Amount(_) | Response::Lowest(_) | Response::Stress(_) | Response::Flux(_) => true,
        Response::Path(path) => {
            !matches!(path.figure, Figure::EndForce | Figure::EndCompliance | Figure::PathCompliance)
        }
        Response::Homogenized(Homogenized([left, right])) => left == right,
        Response::Sum(_) => false,
    };
    match (min, max) {
        (None, None) => return Err(table.place.reject("needs `max` or `min`")),
        (Some(min), Some(max)) if min > max => {
            return Err(at_max.reject(format_args!("must be at least `min`, {}, not {}", exact(min), exact(max))));
        }
        (_, Some(max)) if is_size && max <= 0.0 => {
            return Err(at_max.reject(format_args!("must be greater than 0, not {}", exact(max))));
        }
        // A deflection limit holds whichever way the load pushes, unless the component has a sign.
        (None, Some(max)) if !is_size && max > 0.0 && table.text("component").is_some_and(|text| text.len() == 1) => {
            min = Some(-max);
        }
        _ => {}
    }
    if let Some(amount) = subject.response.as_amount() {
        check_reach(table, amount, model)?;
    }
    let datum = subject.response.datum(model);
    Ok(Constraint { subject, min, max, datum })
}

/// Refuses a limit on an amount that no design can meet, or that is in the wrong unit.
fn check_reach(table: &Node, amount: &Amount, model: &Model) -> Result<()> {
    const ROUNDING: f64 = 1.0 + 1e-12;
    let ([least, most], whole) = (amount.range(model), amount.of(model, |_| 1.0));
    let scope = if amount.cells.is_some() { "region" } else { "domain" };
    let noun = noun(amount.measure);
    if let Some(min) = table.number("min").filter(|&min| min > most * ROUNDING) {
        let reason = format_args!("is {}, but no design has a {noun} above {}", exact(min), rounded(most));
        return Err(table.nearest_place("min").reject(reason));
    }
    let (Some(max), place) = (table.number("max"), table.nearest_place("max")) else { return Ok(()) };
    if max > whole * ROUNDING {
        let rule = match amount.measure {
            _ if amount.materials.is_some() && !model.has_candidates() && model.materials.len() > 1 => {
                format!("the {noun} of those `materials` where they lie, {}", rounded(whole))
            }
            Measure::Fraction => "1 for a volume_fraction".into(),
            _ => format!("the {scope}'s {noun}, {}", rounded(whole)),
        };
        return Err(place.reject(format_args!("must be at most {rule}, not {}", exact(max))));
    }
    if least * ROUNDING >= max {
        return Err(place.refuse(format_args!(
            "the kept solid alone fills {} of the {scope}, and its {noun} of {} {} the limit of {}",
            rounded(least / whole),
            rounded(least),
            if least > max * ROUNDING { "exceeds" } else { "uses up" },
            rounded(max)
        )));
    }
    Ok(())
}
