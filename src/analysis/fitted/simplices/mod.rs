//! Triangles or tetrahedra in the grid's place.

mod elements;
mod recovery;
mod transfers;

use std::sync::Arc;

pub use recovery::Recovery;

use super::holds::Holds;
use super::loads;
use crate::analysis::model::Model;
use crate::analysis::statics::State;
use crate::analysis::tetrahedra::{Blueprint, Meshed};
use crate::error::{Error, Result};
use crate::mesh::curved::basis::Basis;
use crate::solver::sparse::Reference;
use crate::solver::{FittedKind, FittedRows, Solver};

pub struct Tetrahedra {
    blueprint: Arc<Blueprint>,
    reference: Arc<Reference>,
    /// By material, over the stiffness that counts as 1, and with the thickness in 2D.
    moduli: Vec<[f64; 2]>,
    meshed: Option<Arc<Meshed>>,
}

impl Tetrahedra {
    pub fn new(model: &Model, blueprint: &Arc<Blueprint>, moduli: &[[f64; 2]], unit: f64) -> Self {
        let scale = model.grid.thickness() / unit;
        let basis = Basis { dimension: model.grid.dimension, order: blueprint.mold.recipe.order };
        Self {
            blueprint: blueprint.clone(),
            reference: Arc::new(elements::reference(basis)),
            moduli: moduli.iter().map(|moduli| moduli.map(|modulus| modulus * scale)).collect(),
            meshed: None,
        }
    }

    pub fn kind(&self) -> FittedKind {
        FittedKind::Simplices(self.reference.clone())
    }

    pub fn refit(
        &mut self,
        (model, level): (&Model, &[f32]),
        states: &[State],
        (holds, rows): (&mut Holds, &mut FittedRows),
        solver: &mut Solver,
    ) -> Result<()> {
        self.meshed = None;
        let meshed = self.blueprint.mesh(model, level)?;
        if let Some(fault) = &meshed.fault {
            return Err(Error::Failed(fault.clone()));
        }
        let (mesh, shares) = (&meshed.cast.mesh, transfers::shares(model, level));
        elements::list(mesh, &self.reference, (&self.moduli, model.components()), rows);
        transfers::interpolate(&model.grid, &shares, mesh, &mut rows.interpolation);
        transfers::extend(&model.grid, &shares, &meshed, &mut rows.extension);
        holds.follow_mesh(model, &meshed);
        let device = solver.device().clone();
        let fitted = solver.refit(rows)?;
        holds.write(&device, fitted.operator.held(), &fitted.prescribed)?;
        for ((forces, state), load) in meshed.forces.iter().zip(states).zip(&fitted.corrections) {
            loads::write(&device, forces, state.forcing.unit, load)?;
        }
        self.meshed = Some(meshed);
        Ok(())
    }

    pub fn recovery(&self) -> Option<Recovery> {
        self.meshed.clone().map(Recovery::new)
    }
}
