//! A response of one load case, as a backward sweep sees it: its value, and its seeds.

use nalgebra::Vector3;

use super::adjoint::Adjoint;
use crate::analysis::figure::Figure;
use crate::analysis::nonlinear::ledger::Seeds;
use crate::analysis::nonlinear::peaks::Peak;
use crate::analysis::nonlinear::{Equilibrium, State};
use crate::device::{Program, ScalarList};
use crate::error::Result;
use crate::solver::Average;

pub enum Functional {
    /// At the end: so much of the elastic energy, plus so much of the loads times the displacements.
    Energy {
        stored: f64,
        work: f64,
    },
    /// The mean displacement at the end, along a direction or else its length.
    Mean(Box<Mean>),
    Figure(Figure),
}

pub struct Mean {
    average: Average,
    direction: Option<Vector3<f64>>,
    measure: Program,
    pull: ScalarList,
    /// Adds that pull, spread by the average's weights, to the adjoint's push.
    seed: Program,
}

impl Functional {
    pub fn mean(
        equilibrium: &Equilibrium,
        case: usize,
        weights: &[(usize, f64)],
        direction: Option<Vector3<f64>>,
    ) -> Result<Self> {
        let (device, dimension) = (&equilibrium.device, equilibrium.layout.dimension);
        let (average, pull) =
            (Average::new(device, &equilibrium.layout, dimension, weights)?, ScalarList::new(device, 3)?);
        let Adjoint { push, .. } = equilibrium.adjoint()?;
        let seed = device.pointwise("seed_mean", |point| {
            for (c, force) in point.load_all(push).into_iter().enumerate() {
                point.store(&push.channel(c), force + average.weight(point) * point.load(&pull.channel(c)));
            }
        })?;
        let measure = average.measure(&Vec::from_iter(equilibrium.states[case].snapshot.displacement.parts()))?;
        Ok(Self::Mean(Box::new(Mean { average, direction, measure, pull, seed })))
    }

    /// With what stands in for it in the gradient.
    pub(super) fn value(&self, equilibrium: &Equilibrium, case: usize) -> Result<[f64; 2]> {
        let ledger = &equilibrium.states[case].ledger;
        Ok(match self {
            Self::Energy { stored, work } => {
                [stored * equilibrium.strain_energy(case) + work * equilibrium.compliance(case); 2]
            }
            Self::Mean(mean) => mean.read(equilibrium).map(|(mean, direction)| [mean.dot(&direction); 2])?,
            Self::Figure(figure) => [ledger.value(*figure), ledger.smooth(*figure)],
        })
    }

    /// Whether equilibrium leaves it no slope in the displacements.
    pub(super) fn is_stationary(&self, equilibrium: &Equilibrium, state: &State) -> bool {
        let Self::Energy { stored, work } = *self else { return false };
        let does_work = state.legs[0].is_loaded && !equilibrium.is_work_prescribed();
        equilibrium.trace.is_none() && (stored + work == 0.0 || !does_work)
    }

    /// What it gains for each 1 of what it seeds, which is in the device's units.
    pub(super) fn unit(&self, equilibrium: &Equilibrium, state: &State) -> f64 {
        match self {
            Self::Energy { .. } => equilibrium.energy_unit(),
            Self::Mean(mean) => mean.average.unit * equilibrium.body.units.displacement,
            Self::Figure(figure) if Peak::of(*figure).is_some() => state.ledger.slope(*figure),
            Self::Figure(figure) => state.ledger.slope(*figure) * equilibrium.energy_unit(),
        }
    }

    /// A mean has none of these, and [pushes](Mean::push) in their place.
    pub(super) fn seed(&self, state: &State, step: usize, weight: f64, seeds: &mut Seeds) {
        match self {
            Self::Energy { stored, work } if step + 1 == state.ledger.entries.len() => {
                seeds.energy += weight * stored;
                seeds.loads += weight * work * state.standing.factor;
            }
            Self::Figure(figure) => state.ledger.seed(*figure, step, weight, seeds),
            _ => {}
        }
    }
}

impl Mean {
    /// Seeds the last step.
    pub(super) fn push(&self, equilibrium: &Equilibrium, weight: f64) -> Result<()> {
        let (_, direction) = self.read(equilibrium)?;
        self.pull.write(|c| weight * direction[c])?;
        equilibrium.device.run(&self.seed);
        Ok(())
    }

    /// With the direction that counts.
    fn read(&self, equilibrium: &Equilibrium) -> Result<(Vector3<f64>, Vector3<f64>)> {
        equilibrium.device.run(&self.measure);
        let mean = Vector3::from(self.average.read()?) * equilibrium.body.units.displacement;
        Ok((mean, self.direction.or(mean.try_normalize(0.0)).unwrap_or_default()))
    }
}
