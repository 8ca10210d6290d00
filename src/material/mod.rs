//! Material laws, one per file.

mod linear;

pub use linear::{LinearElastic, Plane};
