//! Responses, one per file: a value, and its gradient by the cells' densities.

mod adaptive;
mod adjoint;
mod amount;
mod compliance;
mod displacement;
mod energy;
mod fill;
mod flux;
mod homogenized;
mod lowest;
mod nonlinear;
mod path;
mod peak;
pub mod shell;
mod stress;
mod sum;

pub use amount::{Amount, Measure};
pub use compliance::Compliance;
pub use displacement::{Aggregate, Displacement};
pub use energy::{Energy, EnergyKind};
pub use fill::{Fill, FillGauge};
pub use flux::{FluxDeviation, Segment};
pub use homogenized::Homogenized;
pub use lowest::Lowest;
pub use path::PathFigure;
pub use stress::{SmoothMaximum, Stress, StressAggregate, easing};

use crate::analysis::figure::Figure;
use crate::analysis::model::{Model, NodeWeights};
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Field};
use crate::error::Result;
use crate::solver::System;

/// A response as the host knows it.
#[derive(Clone, Debug)]
pub enum Response {
    Compliance(Compliance),
    Energy(Energy),
    Amount(Amount),
    /// Or temperature.
    Displacement(Displacement),
    Lowest(Lowest),
    Stress(Stress),
    Path(PathFigure),
    Homogenized(Homogenized),
    Flux(FluxDeviation),
    /// Each term with its weight. None is a stress, a mode, or a sum itself.
    Sum(Vec<(f64, Response)>),
}

impl Response {
    pub fn of(&self, model: &Model, solution: &Solution) -> f64 {
        match self {
            Self::Compliance(compliance) => compliance.of(solution),
            Self::Energy(energy) => energy.of(model, solution),
            Self::Amount(amount) => amount.of_solution(model, solution),
            Self::Displacement(displacement) => displacement.of(model, solution),
            Self::Lowest(lowest) => lowest.of(solution),
            Self::Stress(stress) => stress.of(model, solution),
            Self::Path(path) => path.of(model, solution),
            Self::Homogenized(entry) => entry.of(solution),
            Self::Flux(flux) => flux.of(solution),
            Self::Sum(terms) => terms.iter().map(|(weight, term)| weight * term.of(model, solution)).sum(),
        }
    }

    /// Where a stress peaks.
    pub fn place(&self, model: &Model, solution: &Solution) -> Option<[f64; 3]> {
        if let Self::Stress(stress) = self { stress.place(model, solution) } else { None }
    }

    /// The part of it that no design changes.
    pub fn datum(&self, model: &Model) -> f64 {
        match self {
            Self::Compliance(compliance) => compliance.datum(model),
            Self::Displacement(_) => model.datum(),
            Self::Sum(terms) => terms.iter().map(|(weight, term)| weight * term.datum(model)).sum(),
            _ => 0.0,
        }
    }

    /// Its likeness on the model that is coarser than `model`.
    pub fn coarser(&self, model: &Model) -> Self {
        match self {
            Self::Compliance(_) | Self::Energy(_) | Self::Lowest(_) | Self::Path(_) | Self::Homogenized(_) => {
                self.clone()
            }
            Self::Sum(terms) => Self::Sum(terms.iter().map(|(weight, term)| (*weight, term.coarser(model))).collect()),
            Self::Amount(amount) => Self::Amount(amount.coarser(model)),
            Self::Displacement(displacement) => Self::Displacement(displacement.coarser(model)),
            Self::Stress(stress) => Self::Stress(stress.coarser(model)),
            Self::Flux(_) => unreachable!("magnetostatics has no coarse start"),
        }
    }

    /// The nodes that a crisp design keeps in its material for it: those of a mean that is not over the whole domain.
    pub fn needed_nodes(&self, model: &Model) -> Option<&NodeWeights> {
        let Self::Displacement(Displacement { weights, aggregate: Aggregate::Mean, .. }) = self else { return None };
        Some(weights).filter(|weights| (weights.len() as f64) < model.domain_cells())
    }

    /// Whether it may be taken at nodes in a crisp design's void, which must then have some stiffness.
    pub fn reaches_void(&self, model: &Model) -> bool {
        matches!(self, Self::Displacement(_)) && self.needed_nodes(model).is_none()
    }

    pub fn is_stress(&self) -> bool {
        matches!(self, Self::Stress(_))
    }

    /// Whether its gradient swings from step to step. A stress peaks in ever other cells, and flow gathers wherever the last
    /// step has left the design weakest.
    pub fn is_rough(&self) -> bool {
        match self {
            Self::Stress(_) => true,
            Self::Path(path) => path.figure != Figure::InitialStiffness,
            Self::Sum(terms) => terms.iter().any(|(_, term)| term.is_rough()),
            _ => false,
        }
    }

    /// Whether it can jump from one design to the next, so that the last design may not be the best.
    pub fn is_erratic(&self) -> bool {
        matches!(self, Self::Lowest(_) | Self::Stress(_))
    }

