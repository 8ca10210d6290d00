//! Structural topology optimization, matrix-free on structured grids.
//!
//! The interface is the `trabec` command and its case files. Each module imports only from those above it.

mod error;

mod ranks;

mod grid;

mod expr;

mod device;

mod formats;

mod geometry;

mod mesh;

mod material;

mod solver;

mod analysis;

mod response;

mod design;

mod optimize;

mod case;

mod output;

mod job;

mod cli;

#[cfg(test)]
mod tests;

pub use cli::main;
