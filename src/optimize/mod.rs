//! Update rules, and the loop that joins them to a design and an analysis.

pub mod progress;
pub mod settings;
