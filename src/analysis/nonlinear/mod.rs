//! Equilibrium of nonlinear bodies, by Newton's method under load stepping, and the sweep back through those steps.

mod background;
mod balance;
mod body;
mod corners;
mod coupling;
mod element;
mod gathering;
mod homogenization;
mod inertia;
mod ledger;
mod leg;
mod line_search;
mod linearization;
mod loading;
mod newton;
mod nonlocal;
mod path;
mod peaks;
mod recovery;
mod relaxation;
mod restriction;
mod settings;
mod shelves;
mod site;
mod snapshot;
mod spreading;
mod stresses;
mod succession;
mod sweep;
#[cfg(test)]
mod tests;
mod trace;

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::rc::{Rc, Weak};

pub use homogenization::{Modulus, Voigt, voigt_entries};
pub use settings::{Dynamics, Formulation, MOST_MATERIALS, Nonlinear, Schedule};
pub use sweep::{Functional, Sensitivity};
#[cfg(test)]
pub use sweep::{OMISSION, Omission};

use super::Analysis;
use super::cells::Cells;
use super::model::Model;
use super::settings::SolverSettings;
use super::solution::{Solution, Watcher};
use crate::device::{Archive, Device, Program};
use crate::error::{Error, Result};
use crate::material::{Penalties, Simp};
use balance::Balance;
use body::Body;
use element::Element;
use homogenization::Homogenization;
use ledger::Ledger;
use leg::{Drive, Leg};
use linearization::Linearization;
use newton::{Effort, Standing};
use shelves::Shelves;
use snapshot::Snapshot;
use stresses::Stresses;
use sweep::Adjoint;
use trace::Trace;

/// So many designs in a row may fail to carry their loads. Each is improved at the load that it does carry.
const MOST_SHORTFALLS: usize = 30;

pub struct Equilibrium {
    body: Body,
    balance: Balance,
    linearization: Linearization,
    stresses: Stresses,
    drive: Option<Drive>,
    /// Where the path counts.
    trace: Option<Trace>,
    /// Of a periodic box.
    homogenization: Option<Homogenization>,
    /// Made for the first response that needs it.
    adjoint: OnceCell<Adjoint>,
    states: Vec<State>,
    /// Clears the present state.
    rest: Program,
    solver: SolverSettings,
    /// Of the last solve.
    tolerance: f64,
    effort: Cell<Effort>,
    /// The designs in a row, up to the last, that did not carry their loads.
    shortfalls: usize,
}

/// A load case, with the last equilibrium that it reached.
struct State {
    name: Option<String>,
    weight: f64,
    legs: Vec<Leg>,
    snapshot: Snapshot,
    standing: Standing,
    ledger: Ledger,
    /// The unknowns of each step in the ledger, where a sweep needs them. With stages the internal forces too, and with inertia
    /// the accelerations.
    shelves: OnceCell<Shelves>,
    /// The responses whose approximate gradients go along with the steps.
    escorts: RefCell<Vec<Weak<Sensitivity>>>,
    /// Rises with each design whose state may not be the one that the load leads to from rest.
    doubt: usize,
    /// From the present state to the snapshot, and back.
    keep: Program,
    recall: Program,
    /// Counts the work from the snapshot to the present state.
    count: Program,
}

impl State {
    fn leg(&self) -> &Leg {
        &self.legs[self.standing.leg]
    }

