//! VTK's XML image data, with the arrays appended as raw binary.

mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::Reader;
pub use write::{Image, write};

pub use super::vtk::Array;
