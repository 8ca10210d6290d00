//! The fields of the design last analyzed, fetched without disturbing the search.

use crate::analysis::Analysis;
use crate::analysis::model::{Model, Physics};
use crate::device::Field;
use crate::error::Result;
use crate::grid::Grid;

pub struct Glimpse {
    pub grid: Grid,
    pub physics: Physics,
    /// These three are as in a solution.
    pub density: Vec<f32>,
    pub fractions: Vec<Vec<f32>>,
    pub level_set: Option<Vec<f32>>,
    /// By load case: its name, and the unknowns per node. Empty where those are not on the grid.
    pub load_cases: Vec<(Option<String>, Vec<[f64; 3]>)>,
}

impl Glimpse {
    pub fn new(model: &Model, analysis: &dyn Analysis, density: &Field, level_set: Option<Vec<f32>>) -> Result<Self> {
        let mut load_cases = Vec::new();
        for (number, case) in model.load_cases.iter().enumerate() {
            load_cases.extend(analysis.unknowns(model, number)?.map(|values| (case.name.clone(), values)));
        }
        Ok(Self {
            grid: model.grid,
            physics: model.physics,
            density: analysis.device.fetch_cells(density, &analysis.layout)?,
            fractions: analysis.fetch_fractions()?,
            level_set,
            load_cases,
        })
    }
}
