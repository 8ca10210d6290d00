//! Structural topology optimization, matrix-free on structured grids.

mod error;

mod grid;

mod geometry;

mod material;

mod analysis;

mod design;

mod optimize;

mod case;
