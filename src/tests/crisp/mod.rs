//! Level sets and BESO. Whole runs of the papers' cases are on the CPU alone, and shorter ones show that the shaders
//! follow it.

mod derivatives;
mod guards;
pub mod papers;
mod problems;

use super::{case, optimize};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::design::level_set::cavities;
use crate::device::{Number, cpu};
use crate::optimize::progress::Iteration;

const UPDATES: [&str; 3] =
    ["design.update='upwind'", "design.update='reaction_diffusion'", "design.update='ball_cutting'"];

/// The cantilever of Cao et al. (2021).
const SHEET: &str = r#"
    grid = { size = [80, 40], cells = [80, 40] }
    material = [{ young = 1.0, poisson = 0.3 }]
    support = [{ region = { x = 0 } }]
    load = [{ region = { x = 80, y = 0 }, force = [0, -1] }]
    constraint = [{ response = "volume_fraction", max = 0.4 }]
    design = { method = "level_set" }
"#;

pub(super) struct Run {
    model: Model,
    pub history: Vec<Iteration>,
    pub solution: Solution,
}

impl Run {
    pub fn of(text: &str, overrides: &[&str]) -> Self {
        let problem = case(text, overrides);
        let (history, solution) = optimize(&cpu::open(Number::F32), &problem);
        Self { model: problem.1, history, solution }
    }

    fn level(&self) -> &[f32] {
        self.solution.level_set.as_ref().unwrap()
    }

    pub fn holes(&self) -> usize {
        cavities(&self.model, self.level())
    }

    /// In cells.
    pub fn perimeter(&self) -> usize {
        self.solution.density.iter().filter(|fill| fill.fract() > 0.0).count()
    }

    /// It ended by itself, in one piece.
    #[track_caller]
    pub fn assert_sound(&self) {
        assert!(self.history.len() < 200, "it did not converge");
        assert_eq!(self.solution.excess_pieces(&self.model), None);
    }
}
