//! The responses on a nonlinear analysis.

use std::rc::Rc;

use super::energy::weighted_cases;
use super::sum::Sum;
use super::{Derivative, EnergyKind, Gauge, Reading, Response};
use crate::analysis::model::Model;
use crate::analysis::nonlinear::{Equilibrium, Functional, Sensitivity};
use crate::device::{Channel, Field, Program};
use crate::error::Result;

impl Response {
    /// Like [`Self::gauge`]. The gradient is a field of its own, with a component for each of the cells' layers.
    pub fn nonlinear_gauge(
        &self,
        model: &Model,
        equilibrium: &Equilibrium,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Equilibrium>>> {
        match self {
            Self::Amount(amount) => amount.gauge(model, equilibrium, densities, gradient),
            Self::Homogenized(entry) => entry.gauge(model, equilibrium, gradient),
            Self::Sum(terms) => {
                // The terms that need a sweep share one.
                let (apart, swept): (Vec<_>, Vec<_>) =
                    terms.iter().cloned().partition(|(_, term)| matches!(term, Self::Amount(_) | Self::Homogenized(_)));
                let mut sum = Sum::new(equilibrium, gradient, terms.len())?;
                for (weight, term) in apart {
                    sum.push(weight, |own| term.nonlinear_gauge(model, equilibrium, [&equilibrium.density; 2], own))?;
                }
                if !swept.is_empty() {
                    sum.push(1.0, |own| Swept::gauge(&swept, model, equilibrium, own))?;
                }
                Ok(Box::new(sum))
            }
            _ => Swept::gauge(&[(1.0, self.clone())], model, equilibrium, gradient),
        }
    }

    /// Its weight in a load case and what it is there, if it counts that one.
    fn functional(&self, model: &Model, equilibrium: &Equilibrium, case: usize) -> Result<Option<(f64, Functional)>> {
        let (named, functional) = match self {
            Self::Compliance(compliance) => (compliance.case, Functional::Energy { stored: 0.0, work: 1.0 }),
            Self::Energy(energy) => (
                energy.case,
                Functional::Energy { stored: 1.0, work: -f64::from(energy.kind == EnergyKind::Potential) },
            ),
            Self::Path(path) => (path.case, Functional::Figure(path.figure)),
            Self::Displacement(mean) if mean.case == case => {
                (Some(case), Functional::mean(equilibrium, case, &mean.weights, mean.direction)?)
            }
            Self::Displacement(_) => return Ok(None),
            _ => unreachable!("a nonlinear case refuses the others, or they need no sweep"),
        };
        Ok(weighted_cases(model, named).find(|&(number, _)| number == case).map(|(_, weight)| (weight, functional)))
    }
}

struct Swept {
    /// By load case that counts.
    sensitivities: Vec<Rc<Sensitivity>>,
    /// A displacement may pass through zero, so that of the loads counts in the unit too: its load case, and its weight.
    least: Option<(usize, f64)>,
    clear: Program,
    /// In the domain.
    cells: f64,
}

impl Swept {
    fn gauge(
        terms: &[(f64, Response)],
        model: &Model,
        equilibrium: &Equilibrium,
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Equilibrium>>> {
        let mut sensitivities = Vec::new();
        for case in 0..model.load_cases.len() {
            let mut functionals = Vec::new();
            for (weight, term) in terms {
                functionals.extend(
                    term.functional(model, equilibrium, case)?.map(|(own, functional)| (weight * own, functional)),
                );
            }
            if !functionals.is_empty() {
                sensitivities.push(Sensitivity::new(equilibrium, case, functionals, gradient)?);
            }
        }
        let least = terms.iter().find_map(|(weight, term)| {
            if let Response::Displacement(mean) = term { Some((mean.case, *weight)) } else { None }
        });
        Ok(Box::new(Self {
            sensitivities,
            least,
            clear: equilibrium.device.clear(&gradient.field)?,
            cells: model.domain_cells(),
        }))
    }

    /// A cell's share of the whole.
    fn unit(&self, equilibrium: &Equilibrium, reading: &Reading) -> f64 {
        let least = self.least.map_or(0.0, |(case, weight)| weight * equilibrium.travel(case));
        reading.value.abs().max(least.abs()) / self.cells
    }
}

impl Gauge<Equilibrium> for Swept {
    fn read(&self, equilibrium: &Equilibrium) -> Result<Reading> {
        self.sensitivities.iter().try_fold(Reading::default(), |sum, sensitivity| {
            let [value, smooth] = sensitivity.value(equilibrium)?;
            Ok(Reading { value: sum.value + value, smooth: sum.smooth + smooth, ..sum })
        })
    }

    fn sweep(&self, equilibrium: &Equilibrium, reading: &Reading, tolerance: f64) -> Result<usize> {
        equilibrium.device.run(&self.clear);
        let scale = Some(self.unit(equilibrium, reading).recip()).filter(|scale| scale.is_finite()).unwrap_or(0.0);
        self.sensitivities.iter().map(|sensitivity| sensitivity.sweep(equilibrium, scale, tolerance)).sum()
    }

    fn differentiate(&self, equilibrium: &Equilibrium, reading: &Reading, _: Derivative) -> Result<f64> {
        Ok(self.unit(equilibrium, reading))
    }
}
