//! The index space: the user's box of cells, and the padded form in which devices store it.

mod cells;
mod layout;
mod levels;
mod noise;
mod piece;
mod slab;

pub use cells::Grid;
pub use layout::{LANES, Layout};
pub use levels::{Ratio, hat};
pub use noise::random;
pub use piece::{MARGIN, Piece};
pub use slab::Slab;
