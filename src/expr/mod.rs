//! Pointwise mathematics, written once: ordinary Rust over [`Expr`] records a [`Graph`], which is then
//! differentiated, printed as WGSL, or evaluated on the CPU in batches.

mod angles;
mod derivative;
mod graph;
mod lower;
mod passes;
mod real;
mod root;
mod scalar;
mod spectral;
mod tape;
mod tensor;
#[cfg(test)]
mod tests;
mod wgsl;

pub use graph::{Graph, NodeId};
pub use lower::Lowered;
pub use real::Real;
pub use scalar::Expr;
pub use tape::{Step, Tape};
pub use tensor::Tensor;
pub use wgsl::{FUNCTIONS, literal};
