//! How far the flux density across a curve is from a target: the root of the mean square, by length.

use std::cell::RefCell;

use super::adjoint::Sensitivity;
use super::{Derivative, Gauge, Reading};
use crate::analysis::model::{Model, NodeWeights};
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::device::{Channel, Field};
use crate::error::Result;
use crate::solver::System;

#[derive(Clone, Debug)]
pub struct FluxDeviation {
    pub case: usize,
    pub segments: Vec<Segment>,
}

/// A piece of the curve. The flux through it is the difference of the potential between its ends.
#[derive(Clone, Debug)]
pub struct Segment {
    /// They give its mean flux density from the potential.
    pub weights: NodeWeights,
    pub target: f64,
    /// Of the curve's length.
    pub share: f64,
}

impl FluxDeviation {
    fn deviations(&self, potential: impl Fn(usize) -> f64) -> impl Iterator<Item = (&Segment, f64)> {
        self.segments.iter().map(move |segment| {
            (
                segment,
                segment.weights.iter().map(|&(node, weight)| weight * potential(node)).sum::<f64>() - segment.target,
            )
        })
    }

    fn value(&self, potential: impl Fn(usize) -> f64) -> f64 {
        self.deviations(potential).map(|(segment, deviation)| segment.share * deviation * deviation).sum::<f64>().sqrt()
    }

    pub(super) fn of(&self, solution: &Solution) -> f64 {
        self.value(|node| solution.load_cases[self.case].fields.at_node(node)[0])
    }

    pub(super) fn gauge(&self, model: &Model, statics: &Statics, gradient: &Channel) -> Result<Box<dyn Gauge>> {
        let (load, mut sensitivity) = (statics.device.reals(&statics.layout, 1)?, Sensitivity::new(statics, gradient)?);
        let adjoint = sensitivity.adjoint(statics, statics.device.copy(&load, &statics.workspace.spare)?)?;
        sensitivity.add(statics, &statics.states[self.case], &adjoint, 1.0, false)?;
        Ok(Box::new(Tracker {
            response: self.clone(),
            nodal: RefCell::new([(); 2].map(|()| vec![0.0; model.grid.node_count()])),
            edge: model.grid.longest_edge(),
            cells: model.domain_cells(),
            load,
            sensitivity,
        }))
    }
}

struct Tracker {
    response: FluxDeviation,
    /// The potential, and the derivative by that.
    nodal: RefCell<[Vec<f64>; 2]>,
    /// The adjoint's load is that derivative times this length.
    edge: f64,
    /// In the domain.
    cells: f64,
    load: Field,
    sensitivity: Sensitivity,
}

impl Gauge for Tracker {
    fn read(&self, statics: &Statics) -> Result<Reading> {
        let (state, [potential, slopes]) = (&statics.states[self.response.case], &mut *self.nodal.borrow_mut());
        potential.fill(0.0);
        for part in state.system.iterate.parts() {
            let unit = statics.displacement_unit(state);
            statics.device.read_nodes(part, &statics.layout, |node, _, value| potential[node] += unit * value)?;
        }
        let value = self.response.value(|node| potential[node]);
        slopes.fill(0.0);
        for (segment, deviation) in self.response.deviations(|node| potential[node]).filter(|_| value > 0.0) {
            segment
                .weights
                .iter()
                .for_each(|&(node, weight)| slopes[node] += weight * segment.share * deviation / value);
        }
        statics.device.write_nodes(&self.load, &statics.layout, |node, _| slopes[node] * self.edge)?;
        Ok(Reading::exact(0.0, value))
    }

    fn adjoints(&self) -> &[System] {
        &self.sensitivity.adjoints
    }

    /// The unit is a cell's share of the whole.
    fn differentiate(&self, statics: &Statics, reading: &Reading, by: Derivative) -> Result<f64> {
        let (own, unit) =
            (statics.displacement_unit(&statics.states[self.response.case]) / self.edge, reading.value / self.cells);
        self.sensitivity.run(statics, by, if unit > 0.0 { own / unit } else { 0.0 })?;
        Ok(unit)
    }
}
