//! Holds a document against the tables of keys, so that what reads it later meets no surprises of type or range.

use std::ops::Bound::{self, Excluded, Included, Unbounded};
use std::ops::RangeBounds;

use super::document::{Node, Value};
use super::keys::{CASE, Key, Kind, LARGEST, OPTIMIZATION_TABLES, REAL, REGION, SMALLEST, UNITS};
use super::words::{exact, listed, nearest, suggestion};
use super::{choices, units};
use crate::error::{Error, Result};

/// Every whole number up to here is exact in `f64`.
pub const MAX_COUNT: f64 = 1e15;

/// All names and units, and the values that an analysis needs. It leaves bare numbers, and choices as the tables spell them.
pub fn check_case(root: &mut Node) -> Result<()> {
    if let Some(format) = root.number("format").filter(|&format| format > 1.0) {
        let message =
            format!("is {}, but this version reads format 1; a later version of trabec is needed", exact(format));
        return Err(root.nearest_place("format").reject(message));
    }
    // Names come first: a misspelled key is better shown as such than as a missing one.
    check_names(root, &Kind::Table(CASE))?;
    choices::respell(root)?;
    if let Some(table) = root.get("units") {
        check_value(table, &Kind::Table(UNITS))?;
    }
    units::convert(root)?;
    check_table(root, CASE.iter().filter(|key| !OPTIMIZATION_TABLES.contains(&key.name)))
}

pub fn check_optimization(root: &Node) -> Result<()> {
    check_table(root, CASE.iter().filter(|key| OPTIMIZATION_TABLES.contains(&key.name)))
}

fn check_names(node: &Node, kind: &Kind) -> Result<()> {
    match kind {
        Kind::Table(keys) => node.entries().into_iter().try_for_each(|(name, entry)| {
            let key = keys.iter().find(|key| key.name == name).ok_or_else(|| unknown_key(name, entry, node, keys))?;
            check_names(entry, &key.kind)
        }),
        Kind::List(kind, ..) => node.items().iter().try_for_each(|item| check_names(item, kind)),
        Kind::Named(kind) => node.entries().into_iter().try_for_each(|(_, entry)| check_names(entry, kind)),
        Kind::Region => check_names(node, &Kind::Table(REGION)),
        _ => Ok(()),
    }
}

fn unknown_key(name: &str, entry: &Node, table: &Node, keys: &[Key]) -> Error {
    let has_name = |kind: &Kind| match kind {
        Kind::Table(keys) | Kind::List(Kind::Table(keys), ..) => keys.iter().any(|key| key.name == name),
        _ => false,
    };
    let homes: Vec<&str> = CASE.iter().filter(|key| has_name(&key.kind)).map(|key| key.name).collect();
    let supported = keys.iter().map(|key| key.name);
    let mut message = format!("unknown key `{name}`");
    if !table.place.key.is_empty() {
        message += &format!(" in `{}`", table.place.key);
    }
    if let Some(known) = nearest(name, keys.iter().map(|key| key.name)) {
        message += &format!("; the nearest known key is `{known}`");
    }
    if !homes.is_empty() {
        message += &format!("\n`{name}` is a key of {}", listed(homes, "and"));
    }
    entry.place.refuse(format_args!("{message}\nthe keys here are {}", listed(supported, "and")))
}

fn check_table<'a>(node: &Node, keys: impl Iterator<Item = &'a Key> + Clone) -> Result<()> {
    let mut given: Vec<_> = keys.clone().filter_map(|key| Some((node.get(key.name)?, &key.kind))).collect();
    // A choice that this version lacks explains whatever else is odd about its table.
    given.sort_by_key(|(entry, kind)| {
        (!matches!(kind, Kind::Choice(_)), entry.place.key != "analysis", entry.place.span.start)
    });
    given.into_iter().try_for_each(|(entry, kind)| check_value(entry, kind))?;
    keys.filter(|key| key.is_required).try_for_each(|key| node.require(key.name).map(drop))
}

