//! A case's responses and gradients, for designs that the caller chooses.

use super::run::tell_of_gradients;
use super::{Opened, Setup, memory};
use crate::design::settings::DesignSettings;
use crate::error::{Error, Result};
use crate::optimize::settings::Optimization;
use crate::optimize::{Evaluated, Evaluator, Glimpse, Variables, evaluator};

pub struct Evaluations {
    pub setup: Setup,
    pub goals: Optimization,
    /// `None` after a failure, which may leave anything in its fields.
    evaluator: Option<Box<dyn Evaluator>>,
}

impl Evaluations {
    pub fn new(opened: Opened) -> Result<(Self, Variables)> {
        let setup = match opened {
            Opened::Grid(setup) => *setup,
            Opened::Shell(setup) => return Err(setup.case.refuse("analysis.physics", &only_densities("a shell"))),
        };
        let Setup { case, device, model, .. } = &setup;
        let mut goals = case.optimization(model)?;
        // A level set that would finish the densities is the run's own affair.
        let goals = goals.draft.take().map_or(goals, |draft| *draft);
        check(&setup, &goals)?;
        setup.announce(memory::check_exactly(case, device, |device| evaluator(device, model, &goals, &case.solver()))?);
        tell_of_gradients(&case.solver());
        let (evaluator, variables) = open(&setup, &goals)?;
        Ok((Self { setup, goals, evaluator: Some(evaluator) }, variables))
    }

    pub fn evaluate(&mut self, variables: &[f64], sharpness: f64) -> Result<(Vec<Evaluated>, Glimpse)> {
        let mut evaluator = match self.evaluator.take() {
            Some(evaluator) => evaluator,
            None => open(&self.setup, &self.goals)?.0,
        };
        let (responses, glimpse) = evaluator.evaluate(&self.setup.model, variables, sharpness)?;
        for (named, Evaluated { smooth, reported, gradient }) in self.goals.responses().zip(&responses) {
            if !gradient.iter().chain([smooth, reported]).all(|value| value.is_finite()) {
                let name = &named.name;
                return Err(Error::Failed(format!(
                    "the design gives a `{name}` or a gradient of it that is not finite"
                )));
            }
        }
        self.evaluator = Some(evaluator);
        Ok((responses, glimpse))
    }
}

fn open(Setup { case, device, model, .. }: &Setup, goals: &Optimization) -> Result<(Box<dyn Evaluator>, Variables)> {
    let mut evaluator = evaluator(device, model, goals, &case.solver())?;
    let variables = evaluator.start(model, goals)?;
    Ok((evaluator, variables))
}

/// Refuses what is no function of the variables alone.
fn check(Setup { case, model, .. }: &Setup, goals: &Optimization) -> Result<()> {
    if !matches!(goals.design, DesignSettings::Density(_)) {
        return Err(case.refuse("design.method", &only_densities("this method")));
    }
    if model.is_adaptive() {
        let message = "adaptive cells follow the designs so far, so one design alone has no responses";
        return Err(case.refuse("analysis.discretization", message));
    }
    match goals.folded_limits().next() {
        Some(_) => Err(case.refuse(
            "constraint",
            "a local limit on stress is a constraint for each cell, and has no single gradient: give it `aggregate = \"p_norm\"` or `\"ks\"`",
        )),
        None => Ok(()),
    }
}

fn only_densities(subject: &str) -> String {
    format!("{subject} moves a boundary, and has no gradient by variables; only densities can be evaluated")
}
