//! Material laws, one per file, and how a design interpolates them.

mod deformation;
mod energy;
mod failure;
mod inelastic;
pub mod laws;
mod linear;
pub mod magnetic;
mod mixture;
pub mod plastic;
mod simp;
mod solid;
#[cfg(test)]
mod tests;

pub use deformation::{Deformation, Kinematics, soft_ln_1p};
pub use energy::{Argument, Energy};
pub use failure::Failure;
pub use inelastic::{Inelastic, Reaction, Surroundings};
pub use linear::{LinearElastic, Plane, hooke};
pub use mixture::{Interpolation, Mixture, Penalties};
pub use simp::Simp;
pub use solid::Solid;

/// A law as it is near rest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Elastic(LinearElastic),
    /// Fourier's law, with this conductivity. In magnetostatics that is the reluctivity.
    Conductor(f64),
}

impl Law {
    /// Young's modulus or the conductivity.
    pub fn modulus(&self) -> f64 {
        match *self {
            Law::Elastic(law) => law.young,
            Law::Conductor(conductivity) => conductivity,
        }
    }

    pub fn as_elastic(&self) -> Option<LinearElastic> {
        if let Law::Elastic(law) = *self { Some(law) } else { None }
    }
}
