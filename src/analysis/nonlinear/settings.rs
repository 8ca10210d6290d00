//! What a nonlinear analysis is asked for.

use crate::material::{Kinematics, Solid};

/// Every cell evaluates every law.
pub const MOST_MATERIALS: usize = 16;

#[derive(Clone, Debug)]
pub struct Nonlinear {
    /// By material.
    pub solids: Vec<Solid>,
    pub kinematics: Kinematics,
    pub formulation: Formulation,
    /// At the end of each requested step.
    pub amplitudes: Vec<f64>,
    /// If given, the loads times the displacements are twice this times the amplitude, and the factor on the loads follows.
    pub energy: Option<f64>,
    /// The materials' names, if a design chooses among them.
    pub candidates: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formulation {
    /// Two Gauss points along each axis.
    Full,
    /// The same, with the cell's mean change of volume: in the strain (Hughes 1980), or at finite strain in the bulk term
    /// (Simo, Taylor and Pister 1985).
    BBar,
    /// The same, with each point's deformation scaled to that volume (de Souza Neto et al. 1996).
    FBar,
    /// One point, the cell's true volume, and a stiffness on what the mean gradient leaves (Chi, Beirão da Veiga and Paulino 2017).
    Virtual,
}

impl Nonlinear {
    pub fn last_amplitude(&self) -> f64 {
        self.amplitudes[self.amplitudes.len() - 1]
    }
}
