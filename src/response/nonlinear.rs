//! The responses on a nonlinear analysis.

use nalgebra::Vector3;

use super::displacement::along;
use super::energy::weighted_cases;
use super::{Derivative, Displacement, EnergyKind, Gauge, Reading, Response};
use crate::analysis::model::Model;
use crate::analysis::nonlinear::{Equilibrium, Functional, Sensitivity};
use crate::device::{Channel, Field, Program};
use crate::error::Result;
use crate::solver::Average;

impl Response {
    /// Like [`Self::gauge`]. The gradient is a field of its own, with a component for each of the cells' layers.
    pub fn nonlinear_gauge(
        &self,
        model: &Model,
        equilibrium: &Equilibrium,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Equilibrium>>> {
        let (quantity, case) = match self {
            Self::Amount(amount) => return amount.gauge(model, equilibrium, densities, gradient),
            Self::Compliance(compliance) => (Quantity::Compliance, compliance.case),
            Self::Energy(energy) => (Quantity::Energy(energy.kind), energy.case),
            Self::Displacement(displacement) => {
                (Quantity::Displacement(displacement.direction), Some(displacement.case))
            }
            Self::Lowest(_) | Self::Stress(_) => unreachable!("a nonlinear case refuses them"),
        };
        let term = |(case, weight): (usize, f64)| {
            let is_loaded = !model.load_cases[case].forces.is_empty() || !model.load_cases[case].gravity.is_empty();
            let compliance = f64::from(is_loaded && !model.has_prescribed_energy());
            let functional = match (self, quantity) {
                (Self::Displacement(Displacement { weights, .. }), _) => Functional::Mean(Average::new(
                    &equilibrium.device,
                    &equilibrium.layout,
                    model.components(),
                    weights,
                )?),
                (_, Quantity::Energy(EnergyKind::Potential)) => Functional::Energy { potential: 1.0, compliance: 0.0 },
                (_, Quantity::Energy(EnergyKind::Strain)) => Functional::Energy { potential: 1.0, compliance },
                _ => Functional::Energy { potential: 0.0, compliance },
            };
            Ok(Term { case, weight, sensitivity: Sensitivity::new(equilibrium, case, functional, gradient)? })
        };
        Ok(Box::new(Sum {
            quantity,
            terms: weighted_cases(model, case).map(term).collect::<Result<_>>()?,
            clear: equilibrium.device.clear(&gradient.field)?,
            cells: model.domain_cells(),
        }))
    }
}

#[derive(Clone, Copy)]
enum Quantity {
    Compliance,
    Energy(EnergyKind),
    Displacement(Option<Vector3<f64>>),
}

struct Term {
    case: usize,
    weight: f64,
    sensitivity: Sensitivity,
}

struct Sum {
    quantity: Quantity,
    terms: Vec<Term>,
    clear: Program,
    /// In the domain.
    cells: f64,
}

impl Sum {
    /// A cell's share of the whole. A displacement may pass through zero, so that of the loads counts too.
    fn unit(&self, equilibrium: &Equilibrium, reading: &Reading) -> f64 {
        let least = match self.quantity {
            Quantity::Displacement(_) => equilibrium.travel(self.terms[0].case),
            _ => 0.0,
        };
        reading.value.abs().max(least) / self.cells
    }
}

impl Gauge<Equilibrium> for Sum {
    fn read(&self, equilibrium: &Equilibrium) -> Result<Reading> {
        let value = |Term { case, weight, sensitivity }: &Term| {
            Ok(weight
                * match self.quantity {
                    Quantity::Compliance => equilibrium.compliance(*case),
                    Quantity::Energy(kind) => kind.of(equilibrium.strain_energy(*case), equilibrium.compliance(*case)),
                    Quantity::Displacement(direction) => along(direction, sensitivity.mean(equilibrium)?.into()),
                })
        };
        Ok(Reading::exact(0.0, self.terms.iter().map(value).sum::<Result<f64>>()?))
    }

    fn sweep(&self, equilibrium: &Equilibrium, reading: &Reading, tolerance: f64) -> Result<usize> {
        equilibrium.device.run(&self.clear);
        let scale = Some(self.unit(equilibrium, reading).recip()).filter(|scale| scale.is_finite()).unwrap_or(0.0);
        let sweep = |Term { weight, sensitivity, .. }: &Term| {
            let direction = match self.quantity {
                Quantity::Displacement(Some(direction)) => direction,
                _ => Vector3::from(sensitivity.mean(equilibrium)?).try_normalize(0.0).unwrap_or_default(),
            };
            sensitivity.sweep(equilibrium, weight * scale, direction.into(), tolerance)
        };
        self.terms.iter().map(sweep).sum()
    }

    fn differentiate(&self, equilibrium: &Equilibrium, reading: &Reading, _: Derivative) -> Result<f64> {
        Ok(self.unit(equilibrium, reading))
    }
}
