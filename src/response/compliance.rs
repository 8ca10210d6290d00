//! The work of the loads: in one load case, or summed over all with their weights.

use super::adjoint::Sensitivity;
use super::{Derivative, Gauge, Reading};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::device::Channel;
use crate::error::Result;
use crate::solver::System;

#[derive(Clone, Copy, Debug)]
pub struct Compliance {
    pub case: Option<usize>,
}

impl Compliance {
    pub(super) fn of(&self, solution: &Solution) -> f64 {
        self.case.map_or(solution.compliance, |case| solution.load_cases[case].compliance)
    }

    pub(super) fn datum(&self, model: &Model) -> f64 {
        let weighted = || model.load_cases.iter().map(|case| case.weight * model.datum_work(case)).sum();
        self.case.map_or_else(weighted, |case| model.datum_work(&model.load_cases[case]))
    }

    fn read(&self, statics: &Statics) -> Reading {
        let (mut datum, mut value) = (0.0, 0.0);
        for (number, state) in statics.states.iter().enumerate() {
            datum += self.weight(statics, number) * state.datum_work;
            value += self.weight(statics, number) * statics.compliance(state);
        }
        Reading::exact(datum, value)
    }

    pub(super) fn gauge(&self, model: &Model, statics: &Statics, gradient: &Channel) -> Result<Box<dyn Gauge>> {
        let works = statics.states.iter().enumerate();
        let works = works.map(|(number, state)| (state, self.weight(statics, number) * statics.work_unit(state)));
        let unit = works.clone().map(|(_, work)| work).fold(0.0, f64::max);
        let mut sensitivity = Sensitivity::new(statics, gradient)?;
        for (state, work) in works.filter(|&(_, work)| work > 0.0) {
            // Compliance is its own adjoint unless supports are driven.
            let adjoint = match statics.is_driven {
                true => sensitivity.adjoint(statics, state.forcing.load.clone())?,
                false => state.system.iterate.leading.clone(),
            };
            sensitivity.add(statics, state, &adjoint, work / unit, true)?;
        }
        Ok(Box::new(Work { compliance: *self, unit, cells: model.domain_cells(), sensitivity }))
    }

    fn weight(&self, statics: &Statics, number: usize) -> f64 {
        self.case.map_or(statics.states[number].weight, |case| f64::from(case == number))
    }
}

struct Work {
    compliance: Compliance,
    /// The compliance that counts as 1 on the device.
    unit: f64,
    /// In the domain.
    cells: f64,
    sensitivity: Sensitivity,
}

impl Gauge for Work {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        Ok(self.compliance.read(statics))
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    /// The unit is a cell's share of the whole.
    fn differentiate(&self, statics: &Statics, reading: &Reading, by: Derivative) -> Result<f64> {
        let unit = reading.value.abs() / self.cells;
        self.sensitivity.run(statics, by, if unit > 0.0 { self.unit / unit } else { 0.0 })?;
        Ok(unit)
    }
}
