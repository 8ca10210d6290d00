//! The final figures of a summary, the exported shape's beside the optimizer's.

use serde::Serialize;
use serde_json::Value;

use super::units::Units;
use crate::output::text::figure;

const DIGITS: usize = 5;

#[derive(Serialize)]
pub struct Row {
    name: String,
    unit: String,
    value: String,
    exported: String,
    /// Of the exported figure from the other.
    difference: String,
}

#[derive(Serialize)]
pub struct Group {
    /// Empty for the figures of all load cases together.
    load_case: String,
    rows: Vec<Row>,
}

impl Row {
    fn new(name: String, unit: String, value: &Value, exported: &Value) -> Self {
        let sizes = size(value).zip(size(exported));
        let change = sizes.map(|(old, new)| 100.0 * (new - old) / old.abs()).filter(|change| change.is_finite());
        let difference = change.map_or(String::new(), |change| match change.abs() {
            ..0.05 => "0.0 %".into(),
            ..1000.0 => format!("{change:+.1} %"),
            _ => format!("{} %", figure(change, 2)),
        });
        Self { name, unit, value: written(value), exported: written(exported), difference }
    }
}

/// What an optimization sought, and then the other responses.
pub fn headlines(summary: &Value) -> Vec<Row> {
    let (units, goal, exported) = (Units::of(summary), Goal::of(summary), &summary["exported"]);
    let objective = summary
        .get("objective")
        .map(|value| Row::new(goal.title(), units.label(goal.response), value, &exported["objective"]));
    let shown = ["absorbed_energy", "compliance", "mass", "volume_fraction", "volume"].into_iter().filter_map(|key| {
        let is_objective = objective.is_some() && key == goal.name;
        let is_void = key == "compliance" && summary["responses"][key] == 0.0;
        let value = summary["responses"].get(key).filter(|_| !is_objective && !is_void)?;
        Some(Row::new(title(key), units.label(key), value, &exported["responses"][key]))
    });
    let shown: Vec<_> = shown.collect();
    objective.into_iter().chain(shown).take(3).collect()
}

pub fn groups(summary: &Value) -> Vec<Group> {
    let (units, exported) = (Units::of(summary), &summary["exported"]);
    let whole = Group { load_case: String::new(), rows: rows(units, summary, exported) };
    // The figures of an only load case are at the top too.
    let several = entries(&summary["load_cases"]).filter(|_| entries(&summary["load_cases"]).count() > 1);
    let cases = several
        .map(|(name, case)| Group { load_case: name.clone(), rows: rows(units, case, &exported["load_cases"][name]) });
    [whole].into_iter().chain(cases).collect()
}

fn rows(units: Units, figures: &Value, exported: &Value) -> Vec<Row> {
    let mut rows = Vec::new();
    for (key, value) in entries(&figures["responses"]) {
        let kind = units.kind(key);
        rows.push(Row::new(heading(key, kind), units.label(kind), value, &exported["responses"][key]));
    }
    if let Some(factor) = figures.get("load_factor") {
        rows.push(Row::new("Load factor".into(), String::new(), factor, &exported["load_factor"]));
    }
    if let Some(peak) = figures.get("peak_stress") {
        let words = format!("Peak von Mises stress, at {}", written(&peak["at"]));
        rows.push(Row::new(words, units.label("stress"), &peak["von_mises"], &exported["peak_stress"]["von_mises"]));
    }
    for (name, value) in entries(&figures["mean_stress"]) {
        rows.push(Row::new(
            format!("Mean stress {name}"),
            units.label("stress"),
            value,
            &exported["mean_stress"][name],
        ));
    }
    for (index, row) in figures["homogenized_stiffness"].as_array().into_iter().flatten().enumerate() {
        let (words, other) =
            (format!("Homogenized stiffness, row {}", index + 1), &exported["homogenized_stiffness"][index]);
        rows.push(Row::new(words, units.label("stress"), row, other));
    }
    for (name, readings) in entries(&figures["probes"]) {
        for (key, value) in entries(readings).filter(|(_, value)| !value.is_object()) {
            let words = format!("{} at {name}", title(key));
            rows.push(Row::new(words, units.label(key), value, &exported["probes"][name][key]));
        }
    }
    for (name, value) in entries(&figures["reactions"]) {
        let (words, quantity) = if value.is_array() { ("Reaction", "force") } else { ("Heat let in", "power") };
        rows.push(Row::new(format!("{words} at {name}"), units.label(quantity), value, &exported["reactions"][name]));
    }
    for (key, words) in [("buckling_factors", "Buckling factor"), ("frequencies", "Frequency")] {
        let unit = units.label(if key == "frequencies" { "frequency" } else { "buckling_factor" });
        for (index, value) in figures[key].as_array().into_iter().flatten().enumerate() {
            rows.push(Row::new(format!("{words} {}", index + 1), unit.clone(), value, &exported[key][index]));
        }
    }
    rows
}

pub struct Goal<'a> {
    name: &'a str,
    pub response: &'a str,
    is_maximized: bool,
}

impl<'a> Goal<'a> {
    pub fn of(summary: &'a Value) -> Self {
        let text = |key: &str| summary["goal"][key].as_str();
        let response = text("response").unwrap_or("compliance");
        let is_maximized = text("sense").is_some_and(|sense| sense.starts_with("max"));
        Self { name: text("name").unwrap_or(response), response, is_maximized }
    }

    pub fn title(&self) -> String {
        let sense = if self.is_maximized { "maximized" } else { "minimized" };
        format!("{}, {sense}", heading(self.name, self.response))
    }
}

/// None unless it is an object.
pub fn entries(value: &Value) -> impl Iterator<Item = (&String, &Value)> {
    value.as_object().into_iter().flatten()
}

/// A name that the user gave stays as it is.
pub fn heading(name: &str, kind: &str) -> String {
    if name == kind { title(name) } else { name.into() }
}

/// A key of the summary, in words.
pub fn title(key: &str) -> String {
    let words = if key == "von_mises" { "von Mises stress".into() } else { key.replace('_', " ") };
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A number or a vector. Components that are only rounding beside the largest are written as zero.
pub fn written(value: &Value) -> String {
    match value {
        Value::Number(_) => value.as_f64().map(|number| figure(number, DIGITS)).unwrap_or_default(),
        Value::Array(items) => {
            let least = 1e-5 * size(value).unwrap_or(0.0);
            let cleaned = items.iter().filter_map(Value::as_f64).map(|x| if x.abs() < least { 0.0 } else { x });
            format!("({})", cleaned.map(|component| figure(component, DIGITS)).collect::<Vec<_>>().join(", "))
        }
        _ => String::new(),
    }
}

/// A number itself, or a vector's length.
fn size(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| Some(value.as_array()?.iter().filter_map(Value::as_f64).fold(0.0, f64::hypot)))
}
