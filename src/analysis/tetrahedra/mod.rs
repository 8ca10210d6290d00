//! A model on a mesh of tetrahedra, or in 2D of triangles, that is made for each design. Its supports and loads come from their
//! regions, and not from the grid.

mod designs;
mod holds;
mod loads;

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

pub use designs::{of_densities, of_fractions, of_level_set};
pub use loads::{Amount, Load};

use super::loads::NodalForces;
use super::model::{Fitting, Model};
use crate::error::{Error, Result};
use crate::geometry::signed::Signed;
use crate::geometry::triangle::Point;
use crate::mesh::mold::{Cast, Mold};
use crate::mesh::simplex::Finder;

/// All that a mesh is made from, but the design.
pub struct Blueprint {
    /// Its patches are the supports', and then the loads'.
    pub mold: Mold,
    /// By patch, if it has neither faces nor a volume: points of it, each with the size that it stands for.
    pub samples: Vec<Vec<(Point, f64)>>,
    pub loads: Vec<Load>,
    /// In place of any level set.
    pub design: Option<Signed>,
    /// With its level set. A plan of the memory and the analysis itself ask for the same.
    last: Mutex<Option<(Vec<f32>, Arc<Meshed>)>>,
}

pub struct Meshed {
    pub cast: Cast,
    pub finder: Finder,
    /// By support, its nodes. Then the node and the axis of each pin.
    pub held: Vec<Vec<u32>>,
    pub pins: Vec<(u32, usize)>,
    /// By load case.
    pub forces: Vec<NodalForces>,
    /// By load: the size of what it is spread over.
    pub sizes: Vec<f64>,
    /// Pieces that nothing holds or loads, and that are left out.
    pub dropped: usize,
    /// Why it cannot be solved, if it cannot.
    pub fault: Option<String>,
}

impl Blueprint {
    pub fn new(mold: Mold, samples: Vec<Vec<(Point, f64)>>, loads: Vec<Load>) -> Self {
        Self { mold, samples, loads, design: None, last: Mutex::default() }
    }

    /// `level` is per node, and empty for the solid domain.
    pub fn cast(&self, model: &Model, level: &[f32]) -> Result<Cast> {
        let design = self
            .design
            .clone()
            .unwrap_or_else(|| if level.is_empty() { Signed::ALL } else { of_level_set(model, level) });
        self.mold.cast(&design).map_err(|cause| Error::Failed(format!("the design cannot be meshed: {cause}")))
    }

    pub fn mesh(&self, model: &Model, level: &[f32]) -> Result<Arc<Meshed>> {
        let last = || self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last().take().filter(|(known, _)| known == level);
        let meshed = match known {
            Some((_, meshed)) => meshed,
            None => Arc::new(self.apply(model, self.cast(model, level)?)),
        };
        *last() = Some((level.to_vec(), meshed.clone()));
        Ok(meshed)
    }

    /// Puts the supports and the loads on a mesh, and leaves its void out.
    pub fn apply(&self, model: &Model, mut cast: Cast) -> Meshed {
        cast.mesh.drop_void();
        let mut meshed = self.load(model, cast);
        let (dropped, fault) = self.drop_loose_pieces(&mut meshed);
        let meshed = if dropped > 0 { self.load(model, meshed.cast) } else { meshed };
        Meshed { dropped, fault: meshed.fault.or(fault), ..meshed }
    }

    fn load(&self, model: &Model, cast: Cast) -> Meshed {
        let finder = Finder::new(&cast.mesh);
        let (held, pins) = (self.held(&cast, &finder), holds::pins(model, &cast.mesh, &finder));
        let mut forces = vec![NodalForces::new(); model.load_cases.len()];
        let sizes = Vec::from_iter(
            self.loads.iter().map(|load| load.add(self, model, (&cast, &finder), &mut forces[load.case])),
        );
        forces.iter_mut().for_each(super::loads::merge);
        let missed =
            self.loads.iter().zip(&sizes).find(|(load, size)| **size == 0.0 && !load.amount.follows_material());
        let fault = missed
            .map(|(load, _)| format!("{} acts where the mesh has no material", self.mold.patches[load.patch].name));
        Meshed { cast, finder, held, pins, forces, sizes, dropped: 0, fault }
    }
}

impl fmt::Debug for Blueprint {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Blueprint with {} patches", self.mold.patches.len())
    }
}

impl fmt::Debug for Meshed {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Mesh of {} elements", self.cast.mesh.cells.len())
    }
}

impl Model {
    pub fn blueprint(&self) -> Option<&Arc<Blueprint>> {
        if let Some(Fitting::Tetrahedra(blueprint)) = &self.fitting { Some(blueprint) } else { None }
    }

    /// To change it, while no analysis has it.
    pub fn blueprint_mut(&mut self) -> Option<&mut Blueprint> {
        let Some(Fitting::Tetrahedra(blueprint)) = &mut self.fitting else { return None };
        let blueprint = Arc::get_mut(blueprint)?;
        blueprint.last = Mutex::default();
        Some(blueprint)
    }
}
