//! A stress on the device: its peak, its smooth maximum, and the load of its one adjoint.

use std::cell::Cell;

use super::local::Multipliers;
use super::{SmoothMaximum, Stress, StressAggregate, sharp_relaxation};
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::analysis::strain::Strains;
use crate::device::{Archive, Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::response::adjoint::Sensitivity;
use crate::response::{Derivative, Gauge, Reading};
use crate::solver::System;
use crate::tune;

const TINY: f64 = 1e-30;

scalars! {
    struct Largest { stress }
}

scalars! {
    struct Total { sum }
}

enum Smoothing {
    Local(Multipliers),
    Sum { maximum: SmoothMaximum, is_rescaled: bool, total: Scalars<Total> },
}

struct StressGauge {
    smoothing: Smoothing,
    /// The stress that counts as 1.
    unit: f64,
    /// In the domain.
    cells: f64,
    largest: Scalars<Largest>,
    find_peak: Program,
    /// Leaves the slopes by the strains and by the densities, up to `factor`.
    find_slopes: Program,
    factor: Cell<f64>,
    /// The peak over the smooth maximum: of the last reading, and as the steps are to assume it.
    ratio: Cell<f64>,
    rescaling: f64,
    sensitivity: Sensitivity,
}

impl Stress {
    pub(in crate::response) fn gauge(
        &self,
        model: &Model,
        statics: &Statics,
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge>> {
        let (device, layout, cells) = (&statics.device, &statics.solver.operator.layout, model.domain_cells());
        let (strains, shares) = (Strains::new(statics, model, self.case)?, device.reals(layout, 1)?);
        device.write_cells(&shares, layout, |cell, _| self.share(model, cell))?;
        let (found, largest) = (device.reals(layout, 3)?, Scalars::<Largest>::new(device)?);
        let [stresses, sizes, direct] = [0, 1, 2].map(|component| found.channel(component));

        let find_peak = strains.measure(statics)?.then(device.pointwise("find_peak_stress", |point| {
            let [stress, size] = self.at(point, statics, &strains, &shares);
            point.store(&stresses, stress);
            point.store(&sizes, size);
            point.largest(&largest.channels().stress, stress);
        })?);
        let peak: &dyn Fn(&Point) -> Expr<'_> = &|point| largest.load(point).stress.max(TINY);
        let smoothing = match self.aggregate {
            StressAggregate::Local => {
                Smoothing::Local(Multipliers::new(statics, cells, |point| point.load(&stresses) / peak(point), &sizes)?)
            }
            StressAggregate::Smooth { maximum, is_rescaled } => {
                Smoothing::Sum { maximum, is_rescaled, total: Scalars::new(device)? }
            }
        };
        let find_slopes = device.pointwise("find_stress_slopes", |point| {
            let [stress, size] = self.at(point, statics, &strains, &shares);
            let [by_stress, by_size] = match &smoothing {
                Smoothing::Local(multipliers) => {
                    let [by_ratio, by_size] = multipliers.slopes(point, stress / peak(point));
                    [by_ratio, by_size * peak(point)]
                }
                Smoothing::Sum { maximum, total, .. } => {
                    let [term, by_stress, by_size] = maximum.term_on_device(stress, peak(point), strains.unit);
                    point.sum(&total.channels().sum, size * term);
                    [by_stress, by_size]
                }
            };
            let (density, slope) = (point.load(&statics.density.channel(0)), size * by_stress);
            let own = if statics.simp.is_linear() { tune("DIRECT", 1.0) } else { 1.0 };
            let by_density = own * slope * stress.derivative(density) + by_size * size.derivative(density);
            // Void has no stress to tell what a little material would have.
            point.store(&direct, size.select(by_density, 0.0));
            for strain in (0..strains.field.components()).map(|entry| strains.field.channel(entry)) {
                point.store(&strain, size.select(slope * stress.derivative(point.load(&strain)), 0.0));
            }
        })?;
        let mut sensitivity = Sensitivity::new(statics, gradient)?;
        sensitivity.add_direct(statics, &direct)?;
        let adjoint = sensitivity.adjoint(statics, strains.pull_back(statics)?)?;
        sensitivity.add(statics, &statics.states[self.case], &adjoint, 1.0, false)?;
        let (unit, factor, ratio) = (strains.unit, Cell::new(0.0), Cell::new(1.0));
        Ok(Box::new(StressGauge {
            smoothing,
            unit,
            cells,
            largest,
            find_peak,
            find_slopes,
            factor,
            ratio,
            rescaling: 0.0,
            sensitivity,
        }))
    }

    /// A cell's stress, and its weight in a smooth maximum.
    fn at<'p>(&self, point: &'p Point, statics: &Statics, strains: &Strains, shares: &Field) -> [Expr<'p>; 2] {
        let relaxed = |density: Expr<'p>, relaxation: f64| density / (density + relaxation * (1.0 - density));
        let (share, density) = (point.load(&shares.channel(0)), point.load(&statics.density.channel(0)));
        let is_sharp = statics.simp.is_linear();
        let easing = relaxed(share, sharp_relaxation()) * relaxed(density, self.relaxation(is_sharp));
        let stress = easing * self.failure.of_stress(strains.stress(statics, point));
        [stress, if is_sharp { share * density } else { share }]
    }
}

impl StressGauge {
    fn next_rescaling(&self) -> f64 {
        let ratio = match &self.smoothing {
            Smoothing::Local(multipliers) => self.ratio.get().powf(multipliers.ripeness().powf(tune("THETA", 2.0))),
            Smoothing::Sum { .. } => self.ratio.get(),
        };
        if self.rescaling > 0.0 { self.rescaling * (ratio / self.rescaling).powf(tune("ALPHA", 0.3)) } else { ratio }
    }
}

impl Gauge for StressGauge {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        statics.device.run(&self.find_peak);
        let peak = self.unit * self.largest.read()?.stress;
        let [smooth, factor] = match &self.smoothing {
            Smoothing::Local(multipliers) => {
                let share = multipliers.balance(statics)?;
                statics.device.run(&self.find_slopes);
                [share * peak, share / self.cells]
            }
            Smoothing::Sum { maximum, total, .. } => {
                statics.device.run(&self.find_slopes);
                maximum.of_sum(total.read()?.sum.max(TINY), peak)
            }
        };
        self.factor.set(factor);
        self.ratio.set(Some(peak / smooth).filter(|&ratio| ratio.is_normal() && ratio > 0.0).unwrap_or(1.0));
        Ok(match self.smoothing {
            Smoothing::Sum { is_rescaled: false, .. } => Reading::exact(0.0, smooth),
            _ => Reading { datum: 0.0, value: peak, smooth, allowance: peak - self.next_rescaling() * smooth },
        })
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    /// The unit is a cell's share of the whole.
    fn differentiate(&self, statics: &Statics, reading: &Reading, by: Derivative) -> Result<f64> {
        let unit = reading.smooth / self.cells;
        self.sensitivity.run(statics, by, if unit > 0.0 { self.factor.get() * self.unit / unit } else { 0.0 })?;
        Ok(unit)
    }

    fn follow(&mut self, statics: &Statics) {
        self.rescaling = self.next_rescaling();
        if let Smoothing::Local(multipliers) = &mut self.smoothing {
            multipliers.follow(statics);
        }
    }

    fn is_ripe(&self) -> bool {
        !matches!(&self.smoothing, Smoothing::Local(multipliers) if multipliers.ripeness() < 1.0)
    }

    fn persist(&mut self, name: &str, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        archive.number(&format!("{name}.rescaling"), &mut self.rescaling)?;
        match &mut self.smoothing {
            Smoothing::Local(multipliers) => multipliers.persist(name, statics, archive),
            Smoothing::Sum { .. } => Ok(()),
        }
    }
}
