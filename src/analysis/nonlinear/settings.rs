//! What a nonlinear analysis is asked for.

use crate::material::{Inelastic, Kinematics, Solid};

/// Every cell evaluates every law.
pub const MOST_MATERIALS: usize = 16;

#[derive(Clone, Debug)]
pub struct Nonlinear {
    /// By material. One that has a history stands here with its elastic moduli.
    pub solids: Vec<Solid>,
    pub inelastic: Vec<Inelastic>,
    /// How far the yield stress's exponent lags behind the stiffness's, as in a [`Mixture`](crate::material::Mixture).
    pub easing: f64,
    /// Whether the result depends on the way to it, so that every design is taken through all steps from rest.
    pub is_traced: bool,
    pub kinematics: Kinematics,
    pub formulation: Formulation,
    /// Stages have their own.
    pub schedule: Schedule,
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

#[derive(Clone, Debug)]
pub struct Schedule {
    /// At the end of each requested step.
    pub amplitudes: Vec<f64>,
    /// At the end of the first segment.
    pub first_corner: f64,
}

impl Nonlinear {
    pub fn has_history(&self) -> bool {
        !self.inelastic.is_empty()
    }

    /// The numbers of all laws at one point.
    pub fn state_size(&self) -> usize {
        self.inelastic.iter().map(|inelastic| inelastic.law.state_size()).sum()
    }

    pub fn has_plateau(&self) -> bool {
        self.solids.iter().any(Solid::has_plateau) || self.inelastic.iter().any(|inelastic| inelastic.law.has_plateau())
    }

    /// The law with a history that a material belongs to, and its number there.
    pub fn membership(&self, material: usize) -> Option<(&Inelastic, usize)> {
        self.inelastic.iter().find_map(|law| Some((law, law.members.iter().position(|&member| member == material)?)))
    }
}

impl Schedule {
    pub fn last_amplitude(&self) -> f64 {
        self.amplitudes[self.amplitudes.len() - 1]
    }
}
