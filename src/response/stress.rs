//! The peak stress in a region. A smooth maximum stands in for it in the gradient, and is rescaled to it (Le et al. 2010).
//!
//! A cell's stress is that of the solid under the cell's strain. It is relaxed, so that a cell can vanish however much it
//! strains (Cheng and Guo 1997).

use super::adjoint::Sensitivity;
use super::{Derivative, Gauge, Reading};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::analysis::strain::Strains;
use crate::device::{Channel, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::material::Failure;
use crate::solver::System;

/// The relaxation of a cell that is solid in part. It only hides slivers.
const SHARP_RELAXATION: f64 = 0.05;

const TINY: f64 = 1e-30;

#[derive(Clone, Debug)]
pub struct Stress {
    pub case: usize,
    /// Per cell, whether it is counted. `None` counts all.
    pub cells: Option<Vec<bool>>,
    pub failure: Failure,
    /// Of a gray cell.
    pub relaxation: f64,
    pub maximum: SmoothMaximum,
    /// Whether its value is the true peak, or else the smooth maximum itself.
    pub is_rescaled: bool,
}

/// Each is a function of a sum over the cells, whose terms are 1 at the peak. So none leaves single precision.
#[derive(Clone, Copy, Debug)]
pub enum SmoothMaximum {
    PowerNorm {
        exponent: f64,
    },
    /// That of Kreisselmeier and Steinhauser (1979), which exceeds the peak by at most `width` times the logarithm of the
    /// number of cells.
    Exponential {
        width: f64,
    },
}

impl SmoothMaximum {
    fn term(self, stress: f64, peak: f64) -> f64 {
        match self {
            Self::PowerNorm { exponent } => (stress / peak).powf(exponent),
            Self::Exponential { width } => ((stress - peak) / width).exp(),
        }
    }

    /// Its value, and the factor on the slopes that [`Peaks::term`] gives.
    fn of_sum(self, sum: f64, peak: f64) -> [f64; 2] {
        match self {
            Self::PowerNorm { exponent } => [peak * sum.powf(exponent.recip()), sum.powf(exponent.recip() - 1.0)],
            Self::Exponential { width } => [peak + width * sum.ln(), sum.recip()],
        }
    }
}

impl Stress {
    pub(super) fn of(&self, model: &Model, solution: &Solution) -> f64 {
        let peak = self.in_cells(model, solution).fold(0.0, |peak, (_, stress)| stress.max(peak));
        if self.is_rescaled || peak == 0.0 {
            return peak;
        }
        let sum = self.in_cells(model, solution).map(|(_, stress)| self.maximum.term(stress, peak)).sum();
        self.maximum.of_sum(sum, peak)[0]
    }

    /// The center of the cell in which it peaks.
    pub(super) fn place(&self, model: &Model, solution: &Solution) -> Option<[f64; 3]> {
        let (cell, _) = self.in_cells(model, solution).max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(model.grid.cell_center(model.grid.cell_at(cell)))
    }

    pub(super) fn coarser(&self, model: &Model) -> Self {
        Self { cells: self.cells.as_ref().map(|cells| model.coarser_cells(cells)), ..*self }
    }

    pub(super) fn gauge(&self, model: &Model, statics: &Statics, gradient: &Channel) -> Result<Box<dyn Gauge>> {
        let (device, layout) = (&statics.device, &statics.solver.operator.layout);
        let (strains, direct, weights) =
            (Strains::new(statics, model, self.case)?, device.reals(layout, 1)?.channel(0), device.reals(layout, 1)?);
        device.write_cells(&weights, layout, |cell, _| self.weight(model, cell))?;
        let (largest, total) = (Scalars::<Largest>::new(device)?, Scalars::<Total>::new(device)?);
        let peaks = Peaks { response: self, statics, strains: &strains, weights: &weights, largest: &largest };

        let mut measure = strains.measure(statics)?;
        measure.push(
            device.pointwise("find_peak_stress", |point| {
                point.largest(&largest.channels().stress, peaks.stress(point))
            })?,
        );
        measure.push(device.pointwise("sum_stresses", |point| {
            let (stress, [term, slope]) = (peaks.stress(point), peaks.term(point));
            point.sum(&total.channels().sum, term);
            point.store(&direct, slope * stress.derivative(point.load(&statics.density.channel(0))));
            for strain in (0..strains.field.components()).map(|entry| strains.field.channel(entry)) {
                point.store(&strain, slope * stress.derivative(point.load(&strain)));
            }
        })?);
        let mut sensitivity = Sensitivity::new(statics, gradient)?;
        sensitivity.add_direct(statics, &direct)?;
        let adjoint = sensitivity.adjoint(statics, strains.pull_back(statics)?)?;
        sensitivity.add(statics, &statics.states[self.case], &adjoint, 1.0, false)?;
        let Self { maximum, is_rescaled, .. } = *self;
        Ok(Box::new(Aggregate {
            maximum,
            is_rescaled,
            unit: strains.unit,
            cells: model.domain_cells(),
            largest,
            total,
            measure,
            sensitivity,
        }))
    }

    /// Zero where it is not counted.
    fn weight(&self, model: &Model, cell: usize) -> f64 {
        let is_counted =
            self.cells.as_ref().is_none_or(|cells| cells[cell]) && model.cell_role[cell].may_hold_material();
        f64::from(is_counted) * relaxed(model.share(cell), SHARP_RELAXATION)
    }

    /// Of those that are counted.
    fn in_cells(&self, model: &Model, solution: &Solution) -> impl Iterator<Item = (usize, f64)> {
        let relaxation = self.relaxation(solution.is_sharp);
        solution.load_cases[self.case].invariants.iter().enumerate().filter_map(move |(cell, &[von_mises, trace])| {
            let (weight, density) = (self.weight(model, cell), f64::from(solution.density[cell]));
            (weight > 0.0)
                .then(|| (cell, weight * relaxed(density, relaxation) * self.failure.of_invariants(von_mises, trace)))
        })
    }

    fn relaxation(&self, is_sharp: bool) -> f64 {
        if is_sharp { SHARP_RELAXATION } else { self.relaxation }
    }
}

fn relaxed(density: f64, relaxation: f64) -> f64 {
    density / (density + relaxation * (1.0 - density))
}

scalars! {
    struct Largest { stress }
}

scalars! {
    struct Total { sum }
}

/// The expressions that the kernels share.
struct Peaks<'a> {
    response: &'a Stress,
    statics: &'a Statics,
    strains: &'a Strains,
    weights: &'a Field,
    largest: &'a Scalars<Largest>,
}

