//! What is optimized of a shell, and what is kept.

use super::keeps;
use crate::analysis::shell::Shell;
use crate::case::Survey;
use crate::case::document::Node;
use crate::case::regions::RegionReader;
use crate::case::words::rounded;
use crate::design::shell::{Kept, Net};
use crate::error::Result;
use crate::optimize::shell::{Goals, Limit};
use crate::response::shell::{Gauge, Terms, whole_volume};

const EXPONENT: f64 = 6.0;
const YIELD_EXPONENT: f64 = 6.0;

/// In cells: the spacing of the first holes, the least that may be asked for, and the length of the smoothing.
const HOLE_SPACING: f64 = 12.0;
const LEAST_HOLE_SPACING: f64 = 6.0;
const SMOOTHING: f64 = 1.5;

/// The names of the summary and the history that an objective or a limit may not take.
const RESERVED: [&str; 13] = [
    "iteration",
    "objective",
    "compliance",
    "volume",
    "volume_fraction",
    "area",
    "mass",
    "stress",
    "stress_norm",
    "yield_penalty",
    "change",
    "solver_iterations",
    "seconds",
];

/// `solve` ignores a value that is out of range.
pub fn gauge(root: &Node) -> Gauge {
    let exponent = |key: &str| root.number(key).filter(|exponent| (1.0..=1000.0).contains(exponent));
    Gauge {
        exponent: exponent("objective.exponent").map_or(EXPONENT, |exponent| exponent.max(2.0)),
        yield_stress: root
            .list("material")
            .iter()
            .filter_map(|material| material.number("yield_stress"))
            .reduce(f64::min),
        yield_exponent: exponent("objective.yield_exponent").unwrap_or(YIELD_EXPONENT),
    }
}

pub fn read<'a>(root: &'a Node, regions: &mut RegionReader<'a>, shell: &Shell) -> Result<Goals> {
    if root.text("design.method").is_some_and(|method| method != "level_set") {
        return Err(root
            .nearest_place("design.method")
            .reject("must be \"level_set\" for a shell, whose patches are trimmed"));
    }
    let (weight, gauge, none) = (|key: &str| root.number(key).unwrap_or(0.0), gauge(root), Terms::default());
    let added = Terms { norm: weight("objective.stress_weight"), penalty: weight("objective.yield_weight"), ..none };
    let (response, weights) = match root.text("objective.minimize").unwrap_or("compliance") {
        "compliance" => ("compliance", Terms { compliance: 1.0, ..added }),
        "stress" => ("stress", Terms { norm: 1.0 + added.norm, ..added }),
        "volume" if added != none => ("volume", Terms { volume: 1.0, ..added }),
        "volume" => {
            return Err(root
                .nearest_place("objective")
                .reject("needs a `stress_weight` or a `yield_weight`, or nothing of the shell is left"));
        }
        _ => {
            return Err(root
                .nearest_place("objective.minimize")
                .reject("must be \"compliance\", \"stress\" or \"volume\" for a shell"));
        }
    };
    if added.penalty > 0.0 && gauge.yield_stress.is_none() {
        return Err(root.nearest_place("objective.yield_weight").reject("needs the material's `yield_stress`"));
    }
    let own = match response {
        _ if added != none => format!("penalized_{response}"),
        "stress" => "stress_norm".into(),
        _ => response.into(),
    };
    let (kept, name) = (keeps::read(root, regions, shell, &mut Survey::default())?, name(root.get("objective"), &own)?);
    if !kept.contains(&Kept::Free) {
        let message = "nothing is left to design: all of the shell is kept, or carries a load";
        return Err(root.nearest_place("load").refuse(message));
    }
    let limit = limit(root, shell, &kept)?;
    if limit.is_none() && weights.volume == 0.0 {
        return Err(root
            .nearest_place("constraint")
            .refuse("the shell needs a [[constraint]] on its `volume` or `volume_fraction`"));
    }
    if limit.as_ref().is_some_and(|limit| limit.name == name) {
        return Err(root.nearest_place("constraint.0.name").reject("is that of the objective"));
    }
    let cell = shell.mean_cell();
    let hole_spacing = root.number("design.hole_spacing").unwrap_or((HOLE_SPACING * cell).max(shell.extent / 12.0));
    if hole_spacing < LEAST_HOLE_SPACING * cell {
        let least = rounded(LEAST_HOLE_SPACING * cell);
        return Err(root
            .nearest_place("design.hole_spacing")
            .reject(format_args!("must be at least {least}, or the cells cannot draw the holes")));
    }
    let setting = |key: &str, default: f64| root.number(key).unwrap_or(default);
    Ok(Goals {
        name,
        response,
        weights,
        gauge,
        limit,
        kept,
        hole_spacing,
        smoothing_length: setting("design.smoothing_length", SMOOTHING * cell).min(shell.extent),
        allowed_rise: setting("design.allowed_rise", 0.02),
        volume_step: setting("design.volume_step", 0.03),
        max_iterations: setting("optimizer.max_iterations", 200.0) as usize,
        move_limit: setting("optimizer.move_limit", 0.5),
        tolerance: setting("optimizer.tolerance", 0.01),
        objective_tolerance: setting("optimizer.objective_tolerance", 1e-3),
        solver_tolerance: setting("solver.tolerance", 1e-3),
    })
}

fn name(entry: Option<&Node>, own: &str) -> Result<String> {
    match entry.and_then(|entry| Some((entry.text("name")?, entry.get("name")?))) {
        Some((name, node)) if name != own && RESERVED.contains(&name) => {
            Err(node.place.reject("is the name of another result"))
        }
        given => Ok(given.map_or(own, |given| given.0).into()),
    }
}

fn limit(root: &Node, shell: &Shell, kept: &[Kept]) -> Result<Option<Limit>> {
    let entry = match root.list("constraint") {
        [] => return Ok(None),
        [entry] => entry,
        [_, second, ..] => return Err(second.place.refuse("a shell takes one constraint, on its volume")),
    };
    let (response, unit) = match entry.text("response") {
        Some("volume") => ("volume", 1.0),
        Some("volume_fraction") => ("volume_fraction", whole_volume(shell)),
        _ => {
            let advice = "to limit its stress, give the objective a `yield_weight`";
            return Err(entry
                .nearest_place("response")
                .reject(format_args!("must be \"volume\" or \"volume_fraction\" for a shell; {advice}")));
        }
    };
    let (max, net) = (entry.required_number("max")?, Net::of(shell));
    let solid = (0..kept.len()).filter(|&node| kept[node] == Kept::Solid);
    let least =
        solid.map(|node| net.0[node].area() * shell.sheets[shell.space.owner(node).0].thickness).sum::<f64>() / unit;
    if max <= least {
        return Err(entry
            .nearest_place("max")
            .reject(format_args!("must be above {}, which is kept solid or carries the loads", rounded(least))));
    } else if response == "volume_fraction" && max > 1.0 {
        return Err(entry.nearest_place("max").reject("is a fraction, and must be at most 1"));
    }
    Ok(Some(Limit { name: name(Some(entry), response)?, response, max, volume: max * unit }))
}
