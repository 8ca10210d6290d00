//! Linear statics on cells that are fitted to a boundary. The host lists them, and the solver takes that mesh in the grid's place.

mod assembly;
mod holds;
mod listed;
mod loads;
mod moved;
mod recovery;
mod simplices;
mod solving;
mod transfers;
mod trimming;

use super::model::{Fitting, Model};
use super::statics::State;
use super::stiffness::Stiffness;
use crate::error::Result;
use crate::solver::{FittedRows, Solver};
use holds::Holds;
use listed::{Listed, Listing, Mesher};
use moved::Triangles;
use simplices::Tetrahedra;
use trimming::Trimming;

enum Cells {
    Listed(Box<Listed>),
    Tetrahedra(Tetrahedra),
}

/// Its memory grows with the mesh, and is kept.
pub struct Fitter {
    cells: Cells,
    holds: Holds,
    rows: FittedRows,
}

impl Fitter {
    /// `None` if the model keeps the grid's cells. It comes before the solver's systems.
    /// A design's void has the stiffness `floor`.
    pub(super) fn new(model: &Model, stiffness: &Stiffness, floor: f64, solver: &mut Solver) -> Result<Option<Self>> {
        let terms = &solver.operator.terms;
        let moduli = |shares: &[f64; 2]| {
            let mixed =
                |m: usize| terms.iter().zip(shares).map(|(term, share)| share * term.medium.moduli[m]).sum::<f64>();
            [0, 1].map(|m| stiffness.unit * mixed(m))
        };
        let moduli = Vec::from_iter(stiffness.shares.iter().map(moduli));
        let listed = |mesher: Mesher| Cells::Listed(Listed::new(mesher, moduli.clone()).into());
        let cells = match &model.fitting {
            Some(Fitting::Trimmed(domain)) => listed(Mesher::Trimmed(Trimming::new(model, domain).into())),
            Some(Fitting::Moved(zones)) => {
                listed(Mesher::Moved(Triangles::new(model, zones, floor, moduli.clone()).into()))
            }
            Some(Fitting::Tetrahedra(blueprint)) => {
                Cells::Tetrahedra(Tetrahedra::new(model, blueprint, &moduli, stiffness.unit))
            }
            _ => return Ok(None),
        };
        let kind = match &cells {
            Cells::Listed(listed) => listed.kind(),
            Cells::Tetrahedra(tetrahedra) => tetrahedra.kind(),
        };
        let boundary = (model.grid.cell_count() as f64).powf(1.0 - (model.grid.dimension as f64).recip());
        solver.fit((16.0 * boundary) as usize, kind, model.load_cases.len())?;
        Ok(Some(Self { cells, holds: Holds::new(model), rows: FittedRows::default() }))
    }

    /// Gives the solver the mesh of a level set, or without one that of the solid domain.
    pub(super) fn refit(
        &mut self,
        model: &Model,
        level: &[f32],
        stiffness: &Stiffness,
        states: &[State],
        solver: &mut Solver,
    ) -> Result<()> {
        let Self { cells, holds, rows } = self;
        match cells {
            Cells::Listed(listed) => listed.fit(model, level, (holds, rows)),
            Cells::Tetrahedra(tetrahedra) => return tetrahedra.refit((model, level), states, (holds, rows), solver),
        }
        self.upload(model, stiffness, states, solver)
    }

    /// Gives the solver the matrices and the loads of the listed cells as they are.
    fn upload(&mut self, model: &Model, stiffness: &Stiffness, states: &[State], solver: &mut Solver) -> Result<()> {
        let Cells::Listed(listed) = &mut self.cells else { return Ok(()) };
        listed.upload((model, stiffness), states, (&self.holds, &mut self.rows), solver)
    }
}
