//! How much material a design has: its volume, its share of the domain, or its mass.

use super::{Derivative, Gauge, Reading};
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::device::{Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::solver::System;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    Volume,
    /// Of the domain's cells that are counted.
    Fraction,
    /// The materials that are counted have a density.
    Mass,
}

#[derive(Clone, Debug)]
pub struct Amount {
    pub measure: Measure,
    /// Per cell, whether it is counted. `None` counts all.
    pub cells: Option<Vec<bool>>,
}

impl Amount {
    pub fn of(&self, model: &Model, density: impl Fn(usize) -> f64) -> f64 {
        self.unit(model)
            * (0..model.grid.cell_count()).map(|cell| self.weight(model, cell) * density(cell)).sum::<f64>()
    }

    /// The least and the most that a design can have.
    pub fn range(&self, model: &Model) -> [f64; 2] {
        [0.0, 1.0].map(|free| self.of(model, |cell| model.cell_role[cell].density(|| free)))
    }

    pub(super) fn coarser(&self, model: &Model) -> Self {
        Self { cells: self.cells.as_ref().map(|cells| model.coarser_cells(cells)), ..*self }
    }

    pub(super) fn gauge(
        &self,
        model: &Model,
        statics: &Statics,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge>> {
        let (device, weights) = (&statics.device, self.weights(model, statics)?);
        let sums = Scalars::<Sums>::new(device)?;
        let measure = device.pointwise("measure_amount", |point| {
            for (sum, density) in [sums.channels().first, sums.channels().second].iter().zip(densities) {
                point.sum(sum, weight_at(statics, weights.as_ref(), point) * point.load(&density.channel(0)));
            }
        })?;
        let differentiate = device
            .pointwise("amount_gradient", |point| point.store(gradient, weight_at(statics, weights.as_ref(), point)))?;
        Ok(Box::new(Tally { unit: self.unit(model), sums, measure, differentiate }))
    }

    /// `None` where they are the cells' shares of the domain.
    pub(super) fn weights(&self, model: &Model, statics: &Statics) -> Result<Option<Field>> {
        let (device, layout) = (&statics.device, &statics.solver.operator.layout);
        if self.cells.is_none()
            && (self.measure != Measure::Mass || model.materials.len() == 1 && heaviest(model) > LIGHTEST)
        {
            return Ok(None);
        }
        let weights = device.reals(layout, 1)?;
        device.write_cells(&weights, layout, |cell, _| self.weight(model, cell))?;
        Ok(Some(weights))
    }

    /// From 0 to 1.
    fn weight(&self, model: &Model, cell: usize) -> f64 {
        let share = if self.cells.as_ref().is_none_or(|cells| cells[cell]) { model.share(cell) } else { 0.0 };
        match self.measure {
            Measure::Mass => share * model.material(cell).density.unwrap_or(0.0) / heaviest(model),
            _ => share,
        }
    }

    /// The amount in a cell of weight 1.
    pub(super) fn unit(&self, model: &Model) -> f64 {
        match self.measure {
            Measure::Volume => model.grid.cell_volume(),
            Measure::Fraction => (0..model.grid.cell_count()).map(|cell| self.weight(model, cell)).sum::<f64>().recip(),
            Measure::Mass => model.grid.cell_volume() * heaviest(model),
        }
    }
}

/// Stands in for a density of zero as a unit.
const LIGHTEST: f64 = 1e-100;

fn heaviest(model: &Model) -> f64 {
    model.materials.iter().filter_map(|material| material.density).fold(LIGHTEST, f64::max)
}

pub(super) fn weight_at<'p>(statics: &Statics, weights: Option<&Field>, point: &'p Point) -> Expr<'p> {
    weights.map_or_else(|| statics.cell_share(point), |weights| point.load(&weights.channel(0)))
}

scalars! {
    struct Sums { first, second }
}

struct Tally {
    unit: f64,
    sums: Scalars<Sums>,
    measure: Program,
    differentiate: Program,
}

impl Gauge for Tally {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        statics.device.run(&self.measure);
        let Sums { first, second } = self.sums.read()?;
        Ok(Reading { datum: 0.0, value: self.unit * first, smooth: self.unit * second, allowance: 0.0 })
    }

    fn adjoints(&self) -> &[System] {
        &[]
    }

    fn differentiate(&self, statics: &Statics, _: &Reading, _: Derivative) -> Result<f64> {
        statics.device.run(&self.differentiate);
        Ok(self.unit)
    }
}
