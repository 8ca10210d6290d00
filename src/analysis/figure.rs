//! The responses of a whole path.

/// A number that takes the whole path to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// The work of the loads and the supports, by the trapezoidal rule.
    AbsorbedEnergy,
    /// The same per volume of the box, with the forces at each step's end (Abueidda et al. 2021).
    Toughness,
    /// All forces on the body times the displacements, at the end.
    EndCompliance,
    /// Of the last step, and that of the first over its displacement.
    EndForce,
    InitialStiffness,
    PlasticWork,
    /// Its peak among the Gauss points, each times its cell's density.
    PlasticStrain,
    /// All forces on the body times the displacements, as a mean over the steps (Han et al. 2025).
    PathCompliance,
    /// Its peak among the Gauss points, each times its cell's penalized density, and the 20-norm of those.
    Damage,
    DamageNorm,
}

impl Figure {
    pub const ALL: [Self; 10] = [
        Self::AbsorbedEnergy,
        Self::Toughness,
        Self::EndCompliance,
        Self::EndForce,
        Self::InitialStiffness,
        Self::PlasticWork,
        Self::PlasticStrain,
        Self::PathCompliance,
        Self::Damage,
        Self::DamageNorm,
    ];

    /// In a case, and in the results.
    pub const fn name(self) -> &'static str {
        [
            "absorbed_energy",
            "toughness",
            "end_compliance",
            "end_force",
            "initial_stiffness",
            "plastic_work",
            "plastic_strain",
            "path_compliance",
            "damage",
            "damage_norm",
        ][self as usize]
    }

    /// Whether it is a peak or stands in for one. Load cases then do not add up.
    pub fn is_peak(self) -> bool {
        matches!(self, Self::PlasticStrain | Self::Damage | Self::DamageNorm)
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|figure| figure.name() == name)
    }
}

/// In the order of [`Figure::ALL`].
#[derive(Clone, Copy, Debug)]
pub struct Figures(pub [f64; Figure::ALL.len()]);
