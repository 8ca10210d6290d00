//! What a sweep does at one step.

use super::adjoint::{Adjoint, Multiples};
use super::pull_back::Weights;
use super::{Functional, Sensitivity};
#[cfg(test)]
use super::{OMISSION, Omission};
use crate::analysis::nonlinear::gathering::Gathering;
use crate::analysis::nonlinear::ledger::Seeds;
use crate::analysis::nonlinear::{Equilibrium, State};
use crate::device::Program;
use crate::error::Result;
use crate::solver::Orientation;

/// Of the solves for one step. Each takes off what the tangent's lack of symmetry, or its damping, left of the last.
const MOST_ROUNDS: usize = 6;

/// The first round leaves less than this.
const FIRST_DEFECT: f64 = 1e-3;

pub struct Sweep<'a> {
    sensitivity: &'a Sensitivity,
    equilibrium: &'a Equilibrium,
    state: &'a State,
    adjoint: Option<&'a Adjoint>,
    /// The response that counts as 1 on the device.
    unit: f64,
    weight: f64,
    tolerance: f64,
    /// What that is relative to: the largest square of a step's load so far.
    reference: f64,
    /// That whose supports and loads the body has.
    leg: usize,
    /// The step that was visited last, with its seeds.
    later: Option<(usize, Seeds)>,
    pub krylov_steps: usize,
}

impl<'a> Sweep<'a> {
    /// It adds the gradient times `weight`. `unit` is the sensitivity's.
    pub fn new(
        sensitivity: &'a Sensitivity,
        equilibrium: &'a Equilibrium,
        [unit, weight]: [f64; 2],
        tolerance: f64,
    ) -> Self {
        let state = &equilibrium.states[sensitivity.case];
        let adjoint = equilibrium.adjoint.get().filter(|_| sensitivity.pull_back.to_nodes.is_some());
        let (reference, leg, later, krylov_steps) = (0.0, state.standing.leg, None, 0);
        Self { sensitivity, equilibrium, state, adjoint, unit, weight, tolerance, reference, leg, later, krylov_steps }
    }

    /// Comes before the last step of a path.
    pub fn begin(&self) {
        if let Some(adjoint) = self.adjoint {
            self.equilibrium.device.run(&adjoint.begin);
            adjoint.history.iter().for_each(|(_, replay)| replay.forget());
        }
    }

    /// Whether derivatives pass from a step to the one before.
    pub fn is_linked(&self) -> bool {
        self.adjoint
            .is_some_and(|adjoint| adjoint.history.is_some() || adjoint.handover.is_some() || adjoint.lag.is_some())
    }

    pub fn seeds(&self, step: usize) -> Seeds {
        let mut seeds = Seeds::default();
        self.terms().for_each(|(weight, term)| term.seed(self.state, step, weight, &mut seeds));
        seeds
    }

    /// Each with the weight of its seeds.
    fn terms(&self) -> impl Iterator<Item = (f64, &Functional)> {
        self.sensitivity
            .terms
            .iter()
            .map(|(weight, term)| (weight * term.unit(self.equilibrium, self.state) / self.unit, term))
    }

    pub fn visit(&mut self, step: usize, seeds: &Seeds) -> Result<()> {
        let (Equilibrium { body, .. }, entry) = (self.equilibrium, self.state.ledger.entries[step]);
        let (device, pull_back, Seeds { energy, plastic_work, loads, powers, .. }) =
            (&body.cells.device, &self.sensitivity.pull_back, *seeds);
        pull_back.weights.write(Weights {
            gradient: self.weight * self.unit,
            energy,
            plastic_work,
            loads,
            strain_powers: powers[0],
            damage_powers: powers[1],
            plastic_strain: entry.tally.plastic_strain,
            damage: entry.tally.damage,
            factor: entry.factor,
        })?;
        if let Some((adjoint, to_nodes)) = self.adjoint.zip(pull_back.to_nodes.as_ref()) {
            #[cfg(test)]
            if OMISSION.get() == Some(Omission::History) {
                device.run(&adjoint.begin);
            }
            if powers != [0.0; 2] {
                self.rewind(adjoint, step + 1)?;
                device.run(&pull_back.from_peak);
            }
            self.rewind(adjoint, step)?;
            self.seed(adjoint, step, seeds)?;
            self.solve(adjoint, to_nodes)?;
            adjoint.handover.iter().for_each(|handover| device.run(&handover.collect));
            #[cfg(test)]
            if let Some(nonlocal) = adjoint.nonlocal.as_ref().filter(|_| OMISSION.get() == Some(Omission::Coupling)) {
                device.run(&device.clear(nonlocal)?);
            }
        }
        device.run(&pull_back.to_design);
        device.run(&pull_back.through_gravity[entry.leg]);
        #[cfg(test)]
        if OMISSION.get() == Some(Omission::Inertia) {
            return Ok(());
        }
        device.run(&pull_back.through_inertia);
        Ok(())
    }

