//! The figures of a shell, as summary.json has them.

use serde_json::{Value, json};

use super::Findings;
use crate::analysis::shell::{CaseFigures, Reading};
use crate::output::Outcome;
use crate::output::figures::{by_name, present};
use crate::output::summary::FORMAT;
use crate::response::shell::{areas, whole_volume};

pub fn summary(&Findings { shell, study, goals, .. }: &Findings, outcome: &Outcome) -> Value {
    let (values, tiles) = (&study.values, study.statics.tiles());
    let (areas, fraction) = (areas(shell, tiles.iter().copied()), values.volume / whole_volume(shell));
    let masses = shell.sheets.iter().zip(&areas).map(|(sheet, area)| Some(sheet.density? * sheet.thickness * area));
    let mut responses = present(json!({
        "compliance": values.compliance,
        "volume": values.volume,
        "volume_fraction": fraction,
        "area": areas.iter().sum::<f64>(),
        "mass": masses.sum::<Option<f64>>(),
        "stress": study.peak.0,
        "stress_norm": values.norm,
        "yield_penalty": study.gauge.yield_stress.map(|_| values.penalty),
    }));
    let objective = goals.map(|goals| goals.weights.dot(values));
    responses.extend(goals.map(|goals| (goals.name.clone(), json!(objective))));
    let limits = goals.and_then(|goals| Some((goals.limit.as_ref()?, goals.allows(values.volume)))).map(|(limit, is_met)| {
        let value = if limit.response == "volume" { values.volume } else { fraction };
        responses.insert(limit.name.clone(), value.into());
        let excess = (!is_met).then_some(value - limit.max);
        let entry = json!({ "response": limit.response, "value": value, "max": limit.max, "satisfied": is_met, "excess": excess });
        (&limit.name, present(entry).into())
    });
    let solver = |number: usize| {
        let convergence = &study.convergences[number];
        let criterion = if convergence.is_at_floor { "energy" } else { "residual" };
        json!({ "iterations": convergence.steps, "residual": convergence.residual, "criterion": criterion })
    };
    let cases = Vec::from_iter(shell.load_cases.iter().zip(&study.solutions).enumerate().map(|(number, (case, solution))| {
        let CaseFigures { probes, reactions } = CaseFigures::of(shell, tiles, case, solution);
        let reactions = shell.supports.iter().zip(reactions).map(|(support, force)| (&support.name, json!(force.as_slice())));
        present(json!({
            "responses": { "compliance": study.convergences[number].work },
            "probes": by_name(shell.probes.iter().zip(&probes).map(|(probe, reading)| (&probe.name, probed(reading)))),
            "reactions": by_name(reactions),
            "solver": solver(number),
        }))
    }));
    let only = |key: &str| cases[0].get(key).filter(|_| cases.len() == 1);
    let named = shell
        .load_cases
        .iter()
        .zip(&cases)
        .filter_map(|(case, figures)| Some((case.name.as_ref()?, figures.clone().into())));
    let patches = shell
        .space
        .patches
        .iter()
        .zip(&areas)
        .map(|(patch, area)| json!({ "cells": patch.cell_counts(), "area": area }));
    let summary = json!({
        "format": FORMAT,
        "status": outcome.status,
        "device": { "backend": outcome.backend, "name": outcome.device_name },
        "cells": [shell.space.sizes.len()],
        "patches": patches.collect::<Value>(),
        "units": by_name(outcome.caption.units.iter().map(|(kind, unit)| (kind, json!(unit)))),
        "iterations": outcome.iterations,
        "goal": goals.map(|goals| json!({ "name": goals.name, "response": goals.response, "sense": "minimize" })),
        "objective": objective,
        "feasible": goals.map(|goals| goals.allows(values.volume)),
        "responses": responses,
        "constraints": by_name(limits.into_iter()),
        "peak_stress": { "von_mises": study.peak.0, "at": study.peak.1.as_slice() },
        "probes": only("probes"),
        "reactions": only("reactions"),
        "load_cases": by_name(named),
        "solver": solver(cases.len() - 1),
    });
    present(summary).into()
}

fn probed(reading: &Reading) -> Value {
    let stress = ["xx", "yy", "zz", "xy", "yz", "xz"].into_iter().zip(reading.stress.map(Value::from));
    json!({
        "displacement": reading.displacement.as_slice(),
        "rotation": reading.rotation.as_slice(),
        "stress": by_name(stress),
        "von_mises": reading.larger_von_mises(),
    })
}
