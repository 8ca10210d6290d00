//! Design representations, and the maps from their variables to a physical density.

mod blend;
pub mod boundary;
mod cone;
pub mod crisp;
mod density;
mod helmholtz;
pub mod inspection;
pub mod level_set;
mod manufacturing;
pub mod mixing;
pub mod pattern;
mod projection;
pub mod rules;
pub mod settings;
pub mod shell;
mod sites;
mod smoothing;
mod variants;

pub use blend::Blend;
pub use density::{Density, PullBack};
pub use manufacturing::{Footing, Ground};
pub use projection::Continuation;
pub use variants::Variant;