    fn rewind(&self, adjoint: &Adjoint, count: usize) -> Result<()> {
        let Some(((_, replay), trace)) = adjoint.history.as_ref().zip(self.equilibrium.trace.as_ref()) else {
            return Ok(());
        };
        replay.rewind(count, |step| self.recall(step).map(|()| self.equilibrium.device.run(&trace.commit)))
    }

    /// Makes a step's unknowns and its duration the present ones. An only step's are so already.
    fn recall(&self, step: usize) -> Result<()> {
        self.equilibrium.body.set_duration(self.state.ledger.entries[step].duration)?;
        self.state.shelves.get().map_or(Ok(()), |shelves| shelves.take(step))
    }

    /// Ends with the step's own displacements, supports and loads in the body. The seeds' motion is right where that is
    /// prescribed, and elsewhere a good first guess.
    fn seed(&mut self, adjoint: &Adjoint, step: usize, seeds: &Seeds) -> Result<()> {
        let (Equilibrium { body, .. }, entries) = (self.equilibrium, &self.state.ledger.entries);
        // While the flow goes on alike, so does the correction.
        if self.later.replace((step, *seeds)) != Some((step + 1, *seeds)) || !self.state.ledger.is_steady(step) {
            body.cells.device.run(&adjoint.drop_correction);
        }
        body.cells.device.run(&adjoint.begin_step);
        body.set_residue(entries[step].residue)?;
        if let Some(handover) = adjoint.handover.as_ref().filter(|_| self.leg != entries[step].leg) {
            self.leg = entries[step].leg;
            self.state.legs[self.leg].enter(body)?;
            body.cells.device.run(&handover.deliver);
        }
        for at in [0, 2, 1].into_iter().filter(|&at| at == 1 || seeds.motions[at] != 0.0 || seeds.forces[at] != 0.0) {
            let (other, force) = (step + at - 1, seeds.forces[at]);
            // Without stages only the free components count, where the internal forces equal the loads.
            let stand_in = if adjoint.handover.is_some() { 0.0 } else { force * entries[other].factor };
            self.recall(other)?;
            adjoint.seed(
                body,
                Multiples { motion: seeds.motions[at], force, loads: stand_in + seeds.loads * f64::from(at == 1) },
            )?;
        }
        self.terms().filter(|_| step + 1 == entries.len()).try_for_each(|(weight, term)| match term {
            Functional::Mean(mean) => mean.push(self.equilibrium, weight),
            _ => Ok(()),
        })
    }

    /// Corrects the motion until the Lagrangian has no slope in the free displacements. With stages its slope in the others is
    /// left in the workspace's spare field.
    fn solve(&mut self, adjoint: &Adjoint, to_nodes: &(Program, Gathering)) -> Result<()> {
        let Equilibrium { body, linearization, .. } = self.equilibrium;
        let is_symmetric = body.element.settings.inelastic.iter().all(|inelastic| inelastic.law.is_symmetric());
        let (mut defect, mut last, mut is_last) = (self.defect(to_nodes)?, f64::INFINITY, false);
        for round in 0..MOST_ROUNDS {
            if is_last || !(defect > self.tolerance && defect < 0.5 * last) {
                break;
            }
            let tolerance = (self.tolerance / defect).min(0.3);
            if round == 0 {
                let (steps, damping) = linearization.solve_fully(body, tolerance)?;
                // A tangent that needs more than the least damping is indefinite, and further rounds would diverge.
                is_last = self.tolerance >= FIRST_DEFECT
                    || is_symmetric && damping == 0.0
                    || damping > linearization.least_damping;
                self.correct(adjoint, steps);
            } else {
                let krylov = linearization.solve(body, Orientation::Transposed, tolerance, linearization.most_steps)?;
                self.correct(adjoint, krylov.steps);
            }
            if !is_last || adjoint.handover.is_some() {
                (last, defect) = (defect, self.defect(to_nodes)?);
            }
        }
        Ok(())
    }

    /// Makes that slope the tangent's load, and returns its relative size.
    fn defect(&mut self, (to_corners, gathering): &(Program, Gathering)) -> Result<f64> {
        let body = &self.equilibrium.body;
        body.cells.device.run(to_corners);
        let [forces, nonlocal] = gathering.run(body)?;
        self.reference = self.reference.max(forces + nonlocal);
        Ok(((body.tangent.measure_load()? + nonlocal) / self.reference).sqrt())
    }

    /// By the solution of a solve that took so many steps.
    fn correct(&mut self, adjoint: &Adjoint, steps: usize) {
        self.krylov_steps += steps;
        self.equilibrium.device.run(&adjoint.correct);
    }
}
