//! Material laws, one per file.

mod failure;
mod linear;
mod simp;

pub use failure::Failure;
pub use linear::{LinearElastic, Plane, hooke};
pub use simp::Simp;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Elastic(LinearElastic),
    /// Fourier's law, with this conductivity.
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
