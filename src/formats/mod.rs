//! File formats, one per file. They know bytes and grids, and nothing of mechanics.

pub mod checkpoint;
pub mod dxf;
mod obj;
pub mod png;
mod polygon;
pub mod pvd;
pub mod stl;
pub mod surface_file;
pub mod svg;
#[cfg(test)]
mod tests;
mod text;
pub mod three_mf;
pub mod triangles;
pub mod vti;
mod vtk;
pub mod vtu;
