//! A design as the places where a field on the nodes is positive, and the kernels that change such a field.

mod balls;
mod boundary;
mod corners;
mod diffusion;
mod distance;
mod drawn;
mod field;
mod fill;
mod fill_slopes;
mod gaps;
mod links;
mod nodes;
mod notches;
mod perforation;
mod spline;
#[cfg(test)]
mod tests;
mod transport;
mod velocity;

pub use balls::{Balls, MARGIN, regularize};
#[cfg(test)]
pub use boundary::cavities;
pub use boundary::{Boundary, Verdict, cut_cells};
pub use diffusion::Diffusion;
pub use distance::{curvature, depth_below, reinitialize, ridge};
pub use drawn::level_of_region;
pub use field::LevelSet;
#[cfg(test)]
use fill::fill;
pub use nodes::Nodes;
pub use perforation::Perforation;
pub use transport::Transport;
pub use velocity::Velocity;
