//! Structural topology optimization, matrix-free on structured grids.

mod error;

mod grid;

mod expr;

mod device;
mod geometry;

mod material;

mod solver;

mod analysis;

mod design;

mod optimize;

mod case;
