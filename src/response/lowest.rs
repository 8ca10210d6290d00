//! The lowest buckling factor, or the lowest natural frequency.
//!
//! Its gradient is that of the function of Kreisselmeier and Steinhauser (1979) over the logarithms of the eigenvalues
//! that were found. That is smooth where modes swap places, and has no scale of its own.

use super::adjoint::Sensitivity;
use super::{Derivative, Gauge, Reading};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::analysis::spectrum::{Instability, Weighing};
use crate::analysis::statics::Statics;
use crate::device::Channel;
use crate::error::Result;
use crate::solver::System;

/// A mode whose eigenvalue is 5 % lower counts a twelfth as much.
const SHARPNESS: f64 = 50.0;

/// The figure of a design that has no such mode.
const NEVER: f64 = 1e30;

#[derive(Clone, Copy, Debug)]
pub struct Lowest(pub Instability);

impl Lowest {
    pub(super) fn of(self, solution: &Solution) -> f64 {
        let modes = match self.0 {
            Instability::Buckling(case) => &solution.load_cases[case].buckling,
            Instability::Vibration => &solution.vibration,
        };
        modes.first().map_or(NEVER, |mode| mode.value)
    }

    pub(super) fn gauge(self, model: &Model, statics: &Statics, gradient: &Channel) -> Result<Box<dyn Gauge>> {
        let number = statics
            .spectra
            .iter()
            .position(|spectrum| spectrum.kind == self.0)
            .expect("the model has its responses' modes");
        let (weighing, mut sensitivity) =
            (Weighing::new(statics, &statics.spectra[number])?, Sensitivity::new(statics, gradient)?);
        sensitivity.add_direct(statics, &weighing.direct, &Derivative::ALL)?;
        if let Instability::Buckling(case) = self.0 {
            let adjoint = sensitivity.adjoint(statics, weighing.load.clone())?;
            sensitivity.add(statics, &statics.states[case], &adjoint, 1.0, false)?;
        }
        Ok(Box::new(Aggregate { number, cells: model.domain_cells(), weighing, sensitivity }))
    }
}

struct Aggregate {
    /// Among the spectra.
    number: usize,
    /// In the domain.
    cells: f64,
    weighing: Weighing,
    sensitivity: Sensitivity,
}

impl Gauge for Aggregate {
    fn prepare(&self, statics: &Statics) -> Result<usize> {
        statics.spectra[self.number].find(statics, 0.5 * SHARPNESS)
    }

    fn read(&self, statics: &Statics) -> Result<Reading> {
        let spectrum = &statics.spectra[self.number];
        let largest = spectrum.eigenvalues().next();
        let sum: f64 = spectrum.eigenvalues().map(|value| (value / largest.unwrap_or(1.0)).powf(SHARPNESS)).sum();
        let smooth = largest.unwrap_or(1.0) * sum.powf(SHARPNESS.recip());
        // Those of its logarithm.
        self.weighing.weigh(statics, spectrum, |value| (value / smooth).powf(SHARPNESS) / value)?;
        let reading =
            |largest| Reading { smooth: spectrum.figure(smooth), ..Reading::exact(0.0, spectrum.figure(largest)) };
        Ok(largest.map_or(Reading::exact(0.0, NEVER), reading))
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    /// The unit is a cell's share of the whole.
    fn differentiate(&self, statics: &Statics, reading: &Reading, by: Derivative) -> Result<f64> {
        self.sensitivity.run(statics, by, -self.cells)?;
        Ok(statics.spectra[self.number].kind.power() * reading.smooth / self.cells)
    }
}
