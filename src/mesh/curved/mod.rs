//! Curved meshes, after Feuillet (2019): they are certified by Bernstein's bounds, bent onto a surface, improved and moved.

pub mod basis;
mod bernstein;
mod certify;
mod collision;
mod curve;
mod editor;
mod elasticity;
mod element;
mod jacobian;
mod kinds;
mod motion;
mod offset;
mod range;
mod smoothing;
mod swaps;
#[cfg(test)]
pub mod tests;

pub use certify::{Certificate, certify};
pub use curve::curve;
pub use element::{is_valid, quality, volume};
pub use offset::offset;
pub use range::range;
