//! How long the edges of a mesh must be, to follow a field or a surface.

mod hessian;
mod surface;
#[cfg(test)]
mod tests;

pub use hessian::from_hessian;
pub use surface::of_surface;
