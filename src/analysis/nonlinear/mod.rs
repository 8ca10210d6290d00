//! Equilibrium of nonlinear elastic bodies, by Newton's method under load stepping.

mod balance;
mod body;
mod corners;
mod element;
mod line_search;
mod linearization;
mod loading;
mod newton;
mod path;
mod recovery;
mod relaxation;
mod sensitivity;
mod settings;
mod stresses;
#[cfg(test)]
mod tests;

use std::cell::Cell;
use std::ops::Deref;

pub use sensitivity::{Functional, Sensitivity};
pub use settings::{Formulation, MOST_MATERIALS, Nonlinear};

use super::Analysis;
use super::cells::Cells;
use super::model::Model;
use super::settings::SolverSettings;
use super::solution::Solution;
use crate::device::{Archive, Device, Program};
use crate::error::{Error, Result};
use crate::material::Simp;
use balance::Balance;
use body::{Body, Snapshot};
use element::Element;
use linearization::Linearization;
use loading::{Drive, Loading};
use newton::{Effort, Standing};
use stresses::Stresses;

/// So many designs in a row may fail to carry their loads. Each is improved at the load that it does carry.
const MOST_SHORTFALLS: usize = 30;

pub struct Equilibrium {
    body: Body,
    balance: Balance,
    linearization: Linearization,
    stresses: Stresses,
    drive: Option<Drive>,
    states: Vec<State>,
    /// Clears the present state.
    rest: Program,
    /// The grid's longest side.
    extent: f64,
    /// The supports' largest, at an amplitude of 1.
    driven_travel: f64,
    step_cuts: i32,
    effort: Cell<Effort>,
    /// The designs in a row, up to the last, that did not carry their loads.
    shortfalls: usize,
}

/// A load case, with the last equilibrium that it reached.
struct State {
    name: Option<String>,
    weight: f64,
    loading: Loading,
    snapshot: Snapshot,
    standing: Standing,
    /// Rises with each design whose state may not be the one that the load leads to from rest.
    doubt: usize,
    /// From the present state to the snapshot, and back.
    keep: Program,
    recall: Program,
}

impl Equilibrium {
    /// The model must be nonlinear. With fractions, those say where each material lies.
    pub fn new(
        device: &Device,
        model: &Model,
        solver: &SolverSettings,
        simp: Simp,
        has_fractions: bool,
    ) -> Result<Self> {
        let (grid, settings) = (model.grid, model.nonlinear.clone().expect("the model is nonlinear"));
        let modulus = settings.solids.iter().map(|solid| solid.at_rest().young).fold(0.0, f64::max);
        let element = Element { grid, plane: model.plane, settings, modulus };
        let body = Body::new(device, model, element, loading::largest_force(model), simp, has_fractions)?;
        let states = model.load_cases.iter().map(|case| {
            let snapshot = Snapshot::zero(device, &body.element)?;
            Ok(State {
                name: case.name.clone(),
                weight: case.weight,
                loading: Loading::new(&body, model, case)?,
                standing: Standing::default(),
                doubt: 0,
                keep: body.present.copy_to(device, &snapshot)?,
                recall: snapshot.copy_to(device, &body.present)?,
                snapshot,
            })
        });
        Ok(Self {
            states: states.collect::<Result<_>>()?,
            balance: Balance::new(&body, model.is_driven())?,
            linearization: Linearization::new(&body, solver.max_iterations)?,
            stresses: Stresses::new(&body)?,
            drive: Drive::new(&body, model)?,
            rest: body.present.clear(device)?,
            extent: (0..grid.dimension).map(|axis| grid.cells[axis] as f64 * grid.spacing[axis]).fold(0.0, f64::max),
            driven_travel: model.travel(),
            step_cuts: solver.step_cuts,
            effort: Cell::default(),
            shortfalls: 0,
            body,
        })
    }

    /// Sets the exponent of the densities, in place of the one that it was made with.
    pub fn penalize(&self, penalty: f64) -> Result<()> {
        self.body.penalty.write(|_| penalty)
    }

    /// Whether the last design carried its loads.
    pub fn is_loaded_fully(&self) -> bool {
        self.shortfalls == 0
    }

    pub fn is_hopeless(&self) -> bool {
        self.shortfalls >= MOST_SHORTFALLS
    }

    /// Whether the last design's states are known to be those that its loads lead to.
    pub fn is_sound(&self) -> bool {
        self.is_loaded_fully() && self.states.iter().all(|state| state.doubt == 0)
    }

    /// In the last solve.
    pub fn newton_iterations(&self) -> usize {
        self.effort.get().newton_iterations
    }

    pub fn weight(&self, case: usize) -> f64 {
        self.states[case].weight
    }

    /// With that of the springs.
    pub fn strain_energy(&self, case: usize) -> f64 {
        self.states[case].standing.sums.energy() * self.energy_unit()
    }

    /// The loads times the displacements.
    pub fn compliance(&self, case: usize) -> f64 {
        let Standing { factor, sums, .. } = &self.states[case].standing;
        factor * sums.work * self.energy_unit()
    }

    /// The mean displacement along the loads, or without any that of the supports.
    pub fn travel(&self, case: usize) -> f64 {
        let Standing { amplitude, sums, .. } = &self.states[case].standing;
        match sums.total_force {
            0.0 => amplitude * self.driven_travel,
            total => sums.work / total * self.body.units.displacement,
        }
    }

    fn energy_unit(&self) -> f64 {
        self.body.units.force * self.body.units.displacement
    }

    /// Makes a load case's state and its forces the present ones.
    fn activate(&self, case: usize) {
        self.linearization.forget();
        self.device.run(&self.states[case].recall);
        self.device.run(&self.states[case].loading.apply);
    }
}

impl Deref for Equilibrium {
    type Target = Cells;

    fn deref(&self) -> &Cells {
        &self.body.cells
    }
}

impl Analysis for Equilibrium {
    fn update(&mut self) -> Result<()> {
        Ok(())
    }

    fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.effort.take();
        let (earlier, is_due) = (std::mem::take(&mut self.shortfalls), self.is_due_for_rest());
        for case in 0..self.states.len() {
            let Some(failure) = self.follow_design(case, is_due, tolerance)? else { continue };
            if self.states[case].standing.amplitude == 0.0 {
                return Err(Error::Failed(self.explain(case, failure)));
            }
            if earlier + self.shortfalls == 0 {
                let factor = self.states[case].standing.factor;
                tracing::warn!("the design carries a load factor of only {factor:.3}, and is improved at that load");
            }
            self.shortfalls = earlier + 1;
        }
        Ok(self.effort.get().krylov_steps)
    }

    fn weighted_compliance(&self) -> f64 {
        (0..self.states.len()).map(|case| self.weight(case) * self.compliance(case)).sum()
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        archive.count("shortfalls", &mut self.shortfalls)?;
        for (number, State { snapshot, standing, doubt, .. }) in self.states.iter_mut().enumerate() {
            let name = |part: &str| format!("state.{number}.{part}");
            snapshot.persist(&format!("state.{number}"), &self.body.cells, archive)?;
            archive.count(&name("doubt"), doubt)?;
            archive.number(&name("amplitude"), &mut standing.amplitude)?;
            archive.number(&name("factor"), &mut standing.factor)?;
        }
        Ok(())
    }

    fn conclude(self: Box<Self>, model: &Model, tolerance: f64, _: bool) -> Result<Solution> {
        self.into_solution(model, tolerance)
    }
}
