//! A stress on the device: its peak, what stands in for that, and the load of its one adjoint.

use std::cell::Cell;

use super::local::Multipliers;
use super::{SHARP_RELAXATION, SmoothMaximum, Stress, StressAggregate};
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::analysis::strain::Strains;
use crate::device::{Archive, Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::response::adjoint::Sensitivity;
use crate::response::{Derivative, Gauge, Reading};
use crate::solver::System;

const TINY: f64 = 1e-30;

/// The share of a change in the peak over its smooth maximum that the next step answers.
const RESCALING_GAIN: f64 = 0.3;

scalars! {
    struct Largest { stress }
}

scalars! {
    struct Total { sum }
}

enum Smoothing {
    Local {
        multipliers: Box<Multipliers>,
        limit: f64,
    },
    /// With the peak over it as the last step assumed it, which is zero before the first. `None` if it is not rescaled.
    Maximum {
        maximum: SmoothMaximum,
        rescaling: Option<f64>,
    },
}

struct StressGauge {
    smoothing: Smoothing,
    /// The stress that counts as 1.
    unit: f64,
    /// In the domain.
    cells: f64,
    largest: Scalars<Largest>,
    total: Scalars<Total>,
    /// Also leaves the slopes by the strains and by the densities, up to `factor`.
    measure: Program,
    factor: Cell<f64>,
    sensitivity: Sensitivity,
}

impl Stress {
    pub(in crate::response) fn gauge(
        &self,
        model: &Model,
        statics: &Statics,
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge>> {
        let (device, layout) = (&statics.device, &statics.layout);
        let (strains, shares) = (Strains::new(statics, model, self.case)?, device.reals(layout, 1)?);
        device.write_cells(&shares, layout, |cell, _| self.share(model, cell))?;
        let (found, largest, total) =
            (device.reals(layout, 4)?, Scalars::<Largest>::new(device)?, Scalars::<Total>::new(device)?);
        let [stresses, sizes, by_sizes, by_easing] = [0, 1, 2, 3].map(|component| found.channel(component));
        let smoothing = match self.aggregate {
            StressAggregate::Local { limit, first_penalty } => Smoothing::Local {
                multipliers: Multipliers::new(statics, limit / strains.unit, first_penalty, [&stresses, &sizes])?
                    .into(),
                limit,
            },
            StressAggregate::Smooth { maximum, is_rescaled } => {
                Smoothing::Maximum { maximum, rescaling: is_rescaled.then_some(0.0) }
            }
        };

        let mut measure = strains.measure(statics)?;
        measure.push(device.pointwise("find_peak_stress", |point| {
            let [stress, size] = self.at(point, statics, &strains, &shares);
            point.store(&stresses, stress);
            point.store(&sizes, size);
            point.largest(&largest.channels().stress, stress);
        })?);
        measure.push(device.pointwise("sum_stresses", |point| {
            let [stress, size] = self.at(point, statics, &strains, &shares);
            let [term, by_stress, by_size] = match &smoothing {
                Smoothing::Local { multipliers, .. } => multipliers.term(point, stress),
                Smoothing::Maximum { maximum, .. } => {
                    maximum.term_on_device(stress, largest.load(point).stress.max(TINY), strains.unit)
                }
            };
            point.sum(&total.channels().sum, size * term);
            // Void has no stress that would tell of a little material there.
            let store = |channel: &Channel, slope: Expr| point.store(channel, size.select(slope, 0.0));
            let density = point.load(&statics.density.channel(0));
            store(&by_sizes, by_size * size.derivative(density));
            store(&by_easing, size * by_stress * stress.derivative(density));
            for strain in (0..strains.field.components()).map(|entry| strains.field.channel(entry)) {
                store(&strain, size * by_stress * stress.derivative(point.load(&strain)));
            }
        })?);
        let mut sensitivity = Sensitivity::new(statics, gradient)?;
        sensitivity.add_direct(statics, &by_sizes, &Derivative::ALL)?;
        sensitivity.add_direct(statics, &by_easing, &[Derivative::Density])?;
        let adjoint = sensitivity.adjoint(statics, strains.pull_back(statics)?)?;
        sensitivity.add(statics, &statics.states[self.case], &adjoint, 1.0, false)?;
        let (unit, cells, factor) = (strains.unit, model.domain_cells(), Cell::new(0.0));
        Ok(Box::new(StressGauge { smoothing, unit, cells, largest, total, measure, factor, sensitivity }))
    }

    /// A cell's stress, and its weight in a sum.
    fn at<'p>(&self, point: &'p Point, statics: &Statics, strains: &Strains, shares: &Field) -> [Expr<'p>; 2] {
        let relaxed = |density: Expr<'p>, relaxation: f64| density / (density + relaxation * (1.0 - density));
        let (share, density) = (point.load(&shares.channel(0)), point.load(&statics.density.channel(0)));
        let is_sharp = statics.simp.is_linear();
        let easing = relaxed(share, SHARP_RELAXATION) * relaxed(density, self.relaxation(is_sharp));
        let stress = easing * self.failure.of_stress(strains.stress(statics, point));
        [stress, if is_sharp { share * density } else { share }]
    }
}

impl Gauge for StressGauge {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        if let Smoothing::Local { multipliers, .. } = &self.smoothing {
            multipliers.ready()?;
        }
        statics.device.run(&self.measure);
        let (peak, sum) = (self.unit * self.largest.read()?.stress, self.total.read()?.sum);
        let (value, smooth, steered) = match self.smoothing {
            Smoothing::Local { limit, .. } => {
                self.factor.set(limit / self.cells);
                let smooth = limit * (1.0 + sum / self.cells);
                (peak, smooth, smooth)
            }
            Smoothing::Maximum { maximum, rescaling } => {
                let [smooth, factor] = maximum.of_sum(sum.max(TINY), peak);
                self.factor.set(factor * self.unit);
                match rescaling {
                    None => (smooth, smooth, smooth),
                    Some(before) if before * smooth > 0.0 => {
                        (peak, smooth, before * smooth * (peak / (before * smooth)).powf(RESCALING_GAIN))
                    }
                    Some(_) => (peak, smooth, peak),
                }
            }
        };
        Ok(Reading { datum: 0.0, value, smooth, allowance: value - steered })
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    /// The unit is a cell's share of the whole.
    fn differentiate(&self, statics: &Statics, reading: &Reading, by: Derivative) -> Result<f64> {
        let whole = if let Smoothing::Local { limit, .. } = self.smoothing { limit } else { reading.smooth.abs() };
        let unit = whole / self.cells;
        self.sensitivity.run(statics, by, if unit > 0.0 { self.factor.get() / unit } else { 0.0 })?;
        Ok(unit)
    }

    fn follow(&mut self, statics: &Statics, reading: &Reading, haste: f64) {
        match &mut self.smoothing {
            Smoothing::Local { multipliers, limit } => multipliers.follow(statics, reading.value / *limit, haste),
            Smoothing::Maximum { rescaling, .. } => *rescaling = rescaling.map(|_| reading.rescaling()),
        }
    }

    fn is_ripe(&self) -> bool {
        !matches!(&self.smoothing, Smoothing::Local { multipliers, .. } if !multipliers.is_ripe())
    }

    fn persist(&mut self, name: &str, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        match &mut self.smoothing {
            Smoothing::Local { multipliers, .. } => multipliers.persist(name, statics, archive),
            Smoothing::Maximum { rescaling, .. } => {
                rescaling.iter_mut().try_for_each(|ratio| archive.number(&format!("{name}.rescaling"), ratio))
            }
        }
    }
}
