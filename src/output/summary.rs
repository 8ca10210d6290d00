//! The figures of a result, as summary.json.

use std::time::Instant;

use serde::Serialize;
use serde_json::{Value, json};

use super::exported::Reanalysis;
use super::figures::{by_name, figures, present};
use super::peak_memory::peak_memory_bytes;
use super::report::Caption;
use super::simplices;
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::design::inspection::inspect;
use crate::material::Simp;
use crate::optimize::settings::{Constraint, Optimization};
use crate::ranks::{self, Traffic};

pub const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    Converged,
    MaxIterations,
    Interrupted,
    Solved,
    /// The loads were not reached.
    Incomplete,
}

/// How a solution came about.
#[derive(Clone)]
pub struct Outcome<'a> {
    pub status: Status,
    /// "wgpu" or "cpu".
    pub backend: &'static str,
    pub device_name: String,
    /// Design iterations.
    pub iterations: Option<usize>,
    /// The earlier one whose design is the result, if the last one's is not.
    pub best_iteration: Option<usize>,
    /// Whether the gradients were.
    pub is_approximate: bool,
    pub optimization: Option<&'a Optimization>,
    /// What turned density into stiffness. It is stored with the design, so that a later analysis does the same.
    pub simp: Option<Simp>,
    pub started: Instant,
    pub caption: Caption,
    pub reanalysis: Option<Reanalysis<'a>>,
}

pub fn summary(model: &Model, solution: &Solution, outcome: &Outcome) -> Value {
    let goal = outcome.optimization.map(|Optimization { objective, is_maximized, .. }| {
        let sense = if *is_maximized { "maximize" } else { "minimize" };
        json!({ "name": objective.name, "response": objective.kind, "sense": sense })
    });
    let mut summary = present(json!({
        "format": FORMAT,
        "status": if solution.shortfall().is_some() && outcome.status != Status::Interrupted { Status::Incomplete } else { outcome.status },
        "device": { "backend": outcome.backend, "name": outcome.device_name },
        "cells": model.grid.cells[..model.grid.dimension],
        "units": by_name(outcome.caption.units.iter().map(|(kind, unit)| (kind, json!(unit)))),
        "iterations": outcome.iterations,
        "best_iteration": outcome.best_iteration,
        "gradients": outcome.is_approximate.then_some("approximate"),
        "goal": goal,
    }));
    summary.extend(figures(model, solution, outcome.optimization, Constraint::SLACK));
    let findings =
        outcome.optimization.map(|goals| inspect(model, goals.design.rules(), &solution.density)).unwrap_or_default();
    let rules = findings.iter().map(|rule| (rule.name, json!({ "value": rule.value, "satisfied": rule.is_met })));
    summary.extend(present(json!({ "manufacturing": by_name(rules), "mesh": solution.simplices.as_ref().map(|own| simplices::summary(model, own)) })));
    summary.into()
}

/// Adds what the clock and the memory gauge read, and so is best called last.
pub fn stamp(summary: &mut Value, started: Instant) {
    summary["seconds"] = started.elapsed().as_secs_f64().into();
    let (Traffic { messages, bytes, reductions }, mut by_rank) = (ranks::traffic(), Vec::new());
    ranks::share(&[[peak_memory_bytes().unwrap_or(0), messages as u64, bytes as u64]], &mut by_rank);
    if ranks::are_several() {
        let each = |&[memory, messages, bytes]: &[u64; 3]| json!({ "peak_memory_bytes": memory, "messages": messages, "bytes_sent": bytes, "reductions": reductions });
        summary["ranks"] = by_rank.iter().map(each).collect();
    }
    if let Some(bytes) = by_rank.iter().map(|rank| rank[0]).max().filter(|&bytes| bytes > 0) {
        summary["peak_memory_bytes"] = bytes.into();
    }
}
