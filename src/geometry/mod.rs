//! Shapes in space, and the ways between them and the grid.

pub mod contour;
pub mod surface;
