//! Names that a format can hold, made from any text.

use std::collections::HashMap;

/// Those given out so far, which all differ.
pub struct Names {
    /// In bytes.
    longest: usize,
    /// Each with the last number that was tried after it.
    taken: HashMap<String, usize>,
}

impl Names {
    pub fn new(longest: usize, reserved: &[&str]) -> Self {
        Self { longest, taken: reserved.iter().map(|&name| (name.into(), 1)).collect() }
    }

    /// The text with `_` for each control character and each that `is_banned`, cut short, and numbered if it is taken.
    pub fn give(&mut self, text: &str, is_banned: impl Fn(char) -> bool) -> String {
        let is_banned = |letter: char| letter.is_control() || is_banned(letter);
        let safe =
            if text.trim().is_empty() { "unnamed".into() } else { text.trim_matches(' ').replace(is_banned, "_") };
        let stem = cut(&safe, self.longest);
        let (mut name, mut number) = (stem.to_string(), self.taken.get(stem).copied().unwrap_or(1));
        while self.taken.contains_key(&name) {
            number += 1;
            let suffix = format!("_{number}");
            name = format!("{}{suffix}", cut(stem, self.longest - suffix.len()));
        }
        self.taken.extend([(name.clone(), 1), (stem.into(), number)]);
        name
    }
}

/// Its start, of at most so many bytes.
pub fn cut(text: &str, longest: usize) -> &str {
    (0..=longest.min(text.len())).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}
