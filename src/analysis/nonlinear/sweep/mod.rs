//! The gradient of a response by the design: one sweep back through the steps that were accepted (Michaleris, Tortorelli and
//! Vidal 1994). Without a history the steps do not concern each other, and only those that have seeds are visited.
//!
//! The forward adjoint (Han et al. 2025) treats every path so: it visits each step as it is taken, and holds the state before
//! it to be free of the design. That keeps no step, and is approximate.

mod adjoint;
mod functional;
mod pull_back;
mod replay;
mod steps;

use std::rc::Rc;

pub use adjoint::Adjoint;
pub use functional::Functional;

use super::Equilibrium;
use super::ledger::Seeds;
use super::peaks::Peak;
use crate::analysis::figure::Figure;
use crate::device::{Channel, Program, ScalarList};
use crate::error::Result;
use pull_back::{Needs, PullBack};
use steps::Sweep;

/// Equilibrium was judged by the whole force, and a step's seeds are only its part of that. So their tolerance is wider by the
/// number of steps, up to this.
const MOST_SLACK: usize = 10;

/// What a sweep drops at every step, to show that a test would notice.
#[cfg(test)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    History,
    Coupling,
    Inertia,
}

#[cfg(test)]
thread_local! {
    pub static OMISSION: std::cell::Cell<Option<Omission>> = const { std::cell::Cell::new(None) };
}

/// A weighted sum of functionals of one load case.
pub struct Sensitivity {
    case: usize,
    terms: Vec<(f64, Functional)>,
    pull_back: PullBack,
    /// Of the forward adjoint.
    gathered: Option<Gathered>,
}

/// A gradient in the device's units, which grows with the path.
struct Gathered {
    clear: Program,
    /// Adds it to the response's, times the weight.
    deliver: Program,
    weight: ScalarList,
}

impl Sensitivity {
    /// The gradient has a component for each of the cells' layers, from this one on.
    pub fn new(
        equilibrium: &Equilibrium,
        case: usize,
        terms: Vec<(f64, Functional)>,
        gradient: &Channel,
    ) -> Result<Rc<Self>> {
        let (state, functionals) = (&equilibrium.states[case], terms.iter().map(|term| &term.1));
        let figures = functionals
            .clone()
            .filter_map(|term| if let Functional::Figure(figure) = term { Some(*figure) } else { None });
        let needs = Needs {
            energy: functionals.clone().any(|term| matches!(term, Functional::Energy { stored, .. } if *stored != 0.0)),
            plastic_work: figures.clone().any(|figure| figure == Figure::PlasticWork),
            peaks: Peak::ALL.map(|peak| figures.clone().any(|figure| Peak::of(figure) == Some(peak))),
        };
        let is_stationary = functionals.clone().all(|term| term.is_stationary(equilibrium, state));
        let adjoint = (!is_stationary).then(|| equilibrium.adjoint()).transpose()?;
        let (gathered, gradient) = match equilibrium.solver.is_adjoint_forward {
            true => Gathered::new(equilibrium, gradient).map(|(gathered, own)| (Some(gathered), own))?,
            false => equilibrium.keep_steps(case).map(|()| (None, gradient.clone()))?,
        };
        let pull_back = PullBack::new(equilibrium, &state.legs, adjoint, needs, &gradient)?;
        let sensitivity = Rc::new(Self { case, pull_back, terms, gathered });
        state.escorts.borrow_mut().extend(sensitivity.gathered.as_ref().map(|_| Rc::downgrade(&sensitivity)));
        Ok(sensitivity)
    }

    /// With what stands in for it in the gradient.
    pub fn value(&self, equilibrium: &Equilibrium) -> Result<[f64; 2]> {
        self.terms.iter().try_fold([0.0; 2], |sum, (weight, term)| {
            term.value(equilibrium, self.case).map(|value| [0, 1].map(|kind| sum[kind] + weight * value[kind]))
        })
    }

    /// Adds the gradient times `weight`, and returns the Krylov steps that it took.
    pub fn sweep(&self, equilibrium: &Equilibrium, weight: f64, tolerance: f64) -> Result<usize> {
        let (steps, unit) = (equilibrium.states[self.case].ledger.entries.len(), self.unit(equilibrium));
        if unit == 0.0 || steps == 0 {
            return Ok(0);
        }
        if let Some(gathered) = &self.gathered {
            gathered.weight.write(|_| weight * unit)?;
            equilibrium.device.run(&gathered.deliver);
            return Ok(0);
        }
        equilibrium.activate(self.case)?;
        let mut sweep = Sweep::new(self, equilibrium, [unit, weight], tolerance * steps.min(MOST_SLACK) as f64);
        sweep.begin();
        let (has_mean, mut has_begun) = (self.terms.iter().any(|(_, term)| matches!(term, Functional::Mean(_))), false);
        for step in (0..steps).rev() {
            let seeds = sweep.seeds(step);
            if seeds != Seeds::default() || has_mean && step + 1 == steps || has_begun && sweep.is_linked() {
                sweep.visit(step, &seeds)?;
                has_begun = true;
            }
        }
        Ok(sweep.krylov_steps)
    }

    /// For the forward adjoint, when a path starts from rest.
    pub(super) fn begin(&self, equilibrium: &Equilibrium) {
        self.gathered.iter().for_each(|gathered| equilibrium.device.run(&gathered.clear));
    }

    /// The same at each step, before the laws' states move on.
    pub(super) fn follow(&self, equilibrium: &Equilibrium, step: usize) -> Result<()> {
        let unit = self.unit(equilibrium);
        if unit > 0.0 {
            let mut sweep = Sweep::new(self, equilibrium, [unit, unit.recip()], equilibrium.tolerance);
            sweep.visit(step, &sweep.seeds(step))?;
            equilibrium.effort.update(|effort| effort.with_krylov_steps(sweep.krylov_steps));
        }
        Ok(())
    }

    /// The response that counts as 1 on the device.
    fn unit(&self, equilibrium: &Equilibrium) -> f64 {
        let state = &equilibrium.states[self.case];
        self.terms.iter().map(|(weight, term)| (weight * term.unit(equilibrium, state)).abs()).fold(0.0, f64::max)
    }
}

impl Gathered {
    /// With the place in which it grows.
    fn new(equilibrium: &Equilibrium, gradient: &Channel) -> Result<(Self, Channel)> {
        let device = &equilibrium.device;
        let (own, weight) =
            (device.reals(&equilibrium.layout, equilibrium.layers().components())?, ScalarList::new(device, 1)?);
        let deliver = device.pointwise("deliver_gradient", |point| {
            for (layer, slope) in point.load_all(&own).into_iter().enumerate() {
                let total = gradient.later(layer);
                point.store(&total, point.load(&total) + point.load(&weight.channel(0)) * slope);
            }
        })?;
        Ok((Self { clear: device.clear(&own)?, deliver, weight }, own.channel(0)))
    }
}
