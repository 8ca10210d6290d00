//! NURBS patches: their bases, how they meet, and what a level set leaves of them.

pub mod joints;
mod knots;
mod patch;
pub mod piercing;
pub mod primitives;
mod rule;
pub mod trimmed;

pub use knots::{Knots, ORDER};
pub use patch::{NODES, Patch, Shapes, Side};
pub use rule::{Bicubic, GAUSS, Rule};

pub type Vector = nalgebra::Vector3<f64>;
