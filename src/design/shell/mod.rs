//! A level set on a shell. It is a spline like the displacement, tied across the joints in the same way, and negative in the
//! solid. Its coefficients are moved as if they were values on the grid of the control points' places.

mod islands;
mod net;
mod start;
mod transport;
mod velocity;

pub use islands::Islands;
pub use net::Net;
pub use start::{perforated, with_voids};
pub use transport::Transport;
pub use velocity::Velocity;

/// What a control point may become.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kept {
    Free,
    Solid,
    Void,
}
