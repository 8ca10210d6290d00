//! VTK's XML image data, with the arrays appended as raw binary.

mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::{Header, Reader};
pub use write::{Array, Image, write, write_with_lists};

/// Arrays go to the file as they lie in memory.
const BYTE_ORDER: &str = if cfg!(target_endian = "little") { "LittleEndian" } else { "BigEndian" };
/// What follows the last array.
const FOOTER: &str = "\n  </AppendedData>\n</VTKFile>\n";
