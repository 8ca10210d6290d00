//! A TOML document in which every value knows where it was written.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use super::source::{MAX_BYTES, Place, Source, too_long};
use crate::error::{Error, Result};

pub const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug)]
pub struct Node {
    pub place: Place,
    pub value: Value,
}

#[derive(Clone, Debug)]
pub enum Value {
    Flag(bool),
    /// Integers too, which serve as reals.
    Number(f64),
    Text(String),
    List(Vec<Node>),
    Table(BTreeMap<String, Node>),
}

impl Node {
    pub fn parse(text: &str, file_name: &str) -> Result<Self> {
        if text.len() > MAX_BYTES {
            return Err(too_long(file_name));
        }
        if text.contains('\0') {
            return Err(Error::Input(format!(
                "{file_name} is not text, and so no case; a case names a surface file as its `domain.region.mesh`"
            )));
        }
        // TOML knows no lines that end in CR alone, nor the Ctrl-Z with which `copy` ends a file.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = &text.replace("\r\n", "\n").replace('\r', "\n");
        let source = Arc::new(Source { file_name: Some(file_name.into()), text: text.into() });
        let place = |span| Place { source: source.clone(), span, key: String::new() };
        let table = DeTable::parse(text).map_err(|error| {
            let cause = match error.message().trim() {
                cause if cause.contains("recurs") => "values are nested too deeply",
                cause => cause,
            };
            let place = place(error.span().map_or(0..0, |span| span.start..span.end.max(1)));
            let remedy = remedy(place.line(), cause).map(|remedy| format!("\n{remedy}")).unwrap_or_default();
            place.refuse(format_args!("this is not valid TOML: {cause}{remedy}"))
        })?;
        Self::convert(&DeValue::Table(table.into_inner()), place(0..0), 0)
    }

    pub fn convert(value: &DeValue, place: Place, depth: usize) -> Result<Self> {
        if depth > MAX_DEPTH {
            return Err(place.refuse(format_args!("values are nested deeper than the limit of {MAX_DEPTH} levels")));
        }
        let unreadable = || place.reject("is too large a number");
        let child = |name: &str, span, value| Self::convert(value, place.child(name, span), depth + 1);
        let value = match value {
            DeValue::Boolean(flag) => Value::Flag(*flag),
            DeValue::Integer(integer) => {
                Value::Number(i128::from_str_radix(integer.as_str(), integer.radix()).map_err(|_| unreadable())? as f64)
            }
            DeValue::Float(float) => Value::Number(float.as_str().parse().map_err(|_| unreadable())?),
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Datetime(date) => Value::Text(date.to_string()),
            DeValue::Array(items) => {
                let items =
                    items.iter().enumerate().map(|(i, item)| child(&i.to_string(), item.span(), item.get_ref()));
                Value::List(items.collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let entries = table.iter().map(|(key, value)| {
                    let span = key.span().start.min(value.span().start)..key.span().end.max(value.span().end);
                    Ok((key.get_ref().to_string(), child(key.get_ref(), span, value.get_ref())?))
                });
                Value::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self { place, value })
    }

    /// Follows a dotted key, in which lists go by index.
    pub fn get(&self, key: &str) -> Option<&Self> {
        key.split('.').try_fold(self, |node, name| match &node.value {
            Value::Table(table) => table.get(name),
            Value::List(items) => items.get(name.parse::<usize>().ok()?),
            _ => None,
        })
    }

    pub fn require(&self, key: &str) -> Result<&Self> {
        self.get(key).ok_or_else(|| self.lacks(key))
    }

    pub fn lacks(&self, key: &str) -> Error {
        match self.place.key.as_str() {
            "" => self.place.refuse(format_args!("the case needs a `{key}` table")),
            _ => self.place.reject(format_args!("needs `{key}`")),
        }
    }

    /// The place of as much of a dotted key as the case has.
    pub fn nearest_place(&self, key: &str) -> &Place {
        match (self.get(key), key.rsplit_once('.')) {
            (Some(node), _) => &node.place,
            (None, Some((parent, _))) => self.nearest_place(parent),
            (None, None) => &self.place,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        if let Value::Number(number) = self.value { Some(number) } else { None }
    }

    pub fn as_text(&self) -> Option<&str> {
        if let Value::Text(text) = &self.value { Some(text) } else { None }
    }

    /// None unless it is a list.
    pub fn items(&self) -> &[Self] {
        if let Value::List(items) = &self.value { items } else { &[] }
    }

    /// In the order written. None unless it is a table.
    pub fn entries(&self) -> Vec<(&str, &Self)> {
        let Value::Table(table) = &self.value else { return Vec::new() };
        let mut entries: Vec<_> = table.iter().map(|(name, node)| (name.as_str(), node)).collect();
        entries.sort_by_key(|(_, node)| node.place.span.start);
        entries
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        self.get(key)?.as_number()
    }

    pub fn required_number(&self, key: &str) -> Result<f64> {
        self.number(key).ok_or_else(|| self.lacks(key))
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.get(key)?.as_text()
    }

    pub fn flag(&self, key: &str) -> Option<bool> {
        if let Value::Flag(flag) = self.get(key)?.value { Some(flag) } else { None }
    }

    pub fn list(&self, key: &str) -> &[Self] {
        self.get(key).map_or(&[], Self::items)
    }

    /// One number per axis of the grid; z is zero in 2D.
    pub fn vector(&self, dimension: usize) -> Result<[f64; 3]> {
        let items = self.items();
        if items.len() != dimension {
            return Err(self.place.reject(format_args!("needs {dimension} numbers, as the grid is {dimension}D")));
        }
        Ok(std::array::from_fn(|axis| items.get(axis).and_then(Self::as_number).unwrap_or(0.0)))
    }
}

/// For what word processors, data sheets and Windows leave in a line, and the parser's message does not explain.
fn remedy(line: &str, cause: &str) -> Option<String> {
    let line = line.split('#').next().unwrap_or_default();
    let is_invisible = |c: &char| !c.is_ascii() && c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}');
    if let Some(letter) = line.chars().find(is_invisible) {
        return Some(format!("the line has the invisible character U+{:04X}; type it again", u32::from(letter)));
    }
    let value = line.split_once('=').unwrap_or_default().1.trim();
    let begins_as_number = value.trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit());
    let remedy = match () {
        _ if line.contains(['“', '”', '„', '‘', '’']) => "text needs straight quotes: \"",
        _ if line.contains(['\u{2212}', '\u{2013}']) => "a minus sign is a plain hyphen: -",
        _ if line.contains('\\') && cause.contains("escape") || line.contains(":\\") => {
            "write a path with forward slashes, or in single quotes"
        }
        _ if begins_as_number && value.contains(',') => {
            "a number has a decimal point and no comma, and a list needs brackets"
        }
        _ if begins_as_number && value.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)) => {
            "a number with a unit goes in quotes, as in \"210 GPa\""
        }
        _ => return None,
    };
    Some(remedy.into())
}

impl Place {
    pub fn child(&self, name: &str, span: Range<usize>) -> Self {
        /// Every value holds its key, so long keys must not multiply the memory.
        const MAX_KEY: usize = 100;
        let dot = if self.key.is_empty() { "" } else { "." };
        let key = self.key.chars().chain(dot.chars()).chain(name.chars()).take(MAX_KEY).collect();
        Self { source: self.source.clone(), span, key }
    }
}
