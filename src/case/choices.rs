//! Lets a choice be written in any letter case.

use super::document::{Node, Value};
use super::keys::Kind;
use super::walk::each_value;
use crate::error::Result;

/// Gives each choice the spelling of the tables of keys.
pub fn respell(root: &mut Node) -> Result<()> {
    let shapes = root.get("shapes").map(Node::entries).unwrap_or_default();
    let names = shapes.into_iter().map(|(name, _)| name);
    let shapes_like_all: Vec<String> = names.filter(|name| is_alike(name, "all")).map(String::from).collect();
    each_value(root, &mut |node, kind, _| {
        let Value::Text(text) = &mut node.value else { return Ok(()) };
        let words = match kind {
            Kind::Choice(words) => words.to_vec(),
            Kind::Region if !shapes_like_all.contains(text) => vec!["all"],
            _ => return Ok(()),
        };
        // Of two that differ only in case, such as mN and MN, neither is guessed.
        if let [word] = words.into_iter().filter(|word| is_alike(word, text)).collect::<Vec<_>>()[..] {
            *text = word.into();
        }
        Ok(())
    })
}

/// By capitals, in which the micro sign and the Greek letter are one.
fn is_alike(a: &str, b: &str) -> bool {
    a.trim().chars().flat_map(char::to_uppercase).eq(b.trim().chars().flat_map(char::to_uppercase))
}
