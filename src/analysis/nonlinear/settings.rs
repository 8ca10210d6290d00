//! What a nonlinear analysis is asked for.

use crate::material::{Inelastic, Interpolation, Kinematics, Solid};

/// Every cell evaluates every law.
pub const MOST_MATERIALS: usize = 16;

#[derive(Clone, Debug)]
pub struct Nonlinear {
    /// By material. One that has a history stands here with its elastic moduli.
    pub solids: Vec<Solid>,
    pub inelastic: Vec<Inelastic>,
    pub interpolation: Interpolation,
    /// Whether the result depends on the way to it, so that every design is taken through all steps from rest.
    pub is_traced: bool,
    pub kinematics: Kinematics,
    pub formulation: Formulation,
    /// With stages, that of the first.
    pub schedule: Schedule,
    /// Where inertia counts.
    pub dynamics: Option<Dynamics>,
    /// If given, the loads times the displacements are twice this times the amplitude, and the factor on the loads follows.
    pub energy: Option<f64>,
    /// The materials' names, if a design chooses among them.
    pub candidates: Vec<String>,
    /// What in the case rules a linear analysis out, for messages.
    pub cause: String,
}

#[derive(Clone, Debug)]
pub struct Dynamics {
    /// By material: in forces times squared times over lengths, per volume.
    pub densities: Vec<f64>,
    /// That of Hilber, Hughes and Taylor, from -1/3 to 0.
    pub alpha: f64,
    /// About the duration of a step.
    pub time_unit: f64,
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
    /// The same, counted from the start of the first stage. Empty where no time passes.
    pub times: Vec<f64>,
    /// At the end of the first segment.
    pub first_corner: f64,
}

/// A place on a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Instant {
    pub amplitude: f64,
    pub time: f64,
}

impl Nonlinear {
    pub fn is_timed(&self) -> bool {
        !self.schedule.times.is_empty()
    }

    pub fn is_nonlocal(&self) -> bool {
        self.inelastic.iter().any(Inelastic::is_nonlocal)
    }

    pub fn has_damage(&self) -> bool {
        self.inelastic.iter().any(|inelastic| inelastic.law.surface().has_damage())
    }

    /// Each that has a history, with its part of a point's state.
    pub fn laws_with<'a, T>(&'a self, mut state: &'a [T]) -> impl Iterator<Item = (&'a Inelastic, &'a [T])> {
        self.inelastic.iter().map(move |inelastic| {
            let own;
            (own, state) = state.split_at(inelastic.law.state_size());
            (inelastic, own)
        })
    }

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

impl Instant {
    /// A share of the way to another.
    pub fn toward(self, other: Self, share: f64) -> Self {
        let between = |from: f64, to: f64| if share == 1.0 { to } else { from + share * (to - from) };
        Self { amplitude: between(self.amplitude, other.amplitude), time: between(self.time, other.time) }
    }
}

impl Schedule {
    /// At the end of a requested step.
    pub fn instant(&self, step: usize) -> Instant {
        Instant { amplitude: self.amplitudes[step], time: self.times.get(step).copied().unwrap_or(0.0) }
    }

    /// Whether the last step leaves the amplitude as it is, while time passes.
    pub fn ends_in_hold(&self) -> bool {
        !self.times.is_empty() && self.amplitudes.iter().rev().nth(1).copied().unwrap_or(0.0) == self.last_amplitude()
    }

    pub fn last_amplitude(&self) -> f64 {
        self.amplitudes[self.amplitudes.len() - 1]
    }
}