impl Peaks<'_> {
    fn stress<'p>(&self, point: &'p Point) -> Expr<'p> {
        let (density, relaxation) =
            (point.load(&self.statics.density.channel(0)), self.response.relaxation(self.statics.simp.is_linear()));
        let solid = self.response.failure.of_stress(self.strains.stress(self.statics, point));
        point.load(&self.weights.channel(0)) * density / (density + relaxation * (1.0 - density)) * solid
    }

    /// A cell's term of the sum, and the smooth maximum's slope by its stress, up to a factor.
    fn term<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        let (stress, peak) = (self.stress(point), self.largest.load(point).stress.max(TINY));
        let both = match self.response.maximum {
            SmoothMaximum::PowerNorm { exponent } => {
                [exponent, exponent - 1.0].map(|power| (stress / peak).powf(power))
            }
            SmoothMaximum::Exponential { width } => [((stress - peak) * (self.strains.unit / width)).min(0.0).exp(); 2],
        };
        both.map(|value| point.load(&self.weights.channel(0)).select(value, 0.0))
    }
}

struct Aggregate {
    maximum: SmoothMaximum,
    is_rescaled: bool,
    /// The stress that counts as 1.
    unit: f64,
    /// In the domain.
    cells: f64,
    largest: Scalars<Largest>,
    total: Scalars<Total>,
    measure: Program,
    sensitivity: Sensitivity,
}

impl Aggregate {
    /// The peak, the smooth maximum, and the factor on its slopes.
    fn figures(&self) -> Result<[f64; 3]> {
        let peak = self.unit * self.largest.read()?.stress;
        let [smooth, factor] = self.maximum.of_sum(self.total.read()?.sum.max(1.0), peak);
        Ok([peak, smooth, factor])
    }
}

impl Gauge for Aggregate {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        statics.device.run(&self.measure);
        let [peak, smooth, _] = self.figures()?;
        Ok(Reading { datum: 0.0, value: if self.is_rescaled { peak } else { smooth }, smooth })
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    /// The unit is a cell's share of the whole.
    fn differentiate(&self, statics: &Statics, reading: &Reading, by: Derivative) -> Result<f64> {
        let unit = reading.smooth / self.cells;
        self.sensitivity.run(statics, by, if unit > 0.0 { self.figures()?[2] * self.unit / unit } else { 0.0 })?;
        Ok(unit)
    }
}
