//! The choices that make up a design with an outline. Lengths are in the case's units.

use crate::material::Simp;

#[derive(Clone, Copy, Debug)]
pub struct BoundarySettings {
    /// Without them the body is solid, and only its shape is optimized.
    pub has_densities: bool,
    /// Of the filter on the densities' sensitivities, and of their tracking.
    pub radius: f64,
    /// The penalty is that of inner cells alone, and the floor that of all.
    pub simp: Simp,
    /// The starting density.
    pub initial: f64,
    /// Void becomes holes once a smaller share of the inner cells is gray.
    pub gray_threshold: f64,
    /// Of the first outline.
    pub segment_length: f64,
    /// Over which the traction method spreads a pull along the outline.
    pub smoothing_length: f64,
    /// The farthest that the gradient moves a vertex in an iteration.
    pub boundary_step: f64,
}

impl BoundarySettings {
    /// That of the analysis, whose densities are penalized already.
    pub fn linear(&self) -> Simp {
        Simp { penalty: 1.0, ..self.simp }
    }
}
