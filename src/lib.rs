//! Structural topology optimization, matrix-free on structured grids.

mod error;

mod grid;

mod material;

mod analysis;

mod design;

mod optimize;
