//! What a command says of its result at the end.

use std::path::Path;

use serde_json::Value;

use super::words::figure;
use crate::analysis::solution::Solution;
use crate::error::{Error, Result};

const MOST_RESPONSES: usize = 5;

/// `pieces` are those into which the design falls, if there are more than the domain has.
pub fn announce(summary: &Value, pieces: Option<usize>) {
    let words = if summary["status"] == "converged" { "converged" } else { "stopped at the limit" };
    let objective = summary["goal"]["name"].as_str().unwrap_or_default();
    tracing::info!("{words} after {} iterations: {}", summary["iterations"], describe(summary, objective));
    if let Some(best) = summary.get("best_iteration") {
        tracing::info!("that is the design of iteration {best}, the best that meets its limits");
    }
    warn_of_excess("design", summary);
    if let Some(exported) = summary.get("exported") {
        tracing::info!("the exported shape has {}", describe(exported, objective));
        if summary["feasible"] == true {
            warn_of_excess("exported shape", exported);
        }
    }
    for (name, finding) in unmet(&summary["manufacturing"]) {
        tracing::warn!("the design misses a manufacturing rule: {name} is {}", number(&finding["value"]));
    }
    if let Some(pieces) = pieces {
        tracing::warn!(
            "the design falls into {pieces} pieces; more cells, more volume or thicker members may join them"
        );
    }
}

/// Warns of a nonlinear analysis that ends in an unstable state, and fails one that ends short of its loads.
pub fn of_paths(solution: &Solution, folder: Option<&Path>) -> Result<()> {
    if let Some(shortfall) = solution.shortfall() {
        let kept = folder.map(|folder| {
            format!("\nThe results in {} are those of the last state that was reached", folder.display())
        });
        return Err(Error::Failed(format!("{shortfall}.{}", kept.unwrap_or_default())));
    }
    if solution.load_cases.iter().flat_map(|case| &case.path).any(|path| !path.is_stable) {
        tracing::warn!(
            "the last state is in equilibrium, but unstable: a small side load would show how the body buckles"
        );
    }
    Ok(())
}

fn describe(figures: &Value, objective: &str) -> String {
    let limited = figures["constraints"].as_object().into_iter().flatten().map(|(name, _)| name.as_str());
    let names = std::iter::once(objective).chain(limited.filter(|&name| name != objective)).take(MOST_RESPONSES);
    names.map(|name| format!("{name} {}", figure(number(&figures["responses"][name])))).collect::<Vec<_>>().join(", ")
}

fn warn_of_excess(subject: &str, figures: &Value) {
    for (name, constraint) in unmet(&figures["constraints"]) {
        let value = number(&constraint["value"]);
        let limit = constraint["max"].as_f64().filter(|&max| value > max).unwrap_or(number(&constraint["min"]));
        let axes = constraint["at"].as_array().map(|at| Vec::from_iter(at.iter().map(|value| figure(number(value)))));
        let place = axes.map_or(String::new(), |axes| format!(" at [{}]", axes.join(", ")));
        let miss = 100.0 * number(&constraint["excess"]) / limit.abs();
        let miss = if miss < 1e6 { format!(": it misses by {miss:.1} %") } else { String::new() };
        tracing::warn!("the {subject} has {name} {}{place}, and the limit is {}{miss}", figure(value), figure(limit));
    }
}

fn unmet(table: &Value) -> impl Iterator<Item = (&String, &Value)> {
    table.as_object().into_iter().flatten().filter(|(_, entry)| entry["satisfied"] == false)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_default()
}
