//! Pointwise mathematics, written once: ordinary Rust over [`Expr`] records a [`Graph`], which is then
//! differentiated, printed as WGSL, or evaluated on the CPU in batches.

mod derivative;
mod graph;
mod real;
mod tape;
mod wgsl;

pub use graph::{Expr, Graph, NodeId};
pub use real::Real;
pub use tape::{BATCH, Step, Tape};
pub use wgsl::literal;
