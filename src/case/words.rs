//! Numbers, lists and suggestions as messages show them.

use super::keys::AXES;
use crate::geometry::bounds::Bounds;

pub fn exact(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        1e-4..1e9 => number.to_string(),
        _ => format!("{number:e}"),
    }
}

fn significant(number: f64, digits: usize) -> String {
    exact(format!("{number:.*e}", digits - 1).parse().unwrap_or(number))
}

pub fn rounded(number: f64) -> String {
    significant(number, 6)
}

/// Precise enough to select the same plane when it is copied into the case.
pub fn coordinate(number: f64) -> String {
    significant(number, 12)
}

pub fn vector(components: &[f64]) -> String {
    format!("[{}]", components.iter().map(|&x| rounded(x)).collect::<Vec<_>>().join(", "))
}

/// One axis of a box, as a region spells it.
pub fn interval(bounds: &Bounds, axis: usize) -> String {
    let [low, high] = [bounds.low[axis], bounds.high[axis]].map(coordinate);
    if low == high { format!("{} = {low}", AXES[axis]) } else { format!("{} = [{low}, {high}]", AXES[axis]) }
}

pub fn box_region(bounds: &Bounds, dimension: usize) -> String {
    format!("{{ {} }}", (0..dimension).map(|axis| interval(bounds, axis)).collect::<Vec<_>>().join(", "))
}

pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>, conjunction: &str) -> String {
    let names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} {conjunction} {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let head = |text: &str| text.chars().take(64).collect::<String>().to_lowercase();
    let name = head(name);
    let scored = known.into_iter().map(|known| (strsim::jaro_winkler(&name, &head(known)), known));
    scored.reduce(|best, next| if next.0 > best.0 { next } else { best }).map(|(_, known)| known)
}

/// A clause to end a sentence with, or nothing.
pub fn suggestion<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, known).map(|known| format!("; the nearest is \"{known}\"")).unwrap_or_default()
}
