//! Sets of points and their boundaries.

pub mod bounds;
pub mod formula;
pub mod region;
