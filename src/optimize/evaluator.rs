//! The responses of a density design as plain functions of its variables, for an optimizer that is not ours.
//!
//! It learns nothing from one design for the next, and adds none of the penalties by which our own updates are steered.

use super::descent::write_first_design;
use super::glimpse::Glimpse;
use super::problem::Problem;
use super::settings::Optimization;
use super::study::Study;
use crate::analysis::model::Model;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::settings::{SOLVE_TOLERANCE, SolverSettings};
use crate::analysis::statics::Statics;
use crate::design::Variant;
use crate::design::mixing::Mixing;
use crate::device::{Channel, Device};
use crate::error::{Error, Result};
use crate::material::Penalties;

/// Its lists go by site, and within that by layer.
pub struct Variables {
    pub are_at_nodes: bool,
    pub layers: usize,
    pub start: Vec<f64>,
    /// They are equal where a variable is not free.
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// A response at one design.
pub struct Evaluated {
    /// What the gradient is of.
    pub smooth: f64,
    /// What a result would report.
    pub reported: f64,
    /// In the order of the variables.
    pub gradient: Vec<f64>,
}

pub trait Evaluator {
    /// Comes once, before all else.
    fn start(&mut self, model: &Model, goals: &Optimization) -> Result<Variables>;

    /// By response. After a failure it is of no more use.
    fn evaluate(&mut self, model: &Model, variables: &[f64], sharpness: f64) -> Result<(Vec<Evaluated>, Glimpse)>;
}

/// Takes its memory and prepares its kernels, but runs none.
pub fn evaluator(
    device: &Device,
    model: &Model,
    goals: &Optimization,
    solver: &SolverSettings,
) -> Result<Box<dyn Evaluator>> {
    Ok(match model.nonlinear {
        Some(_) => Box::new(Plain::<Equilibrium>::new(device, model, goals, solver)?),
        None => Box::new(Plain::<Statics>::new(device, model, goals, solver)?),
    })
}

struct Plain<A> {
    problem: Problem<A>,
    tolerance: f64,
}

impl<A: Study> Plain<A> {
    fn new(device: &Device, model: &Model, goals: &Optimization, solver: &SolverSettings) -> Result<Self> {
        let mut problem = Problem::new(device, model, goals, solver, true)?;
        problem.gray_price = None;
        Ok(Self { problem, tolerance: solver.tolerance.unwrap_or(SOLVE_TOLERANCE) })
    }

    fn layers(&self) -> usize {
        self.problem.variables().components()
    }

    /// A channel for each layer, from this one on.
    fn fetch(&self, model: &Model, first: &Channel, unit: f64) -> Result<Vec<f64>> {
        let (sites, layers) = (&self.problem.design.sites, self.layers());
        let count = if sites.are_nodes { model.grid.node_count() } else { model.grid.cell_count() };
        let mut values = vec![0.0; count * layers];
        sites.read(model, &first.field, |site, component, value| {
            if let Some(layer) = component.checked_sub(first.component).filter(|&layer| layer < layers) {
                values[site * layers + layer] = unit * value;
            }
        })?;
        Ok(values)
    }

    /// What the variables come to if all free ones are given this value.
    fn bound(&self, model: &Model, value: f64) -> Result<Vec<f64>> {
        let (Problem { design, settings, .. }, variables) = (&self.problem, self.problem.variables());
        let is_full = |layer: usize| settings.mixing == Mixing::Filled && layer + 1 == self.layers();
        design.sites.write(model, variables, |_, layer, _| if is_full(layer) { 1.0 } else { value })?;
        self.fetch(model, &variables.channel(0), 1.0)
    }
}

impl<A: Study> Evaluator for Plain<A> {
    fn start(&mut self, model: &Model, goals: &Optimization) -> Result<Variables> {
        write_first_design(&mut self.problem, model, goals, None)?;
        self.problem.analysis.penalize(Penalties { exponent: self.problem.settings.simp.penalty, leniency: 0.0 })?;
        let mut start = self.fetch(model, &self.problem.variables().channel(0), 1.0)?;
        let (lower, upper) = (self.bound(model, 0.0)?, self.bound(model, 1.0)?);
        start.iter_mut().enumerate().for_each(|(at, value)| *value = value.clamp(lower[at], upper[at]));
        Ok(Variables { are_at_nodes: self.problem.design.sites.are_nodes, layers: self.layers(), start, lower, upper })
    }

    fn evaluate(&mut self, model: &Model, variables: &[f64], sharpness: f64) -> Result<(Vec<Evaluated>, Glimpse)> {
        let (layers, Self { problem, tolerance }) = (self.layers(), &mut *self);
        problem.design.sites.write(model, problem.variables(), |site, layer, _| variables[site * layers + layer])?;
        problem.realize_variables(sharpness)?;
        problem.analyze(*tolerance)?;
        if !problem.analysis.is_loaded_fully() {
            return Err(Error::Failed("the design cannot carry its loads".into()));
        }
        problem.differentiate(*tolerance)?;
        let Problem { analysis, design, responses, .. } = &self.problem;
        let evaluated = responses.iter().map(|response| {
            Ok(Evaluated {
                smooth: response.reading.datum + response.reading.smooth,
                reported: response.reading.total(),
                gradient: self.fetch(model, &response.gradient, response.unit)?,
            })
        });
        Ok((evaluated.collect::<Result<_>>()?, Glimpse::new(model, analysis, design.field(Variant::Nominal), None)?))
    }
}
