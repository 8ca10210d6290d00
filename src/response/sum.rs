//! A weighted sum of responses on the device.

use std::cell::Cell;

use super::{Derivative, Gauge, Reading};
use crate::analysis::cells::Cells;
use crate::device::{Archive, Channel, Program, ScalarList};
use crate::error::Result;
use crate::solver::System;

pub struct Sum<A> {
    cells: Cells,
    gradient: Channel,
    /// By part: on its gradient.
    factors: ScalarList,
    parts: Vec<Part<A>>,
}

struct Part<A> {
    weight: f64,
    gauge: Box<dyn Gauge<A>>,
    /// As of the last design.
    reading: Cell<Reading>,
    unit: Cell<f64>,
    /// Adds its gradient to that of the parts before it.
    add: Program,
}

impl<A> Sum<A> {
    /// It will have at most so many parts.
    pub fn new(cells: &Cells, gradient: &Channel, count: usize) -> Result<Self> {
        Ok(Self {
            cells: cells.clone(),
            gradient: gradient.clone(),
            factors: ScalarList::new(&cells.device, count)?,
            parts: Vec::new(),
        })
    }

    /// `gauge` is given the place for its gradient.
    pub fn push(&mut self, weight: f64, gauge: impl FnOnce(&Channel) -> Result<Box<dyn Gauge<A>>>) -> Result<()> {
        let (device, number) = (&self.cells.device, self.parts.len());
        let own = device.reals(&self.cells.layout, self.cells.layers().components())?;
        let add = device.pointwise("add_gradient", |point| {
            for (layer, slope) in point.load_all(&own).into_iter().enumerate() {
                let (total, factor) = (self.gradient.later(layer), point.load(&self.factors.channel(number)));
                point.store(&total, point.load(&total) * f64::from(number > 0) + factor * slope);
            }
        })?;
        self.parts.push(Part {
            weight,
            gauge: gauge(&own.channel(0))?,
            reading: Cell::default(),
            unit: Cell::default(),
            add,
        });
        Ok(())
    }
}

impl<A> Gauge<A> for Sum<A> {
    fn prepare(&self, analysis: &A) -> Result<usize> {
        self.parts.iter().map(|part| part.gauge.prepare(analysis)).sum()
    }

    fn read(&self, analysis: &A) -> Result<Reading> {
        self.parts.iter().try_fold(Reading::default(), |sum, Part { weight, gauge, reading, .. }| {
            reading.set(gauge.read(analysis)?);
            let Reading { datum, value, smooth, .. } = reading.get();
            Ok(Reading {
                datum: sum.datum + weight * datum,
                value: sum.value + weight * value,
                smooth: sum.smooth + weight * smooth,
                ..sum
            })
        })
    }

    fn for_adjoints(&self, visit: &mut dyn FnMut(&System) -> Result<()>) -> Result<()> {
        self.parts.iter().try_for_each(|part| part.gauge.for_adjoints(visit))
    }

    fn sweep(&self, analysis: &A, _: &Reading, tolerance: f64) -> Result<usize> {
        self.parts.iter().map(|part| part.gauge.sweep(analysis, &part.reading.get(), tolerance)).sum()
    }

    fn differentiate(&self, analysis: &A, _: &Reading, by: Derivative) -> Result<f64> {
        for part in &self.parts {
            part.unit.set(part.weight * part.gauge.differentiate(analysis, &part.reading.get(), by)?);
        }
        let unit = self.parts.iter().map(|part| part.unit.get().abs()).fold(f64::MIN_POSITIVE, f64::max);
        self.factors.write(|number| self.parts.get(number).map_or(0.0, |part| part.unit.get() / unit))?;
        self.parts.iter().for_each(|part| self.cells.device.run(&part.add));
        Ok(unit)
    }

    fn follow(&mut self, analysis: &A, _: &Reading, haste: f64) {
        self.parts.iter_mut().for_each(|part| part.gauge.follow(analysis, &part.reading.get(), haste));
    }

    fn persist(&mut self, name: &str, analysis: &A, archive: &mut dyn Archive) -> Result<()> {
        self.parts
            .iter_mut()
            .enumerate()
            .try_for_each(|(number, part)| part.gauge.persist(&format!("{name}.term.{number}"), analysis, archive))
    }
}
