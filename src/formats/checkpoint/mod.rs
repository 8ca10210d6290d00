//! A file of named arrays, each with a checksum, that is written and read as a stream.
//!
//! All numbers are little-endian. In order, the file holds:
//! - [`MAGIC`], the format as a `u32`, and a byte that is 1 once the run has finished;
//! - the arrays;
//! - the table of contents, a JSON list of [`Entry`];
//! - the table's length as a `u64`, its CRC-32 as a `u32`, and [`MAGIC`] again.

mod read;
#[cfg(test)]
mod tests;
mod write;

use serde::{Deserialize, Serialize};

pub use read::{Reader, is_finished};
pub use write::{Writer, mark_finished};

const MAGIC: &[u8; 8] = b"TRABECCP";
const FORMAT: u32 = 1;
const HEADER_BYTES: usize = MAGIC.len() + 4 + 1;
const TRAILER_BYTES: usize = 8 + 4 + MAGIC.len();
const BUFFER_BYTES: usize = 1 << 18;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Item {
    Byte,
    F32,
    F64,
}

impl Item {
    #[inline]
    pub fn encode(self, value: f64, bytes: &mut Vec<u8>) {
        match self {
            Item::Byte => bytes.push(value as u8),
            Item::F32 => bytes.extend((value as f32).to_le_bytes()),
            Item::F64 => bytes.extend(value.to_le_bytes()),
        }
    }

    fn bytes(self) -> u64 {
        match self {
            Item::Byte => 1,
            Item::F32 => 4,
            Item::F64 => 8,
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Entry {
    name: String,
    item: Item,
    count: u64,
    /// From the start of the file.
    offset: u64,
    crc32: u32,
}
