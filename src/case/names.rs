//! The names under which results are reported.

use std::collections::BTreeSet;

use super::document::Node;
use super::words::suggestion;
use crate::error::Result;

/// A distinct name for each entry of a list of tables. An unnamed one gets the list's key and its index.
pub fn of_entries(root: &Node, key: &str) -> Result<Vec<String>> {
    let mut taken = BTreeSet::new();
    for entry in root.list(key) {
        if let Some(name) = entry.text("name").filter(|&name| !taken.insert(name)) {
            return Err(entry
                .nearest_place("name")
                .reject(format_args!("repeats \"{name}\"; each {key} needs a name of its own")));
        }
    }
    let name = |(index, entry): (usize, &Node)| {
        entry.text("name").map(String::from).unwrap_or_else(|| {
            let mut name = format!("{key}_{index}");
            while taken.contains(name.as_str()) {
                name.push('_');
            }
            name
        })
    };
    Ok(root.list(key).iter().enumerate().map(name).collect())
}

/// The number of the name that a node gives.
pub fn find<'a>(node: &Node, noun: &str, names: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
    let name = node.as_text().unwrap_or_default();
    names
        .clone()
        .position(|known| known == name)
        .ok_or_else(|| node.place.refuse(format_args!("no {noun} is named \"{name}\"{}", suggestion(name, names))))
}
