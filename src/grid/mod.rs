//! The index space: the user's box of cells, and the padded form in which devices store it.

mod cells;

pub use cells::Grid;
