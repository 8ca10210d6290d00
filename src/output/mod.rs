//! What a run writes: results and pictures, and the way back from them to a design.

mod archive;
mod arrays;
mod checkpoints;
mod design_file;
mod draft;
mod exported;
mod figures;
mod finite;
mod folder;
mod history;
mod journal;
mod materials;
mod mesh_file;
mod outline_field;
mod peak_memory;
mod picture;
mod report;
mod series;
pub mod shape;
pub mod shell;
pub mod simplices;
mod sketch;
mod steps;
mod store;
mod stored_design;
mod summary;
#[cfg(test)]
mod tests;
mod text;

pub use arrays::{Arrays, Lattice, Shaped};
pub use draft::write_whole;
pub use exported::Reanalysis;
pub use folder::{Folder, Written, deliver, read_origin, watch};
pub use history::History;
pub use journal::{Earlier, Journal};
pub use report::{Caption, setup_files, shell_setup_files};
pub use stored_design::{Fit, StoredDesign, read_design};
pub use summary::{Outcome, Status};