    /// The limit that it folds into a term of the objective, if it has multipliers of its own. That term is its smooth
    /// value over the limit, times the objective's size.
    pub fn folded_limit(&self) -> Option<f64> {
        match self {
            Self::Stress(Stress { aggregate: StressAggregate::Local { limit, .. }, .. }) => Some(*limit),
            _ => None,
        }
    }

    /// That limit, and the first penalty on it.
    pub fn local_terms(&mut self) -> Option<(&mut f64, &mut f64)> {
        match self {
            Self::Stress(Stress { aggregate: StressAggregate::Local { limit, first_penalty }, .. }) => {
                Some((limit, first_penalty))
            }
            _ => None,
        }
    }

    pub fn as_amount(&self) -> Option<&Amount> {
        if let Self::Amount(amount) = self { Some(amount) } else { None }
    }

    /// An amount is taken of the first of `densities`, and differentiated on the second. The gradient must not lie in
    /// the workspace's spare or preconditioned field.
    pub fn gauge(
        &self,
        model: &Model,
        statics: &Statics,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge>> {
        match self {
            Self::Compliance(compliance) => compliance.gauge(model, statics, gradient),
            Self::Amount(amount) => amount.gauge(model, statics, densities, gradient),
            Self::Displacement(displacement) => displacement.gauge(model, statics, gradient),
            Self::Lowest(lowest) => lowest.gauge(model, statics, gradient),
            Self::Stress(stress) => stress.gauge(model, statics, gradient),
            Self::Flux(flux) => flux.gauge(model, statics, gradient),
            Self::Sum(terms) => {
                let mut sum = sum::Sum::new(statics, gradient, terms.len())?;
                for (weight, term) in terms {
                    sum.push(*weight, |own| term.gauge(model, statics, [&statics.density; 2], own))?;
                }
                Ok(Box::new(sum))
            }
            Self::Energy(_) | Self::Path(_) | Self::Homogenized(_) => {
                unreachable!("a case with these has a nonlinear model")
            }
        }
    }
}

/// What a gradient is taken by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Derivative {
    /// A cell's density.
    Density,
    /// The same, where a sharp boundary moves. It leaves out the easing of a sliver's stress, which belongs to the grid and
    /// would roughen the boundary.
    Boundary,
    /// The material in a cell, as small round holes would take it away. The statics must admit those.
    Topological,
}

impl Derivative {
    const ALL: [Self; 3] = [Self::Density, Self::Boundary, Self::Topological];
}

/// A response on the device.
pub trait Gauge<A = Statics> {
    /// Finds what it needs beyond the states, and returns the Krylov steps that it took.
    fn prepare(&self, _: &A) -> Result<usize> {
        Ok(0)
    }

    /// Also readies the loads of the adjoints.
    fn read(&self, analysis: &A) -> Result<Reading>;

    /// To be solved between reading and differentiating.
    fn adjoints(&self) -> &[System] {
        &[]
    }

    /// With those of its terms.
    fn for_adjoints(&self, visit: &mut dyn FnMut(&System) -> Result<()>) -> Result<()> {
        self.adjoints().iter().try_for_each(visit)
    }

    /// Takes their place in a nonlinear analysis, and returns the Krylov steps that it took.
    fn sweep(&self, _: &A, _: &Reading, _tolerance: f64) -> Result<usize> {
        Ok(0)
    }

    /// Leaves the gradient of the reading's smooth value, and returns the value that counts as 1 in it.
    fn differentiate(&self, analysis: &A, reading: &Reading, by: Derivative) -> Result<f64>;

    /// Learns from the design last read, which the search has accepted and differentiated. A `haste` above 1 says that
    /// iterations are short.
    fn follow(&mut self, _: &A, _: &Reading, _haste: f64) {}

    /// Whether it has stopped changing what it asks for.
    fn is_ripe(&self) -> bool {
        true
    }

    /// What it has learned.
    fn persist(&mut self, _name: &str, _: &A, _: &mut dyn Archive) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The part of the response that no design changes.
    pub datum: f64,
    /// The rest.
    pub value: f64,
    /// What stands in for `value` in the gradient: a norm for a peak, or the dilated design's amount.
    pub smooth: f64,
    /// The part of `value` that the next step is not to answer, as the peak of a stress jumps about.
    pub allowance: f64,
}

impl Reading {
    fn exact(datum: f64, value: f64) -> Self {
        Self { datum, value, smooth: value, allowance: 0.0 }
    }

    pub fn total(&self) -> f64 {
        self.datum + self.value
    }

    /// What a step holds to the limits.
    pub fn steered(&self) -> f64 {
        self.total() - self.allowance
    }

    /// Scales the smooth value to the true one, as Le et al. (2010) do for stress.
    pub fn rescaling(&self) -> f64 {
        Some((self.value - self.allowance) / self.smooth).filter(|ratio| ratio.is_normal()).unwrap_or(1.0)
    }
}
