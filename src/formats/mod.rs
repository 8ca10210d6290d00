//! File formats, one per file. They know bytes and grids, and nothing of mechanics.

pub mod checkpoint;
pub mod dxf;
pub mod element;
pub mod file;
pub mod iges;
pub mod inp;
pub mod labelled;
pub mod medit;
pub mod mesh_file;
pub mod msh;
mod names;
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
mod tokens;
pub mod triangles;
pub mod vti;
mod vtk;
pub mod vtu;
