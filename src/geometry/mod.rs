//! Shapes in space, and the ways between them and the grid.

mod beam;
pub mod bounds;
pub mod contact;
pub mod contour;
pub mod cube;
pub mod formula;
pub mod implicit;
pub mod isosurface;
pub mod moments;
pub mod outline;
pub mod polyhedron;
pub mod region;
pub mod root;
pub mod sets;
pub mod shares;
pub mod signed;
pub mod skin;
pub mod slice;
pub mod spline;
pub mod surface;
pub mod triangle;
mod weld;
