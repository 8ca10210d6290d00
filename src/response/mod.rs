//! Responses, one per file: a value, and its gradient by the cells' densities.

mod compliance;
mod volume;

pub use compliance::Compliance;
pub use volume::{Fill, Volume};
