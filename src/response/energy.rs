//! The energies of an equilibrium: in one load case, or summed over all with their weights.

use crate::analysis::model::Model;
use crate::analysis::solution::Solution;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EnergyKind {
    /// What the body and its springs store.
    Strain,
    /// That, less the loads times the displacements. The stiffest design has the greatest.
    Potential,
}

#[derive(Clone, Copy, Debug)]
pub struct Energy {
    pub kind: EnergyKind,
    pub case: Option<usize>,
}

impl EnergyKind {
    pub fn of(self, strain_energy: f64, compliance: f64) -> f64 {
        if self == Self::Strain { strain_energy } else { strain_energy - compliance }
    }
}

impl Energy {
    pub fn of(&self, model: &Model, solution: &Solution) -> f64 {
        let of_case = |(number, weight): (usize, f64)| {
            let case = &solution.load_cases[number];
            weight * self.kind.of(case.path.as_ref().map_or(0.0, |path| path.strain_energy), case.compliance)
        };
        weighted_cases(model, self.case).map(of_case).sum()
    }
}

/// The one that is named, or else all that have a weight.
pub(super) fn weighted_cases(model: &Model, named: Option<usize>) -> impl Iterator<Item = (usize, f64)> {
    let weight = move |number: usize| named.map_or(model.load_cases[number].weight, |named| f64::from(named == number));
    (0..model.load_cases.len()).map(move |number| (number, weight(number))).filter(|&(_, weight)| weight > 0.0)
}
