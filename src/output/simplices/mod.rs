//! What is written of triangles and tetrahedra: a mesh for other programs, its quality, and the fields that were found on it.

mod deck;
mod fields;
mod files;
mod quality;

pub use deck::deck;
pub use fields::{stage, summary};
pub use files::{Export, Format, groups};
pub use quality::{BINS, Quality, Spread};
