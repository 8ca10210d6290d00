//! A figure of the load's whole path: in one load case, or summed over all with their weights.

use super::energy::weighted_cases;
use crate::analysis::figure::Figure;
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;

#[derive(Clone, Copy, Debug)]
pub struct PathFigure {
    pub figure: Figure,
    pub case: Option<usize>,
}

impl PathFigure {
    /// A peak of all load cases is the greatest.
    pub fn of(&self, model: &Model, solution: &Solution) -> f64 {
        let value = |case: usize| {
            solution.load_cases[case]
                .path
                .as_ref()
                .and_then(|path| path.figures)
                .map_or(0.0, |all| all.0[self.figure as usize])
        };
        let cases = weighted_cases(model, self.case);
        match self.figure {
            figure if figure.is_peak() => cases.map(|(case, _)| value(case)).fold(0.0, f64::max),
            _ => cases.map(|(case, weight)| weight * value(case)).sum(),
        }
    }

    /// Whether it means anything in a model.
    pub fn applies(figure: Figure, model: &Model) -> bool {
        match figure {
            Figure::EndForce | Figure::InitialStiffness if model.grid.is_periodic => false,
            Figure::EndForce if model.ends_in_hold() => false,
            Figure::Damage | Figure::DamageNorm => model.has_damage(),
            Figure::PlasticWork | Figure::PlasticStrain => model.has_history(),
            _ => model.nonlinear.as_ref().is_some_and(|nonlinear| nonlinear.is_traced),
        }
    }
}
