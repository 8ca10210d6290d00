//! Upper limits on amounts of material, as the variables share them out.

use super::settings::{Constraint, Optimization};
use crate::analysis::model::{Model, Role};
use crate::response::Amount;

impl Optimization {
    /// Whether all constraints are budgets, and each free variable counts in exactly one. Each then has a multiplier that
    /// concerns no other.
    pub fn has_separate_budgets(&self, model: &Model) -> bool {
        let Some(budgets) = self.constraints.iter().map(Constraint::as_budget).collect::<Option<Vec<_>>>() else {
            return false;
        };
        (0..model.candidates().len().max(1)).all(|material| {
            let own = Vec::from_iter(
                budgets.iter().filter(|(amount, _)| !model.has_candidates() || amount.counts_material(material)),
            );
            let mut free = (0..model.cell_role.len()).filter(|&cell| model.cell_role[cell] == Role::Free);
            free.all(|cell| own.iter().filter(|(amount, _)| amount.counts_cell(cell)).count() == 1)
        })
    }
}

/// By cell and material: an even part of each budget that it counts in, and of `fullest`.
pub fn first_fractions<'a>(
    model: &'a Model,
    optimization: &'a Optimization,
    fullest: f64,
) -> impl Fn(usize, usize) -> f64 {
    let count = model.candidates().len();
    let share = |(amount, max): (&'a Amount, f64)| {
        let sharers = (0..count).filter(|&material| amount.counts_material(material)).count();
        (amount, max / amount.of(model, |_| 1.0) / sharers as f64)
    };
    let limits = optimization
        .constraints
        .iter()
        .filter_map(|constraint| constraint.subject.response.as_amount().zip(constraint.max));
    let shares = Vec::from_iter(limits.filter(|_| count > 0).map(share));
    move |cell, material| {
        let own = shares.iter().filter(|(amount, _)| amount.counts_cell(cell) && amount.counts_material(material));
        model
            .role_of(cell, material)
            .density(|| own.fold(fullest / count as f64, |least, (_, share)| least.min(*share)))
    }
}