fn check_value(node: &Node, kind: &Kind) -> Result<()> {
    let reject = |predicate: String| Err(node.place.reject(predicate));
    match (kind, &node.value) {
        (Kind::Only(only), _) if literal(node) == *only => Ok(()),
        (Kind::Only(only), _) => reject(format!("other than {only} is not supported by this version")),
        (_, Value::Number(number)) if !number.is_finite() => reject(format!("must be a finite number, not {number}")),
        (Kind::Number(low, high), &Value::Number(number)) => match range_fault(number, *low, *high) {
            Some(rule) => reject(format!("must be {rule}, not {}", exact(number))),
            None => Ok(()),
        },
        (Kind::Count, &Value::Number(number)) if number > MAX_COUNT => {
            reject(format!("is too large: the limit is {MAX_COUNT:e}"))
        }
        (Kind::Count, &Value::Number(number)) if number >= 1.0 && number.fract() == 0.0 => Ok(()),
        (Kind::Text, Value::Text(text)) if text.trim().is_empty() => reject("must not be empty".into()),
        (Kind::Text, Value::Text(text)) if text.contains(char::REPLACEMENT_CHARACTER) => {
            reject("is in an encoding that cannot be read: save the file as UTF-8".into())
        }
        (Kind::Flag, Value::Flag(_)) | (Kind::Text | Kind::Region | Kind::NumberOrFormula, Value::Text(_)) => Ok(()),
        (Kind::Choice(words), Value::Text(text)) if words.contains(&text.as_str()) => Ok(()),
        (Kind::Choice(words), Value::Text(text)) => {
            reject(format!("must be {}, not \"{text}\"{}", expected(kind), suggestion(text, words.iter().copied())))
        }
        (Kind::List(kind, least, most), Value::List(items)) => match items.len() {
            length if length < *least => reject(format!("has too few entries: it needs {least} or more")),
            length if length > *most => reject(format!("has {length} entries, and the limit is {most}")),
            _ => items.iter().try_for_each(|item| check_value(item, kind)),
        },
        (Kind::List(Kind::Table(_), ..), Value::Table(_)) => reject(format!(
            "is a list of tables: write `[[{0}]]` in the file, or `{0}.0.KEY` after `--set`",
            node.place.key
        )),
        (Kind::NumberOrList(_) | Kind::NumberOrFormula, Value::Number(_)) => check_value(node, &REAL),
        (Kind::NumberOrList(length), Value::List(items)) if items.len() == *length => {
            items.iter().try_for_each(|item| check_value(item, &REAL))
        }
        (Kind::Table(keys), Value::Table(_)) => check_table(node, keys.iter()),
        (Kind::Region, Value::Table(_)) => check_table(node, REGION.iter()),
        (Kind::Named(kind), Value::Table(table)) => table.values().try_for_each(|entry| check_value(entry, kind)),
        (Kind::Number(..), Value::Text(text)) => {
            reject(format!("must be a bare number, with no quotes and no unit, not \"{text}\""))
        }
        _ => reject(format!("must be {}, not {}", expected(kind), literal(node))),
    }
}

/// The rule that a number breaks.
fn range_fault(number: f64, low: Bound<f64>, high: Bound<f64>) -> Option<String> {
    if (low, high).contains(&number) {
        return None;
    }
    let side = |bound, open, closed| match bound {
        Excluded(limit) => Some(format!("{open} {}", exact(limit))),
        Included(limit) => Some(format!("{closed} {}", exact(limit))),
        Unbounded => None,
    };
    Some(match (low, high) {
        (Included(SMALLEST), _) if number <= 0.0 => "positive".into(),
        (Included(0.0), Included(LARGEST)) if number < 0.0 => "zero or positive".into(),
        _ => {
            let sides = [side(low, "greater than", "at least"), side(high, "less than", "at most")];
            sides.into_iter().flatten().collect::<Vec<_>>().join(" and ")
        }
    })
}

fn expected(kind: &Kind) -> String {
    match kind {
        Kind::Flag => "true or false".into(),
        Kind::Number(..) => "a number".into(),
        Kind::Count => "a positive whole number".into(),
        Kind::Text => "text in quotes".into(),
        Kind::Choice(words) => listed(words.iter().copied(), "or"),
        Kind::List(kind, ..) => format!("a list in brackets, each entry {}", expected(kind)),
        Kind::NumberOrList(length) => format!("a number or a list of {length} numbers"),
        Kind::NumberOrFormula => "a number, or a formula in quotes".into(),
        Kind::Table(_) | Kind::Named(_) => "a table".into(),
        Kind::Region => "a region, such as { x = 0.0 } or \"all\"".into(),
        Kind::Only(only) => (*only).into(),
    }
}

fn literal(node: &Node) -> String {
    match &node.value {
        Value::Flag(flag) => flag.to_string(),
        Value::Number(number) => exact(*number),
        Value::Text(text) => format!("\"{text}\""),
        Value::List(items) if items.len() <= 4 => {
            format!("[{}]", items.iter().map(literal).collect::<Vec<_>>().join(", "))
        }
        Value::List(items) => format!("a list of {} entries", items.len()),
        Value::Table(_) => "a table".into(),
    }
}
