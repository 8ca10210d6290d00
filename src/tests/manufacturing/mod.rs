//! The manufacturing rules.

mod inspection;
mod maps;
mod refusals;
mod runs;

use crate::analysis::model::Model;
use crate::case::Case;
use crate::design::inspection::{Finding, inspect};

fn findings((case, model): &(Case, Model), density: &[f32]) -> Vec<Finding> {
    inspect(model, case.optimization(model).unwrap().design.rules(), density)
}

fn center(model: &Model, cell: usize) -> [f64; 3] {
    model.grid.cell_center(model.grid.cell_at(cell))
}
