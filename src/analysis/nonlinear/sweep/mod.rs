//! The gradient of a response by the design: one sweep back through the steps that were accepted (Michaleris, Tortorelli and
//! Vidal 1994). Without a history the steps do not concern each other, and only those that have seeds are visited.

mod adjoint;
mod functional;
mod pull_back;
mod replay;

pub use adjoint::Adjoint;
pub use functional::Functional;

use super::gathering::Gathering;
use super::ledger::Seeds;
use super::{Equilibrium, State};
use crate::analysis::solution::Figure;
use crate::device::{Channel, Program};
use crate::error::Result;
use adjoint::Multiples;
use pull_back::{Needs, PullBack, Weights};

/// Of the solves for one step. Each takes off what the tangent's lack of symmetry, or its damping, left of the last.
const MOST_ROUNDS: usize = 6;

/// Equilibrium was judged by the whole force, and a step's seeds are only its part of that. So their tolerance is wider by the
/// number of steps, up to this.
const MOST_SLACK: usize = 10;

/// The first round leaves less than this.
const FIRST_DEFECT: f64 = 1e-3;

#[cfg(test)]
thread_local! {
    /// Drops the derivative by the state at every step, to show that a test would notice.
    pub static FORGETS_HISTORY: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// A weighted sum of functionals of one load case.
pub struct Sensitivity {
    case: usize,
    terms: Vec<(f64, Functional)>,
    pull_back: PullBack,
}

impl Sensitivity {
    /// The gradient has a component for each of the cells' layers, from this one on.
    pub fn new(
        equilibrium: &Equilibrium,
        case: usize,
        terms: Vec<(f64, Functional)>,
        gradient: &Channel,
    ) -> Result<Self> {
        let (state, functionals) = (&equilibrium.states[case], terms.iter().map(|term| &term.1));
        let has = |wanted: Figure| {
            functionals.clone().any(|term| matches!(term, Functional::Figure(figure) if *figure == wanted))
        };
        let needs = Needs {
            energy: functionals.clone().any(|term| matches!(term, Functional::Energy { stored, .. } if *stored != 0.0)),
            plastic_work: has(Figure::PlasticWork),
            peak: has(Figure::PlasticStrain),
        };
        let is_stationary = functionals.clone().all(|term| term.is_stationary(equilibrium, state));
        let adjoint = (!is_stationary).then(|| equilibrium.adjoint()).transpose()?;
        equilibrium.keep_steps(case)?;
        Ok(Self { case, pull_back: PullBack::new(equilibrium, &state.legs, adjoint, needs, gradient)?, terms })
    }

    /// With what stands in for it in the gradient.
    pub fn value(&self, equilibrium: &Equilibrium) -> Result<[f64; 2]> {
        self.terms.iter().try_fold([0.0; 2], |sum, (weight, term)| {
            term.value(equilibrium, self.case).map(|value| [0, 1].map(|kind| sum[kind] + weight * value[kind]))
        })
    }

    /// Adds the gradient times `weight`, and returns the Krylov steps that it took.
    pub fn sweep(&self, equilibrium: &Equilibrium, weight: f64, tolerance: f64) -> Result<usize> {
        let state = &equilibrium.states[self.case];
        let unit =
            self.terms.iter().map(|(weight, term)| (weight * term.unit(equilibrium, state)).abs()).fold(0.0, f64::max);
        if unit == 0.0 || state.ledger.entries.is_empty() {
            return Ok(0);
        }
        equilibrium.activate(self.case)?;
        let tolerance = tolerance * state.ledger.entries.len().min(MOST_SLACK) as f64;
        let adjoint = equilibrium.adjoint.get().filter(|_| self.pull_back.to_nodes.is_some());
        if let Some(adjoint) = adjoint {
            equilibrium.device.run(&adjoint.begin);
            adjoint.history.iter().for_each(|(_, replay)| replay.forget());
        }
        let mut sweep = Sweep {
            sensitivity: self,
            equilibrium,
            state,
            adjoint,
            unit,
            weight,
            tolerance,
            reference: 0.0,
            leg: state.standing.leg,
            later: None,
            krylov_steps: 0,
        };
        let (last, mut has_begun) = (state.ledger.entries.len() - 1, false);
        let has_mean = self.terms.iter().any(|(_, term)| matches!(term, Functional::Mean(_)));
        let is_linked = adjoint.is_some_and(|adjoint| adjoint.history.is_some() || adjoint.handover.is_some());
        for step in (0..=last).rev() {
            let mut seeds = Seeds::default();
            sweep.terms().for_each(|(weight, term)| term.seed(state, step, weight, &mut seeds));
            if seeds != Seeds::default() || has_mean && step == last || has_begun && is_linked {
                sweep.visit(step, &seeds)?;
                has_begun = true;
            }
        }
        Ok(sweep.krylov_steps)
    }
}

struct Sweep<'a> {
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
    krylov_steps: usize,
}

impl Sweep<'_> {
    /// Each with the weight of its seeds.
    fn terms(&self) -> impl Iterator<Item = (f64, &Functional)> {
        self.sensitivity
            .terms
            .iter()
            .map(|(weight, term)| (weight * term.unit(self.equilibrium, self.state) / self.unit, term))
    }

    fn visit(&mut self, step: usize, seeds: &Seeds) -> Result<()> {
        let (Equilibrium { body, .. }, entry) = (self.equilibrium, self.state.ledger.entries[step]);
        let (device, pull_back, Seeds { energy, plastic_work, loads, peak_sum, .. }) =
            (&body.cells.device, &self.sensitivity.pull_back, *seeds);
        let (gradient, peak, factor) = (self.weight * self.unit, entry.tally.peak, entry.factor);
        pull_back.weights.write(Weights { gradient, energy, plastic_work, loads, peak_sum, peak, factor })?;
        if let Some((adjoint, to_nodes)) = self.adjoint.zip(pull_back.to_nodes.as_ref()) {
            #[cfg(test)]
            if FORGETS_HISTORY.get() {
                device.run(&adjoint.begin);
            }
            if peak_sum != 0.0 {
                self.rewind(adjoint, step + 1)?;
                device.run(&pull_back.from_peak);
            }
            self.rewind(adjoint, step)?;
            self.seed(adjoint, step, seeds)?;
            self.solve(adjoint, to_nodes)?;
            adjoint.handover.iter().for_each(|handover| device.run(&handover.collect));
        }
        device.run(&pull_back.to_design);
        device.run(&pull_back.through_gravity[entry.leg]);
        Ok(())
    }

    fn rewind(&self, adjoint: &Adjoint, count: usize) -> Result<()> {
        let Some(((_, replay), trace)) = adjoint.history.as_ref().zip(self.equilibrium.trace.as_ref()) else {
            return Ok(());
        };
        replay.rewind(count, |step| self.recall(step).map(|()| self.equilibrium.device.run(&trace.commit)))
    }

    /// Makes a step's displacements the present ones. An only step's are so already.
    fn recall(&self, step: usize) -> Result<()> {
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
                self.correct(adjoint, body.tangent.solve(tolerance, linearization.most_steps)?.steps);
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
        self.reference = self.reference.max(gathering.run(body)?);
        Ok((body.tangent.measure_load()? / self.reference).sqrt())
    }

    /// By the solution of a solve that took so many steps.
    fn correct(&mut self, adjoint: &Adjoint, steps: usize) {
        self.krylov_steps += steps;
        self.equilibrium.device.run(&adjoint.correct);
    }
}
