//! The largest displacement or temperature in a region. A p-norm stands in for it in the gradient.

use std::cell::Cell;

use super::adjoint::Sensitivity;
use super::{Derivative, Displacement, Gauge, Reading};
use crate::analysis::model::{Model, Physics};
use crate::analysis::statics::Statics;
use crate::device::{Channel, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::solver::{Average, Iterate, System};

const EXPONENT: f64 = 16.0;

/// Keeps the slope of a length finite at zero, and is far below the rounding of any value that counts.
const TINY: f64 = 1e-30;

scalars! {
    struct Largest { size }
}

scalars! {
    /// Of the sizes over the largest, so that no power leaves the range of single precision.
    struct Powers { sum }
}

pub(super) struct Peak {
    datum: f64,
    /// The displacement and the weight that count as 1.
    unit: f64,
    weight_unit: f64,
    largest: Scalars<Largest>,
    powers: Scalars<Powers>,
    /// The weighted mean of the powers, as last read.
    mean_power: Cell<f64>,
    measure: Program,
    sensitivity: Sensitivity,
}

impl Peak {
    pub fn new(
        response: &Displacement,
        average: Average,
        model: &Model,
        statics: &Statics,
        gradient: &Channel,
    ) -> Result<Self> {
        let (device, state, spare) = (&statics.device, &statics.states[response.case], &statics.workspace.spare);
        let (largest, powers) = (Scalars::<Largest>::new(device)?, Scalars::<Powers>::new(device)?);
        let sizes = Sizes { response, physics: model.physics, average: &average, iterate: &state.system.iterate };
        let find = device.pointwise("find_peak", |point| point.largest(&largest.channels().size, sizes.at(point)))?;
        let sum = device.pointwise("sum_powers", |point| {
            let ratio = sizes.at(point) / largest.load(point).size.max(TINY);
            point.sum(&powers.channels().sum, average.weight(point) * ratio.powf(EXPONENT));
        })?;
        let load = device.pointwise("pull_on_peak", |point| {
            let size = sizes.at(point);
            let pull = average.weight(point) * (size / largest.load(point).size.max(TINY)).powf(EXPONENT - 1.0);
            for c in 0..spare.components() {
                let slope = size.derivative(point.load(&state.system.iterate.leading.channel(c)));
                point.store(&spare.channel(c), pull * slope);
            }
        })?;
        Ok(Self {
            datum: model.datum(),
            unit: statics.displacement_unit(state),
            weight_unit: average.unit,
            largest,
            powers,
            mean_power: Cell::new(0.0),
            measure: find.then(sum),
            sensitivity: response.sensitivity(statics, load, gradient)?,
        })
    }
}

struct Sizes<'a> {
    response: &'a Displacement,
    physics: Physics,
    average: &'a Average,
    iterate: &'a Iterate,
}

impl Sizes<'_> {
    /// Not negative, and zero outside the region.
    fn at<'p>(&self, point: &'p Point) -> Expr<'p> {
        let (components, value) = (self.iterate.leading.components(), |c| self.iterate.load(point, c));
        let size = match (self.physics, self.response.direction) {
            (Physics::Heat, _) => value(0).max(0.0),
            (_, Some(direction)) => point.total(components, |c| direction[c] * value(c)).abs(),
            (_, None) => (point.total(components, |c| value(c) * value(c)) + TINY).sqrt(),
        };
        self.average.weight(point).select(size, 0.0)
    }
}

impl Gauge for Peak {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        statics.device.run(&self.measure);
        let value = self.unit * self.largest.read()?.size;
        self.mean_power.set(self.weight_unit * self.powers.read()?.sum);
        Ok(Reading {
            smooth: value * self.mean_power.get().powf(EXPONENT.recip()),
            ..Reading::exact(self.datum, value)
        })
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    fn differentiate(&self, statics: &Statics, _: &Reading, by: Derivative) -> Result<f64> {
        self.sensitivity.run(statics, by, 1.0)?;
        Ok(self.unit * self.weight_unit * self.mean_power.get().max(TINY).powf(EXPONENT.recip() - 1.0))
    }
}
