//! Shapes in space, and the ways between them and the grid.

pub mod bounds;
pub mod contour;
pub mod formula;
pub mod region;
pub mod surface;
