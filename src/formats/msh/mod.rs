//! Gmsh's MSH format. A label is an elementary entity, and a group is a physical one.

mod classes;
mod fields;
mod read;
mod write;

pub(super) use read::read;
pub use write::write;