    fn requested_steps(&self) -> usize {
        self.legs.iter().map(|leg| leg.schedule.amplitudes.len()).sum()
    }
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
        let element = Element { grid, plane: model.plane, settings, modulus, is_polytope: model.polytopes().is_some() };
        let body = Body::new(device, model, element, loading::largest_force(model), simp, has_fractions)?;
        let (drive, trace) =
            (Drive::new(&body, model)?, body.element.settings.is_traced.then(|| Trace::new(&body)).transpose()?);
        let states = model.load_cases.iter().map(|case| {
            let snapshot = Snapshot::zero(device, &body.element)?;
            let count = trace.as_ref().map(|trace| trace.count_from(&body, &snapshot, drive.as_ref()));
            Ok(State {
                name: case.name.clone(),
                weight: case.weight,
                legs: Leg::all_of(&body, model, case)?,
                standing: Standing::default(),
                ledger: Ledger { volume: grid.volume(), ..Ledger::default() },
                shelves: OnceCell::new(),
                escorts: RefCell::default(),
                doubt: 0,
                keep: body.present.copy_to(device, &snapshot)?,
                recall: snapshot.copy_to(device, &body.present)?,
                count: count.transpose()?.unwrap_or_default(),
                snapshot,
            })
        });
        Ok(Self {
            states: states.collect::<Result<_>>()?,
            balance: Balance::new(&body, model.is_driven())?,
            linearization: Linearization::new(&body, solver.max_iterations)?,
            stresses: Stresses::new(&body)?,
            homogenization: grid.is_periodic.then(|| Homogenization::new(&body)).transpose()?,
            adjoint: OnceCell::new(),
            rest: body.present.clear(device)?.then(trace.as_ref().map(|trace| trace.reset.clone()).unwrap_or_default()),
            solver: *solver,
            tolerance: 0.0,
            effort: Cell::default(),
            shortfalls: 0,
            drive,
            trace,
            body,
        })
    }

    /// In place of the exponent that it was made with.
    pub fn penalize(&self, penalties: Penalties) -> Result<()> {
        self.body.penalize(penalties)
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
            0.0 => amplitude * self.states[case].leg().travel,
            total => sums.work / total * self.body.units.displacement,
        }
    }

    fn energy_unit(&self) -> f64 {
        self.body.units.force * self.body.units.displacement
    }

    /// Makes a load case's displacements, supports and forces the present ones.
    fn activate(&self, case: usize) -> Result<()> {
        let state = &self.states[case];
        self.linearization.forget();
        self.device.run(&state.recall);
        self.body.set_residue(state.standing.residue)?;
        self.body.set_duration(0.0)?;
        state.leg().enter(&self.body)
    }

    fn adjoint(&self) -> Result<&Adjoint> {
        if let Some(adjoint) = self.adjoint.get() {
            return Ok(adjoint);
        }
        let adjoint = Adjoint::new(&self.body, self.trace.as_ref(), self.states[0].requested_steps(), &self.solver)?;
        Ok(self.adjoint.get_or_init(|| adjoint))
    }

    fn escorts(&self, case: usize) -> impl Iterator<Item = Rc<Sensitivity>> {
        let escorts = &self.states[case].escorts;
        (0..escorts.borrow().len()).filter_map(|number| escorts.borrow()[number].upgrade())
    }

    /// From now on, if its path counts.
    fn keep_steps(&self, case: usize) -> Result<()> {
        let state = &self.states[case];
        if let Some(trace) = self.trace.as_ref().filter(|_| state.shelves.get().is_none()) {
            let body = &self.body;
            let fields = body.present.displacement.parts().chain(&body.present.nonlocal);
            let fields = fields.chain(body.residue.as_ref().map(|_| &trace.internal));
            let fields = fields.chain(body.inertia.as_ref().map(|inertia| &inertia.acceleration));
            let count = if self.solver.is_history_on_host { 0 } else { state.requested_steps() };
            let shelves = Shelves::new(&self.device, fields.cloned().collect(), count)?;
            state.shelves.get_or_init(|| shelves);
        }
        Ok(())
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
        self.tolerance = tolerance;
        self.homogenization.iter().for_each(Homogenization::forget);
        let (earlier, is_due) = (std::mem::take(&mut self.shortfalls), self.is_due_for_rest());
        for case in 0..self.states.len() {
            let Some(failure) = self.follow_design(case, is_due, tolerance)? else { continue };
            if self.states[case].ledger.entries.is_empty() {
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

    fn unknowns(&self, model: &Model, case: usize) -> Result<Option<Vec<[f64; 3]>>> {
        self.fetch_iterate(model, &self.states[case].snapshot.displacement).map(Some)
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

    fn conclude(self: Box<Self>, model: &Model, tolerance: f64, _: bool, watcher: &mut Watcher) -> Result<Solution> {
        self.into_solution(model, tolerance, watcher)
    }
}
