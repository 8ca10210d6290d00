//! What a run writes: results and pictures, and the way back from them to a design.

mod design_file;
mod folder;
mod history;
mod peak_memory;
mod picture;
mod shape;
mod store;
mod summary;
#[cfg(test)]
mod tests;

pub use design_file::read_design;
pub use folder::Folder;
pub use summary::{Outcome, Status};
