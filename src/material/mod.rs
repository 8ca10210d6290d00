//! Material laws, one per file.

mod linear;
mod simp;

pub use linear::{LinearElastic, Plane};
pub use simp::Simp;
