//! Structural topology optimization, matrix-free on structured grids.

mod error;

mod grid;

mod formats;

mod geometry;

mod material;

mod analysis;

mod design;

mod optimize;

mod output;
