//! VTK's XML image data, with the arrays appended as raw binary.

mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Header, Reader};
pub use write::{Image, write, write_with_lists};

pub use super::vtk::Array;
