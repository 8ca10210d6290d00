//! Limits on stress. Whole runs are on the CPU alone, and short ones show that the shaders follow it.

mod bars;
mod brackets;
mod values;

use super::{case, optimize};
use crate::analysis::model::Model;
use crate::analysis::solution::{Fields, Solution};
use crate::device::{Number, cpu};
use crate::optimize::settings::{Constraint, Optimization};

/// That of Pereira, Fancello and Barcellos (2004).
const BRACKET: &str = r#"
    grid = { size = [1.0, 1.0], cells = [100, 100] }
    domain.region = { difference = ["all", { x = [0.4, 1.0], y = [0.4, 1.0] }] }
    material = [{ young = 100.0, poisson = 0.3, density = 1.0 }]
    support = [{ region = { y = 1.0 } }]
    load = [{ region = { x = 1.0, y = [0.17, 0.23] }, force = [0.0, -1.0] }]
    objective.minimize = "mass"
    constraint = [{ response = "stress", max = 42.42 }]
"#;

pub struct Run {
    pub model: Model,
    pub optimization: Optimization,
    pub solution: Solution,
}

impl Run {
    pub fn of(text: &str, overrides: &[&str]) -> Self {
        let problem = case(text, overrides);
        let (_, solution) = optimize(&cpu::open(Number::F32), &problem);
        Self { optimization: problem.0.optimization(&problem.1).unwrap(), model: problem.1, solution }
    }

    /// The objective's comes first.
    pub fn values(&self) -> Vec<f64> {
        self.optimization.values(&self.model, &self.solution)
    }

    #[track_caller]
    pub fn assert_feasible(&self) {
        assert!(self.optimization.allows(self.values(), Constraint::SLACK), "{:?}", self.values());
    }

    /// The density and the von Mises stress of each cell that an `x` crosses, upward.
    fn section(&self, x: f64) -> Vec<(f64, f64)> {
        let (grid, Fields::Solid { von_mises, .. }) = (&self.model.grid, &self.solution.load_cases[0].fields) else {
            panic!()
        };
        let cells = (0..grid.cells[1]).map(|j| grid.cell_index([(x / grid.spacing[0]) as usize, j, 0]));
        cells.map(|cell| (self.solution.density[cell].into(), von_mises[cell])).collect()
    }

    /// The share of the three cells at a bracket's inner corner that is solid.
    pub fn corner(&self) -> f64 {
        let (grid, at) = (&self.model.grid, self.model.grid.cells[0] * 2 / 5);
        let cells = [[at - 1, at - 1, 0], [at, at - 1, 0], [at - 1, at, 0]];
        cells.map(|cell| f64::from(self.solution.density[grid.cell_index(cell)])).iter().sum::<f64>() / 3.0
    }
}
