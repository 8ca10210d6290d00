//! A design as the part of the domain where a function on the nodes is positive.

mod boundary;
mod corners;
mod fill;

pub use boundary::{Boundary, Verdict, cavities, cut_cells};
pub use fill::fill;
