//! The Medit format as text, which Mmg uses. A label is a reference. It has no groups.

mod read;
mod write;

pub(super) use read::read;
pub use write::write;
