//! The method of moving asymptotes (Svanberg 1987), for any objective and any number of constraints.

use super::dual::Dual;
use super::problem::Problem;
use super::responses::Tracked;
use super::settings::{Constraint, Optimization};
use super::subproblem::{Function, Subproblem};
use super::update::{AMOUNT_TOLERANCE, Update};
use crate::analysis::model::{Model, Role};
use crate::device::Archive;
use crate::error::Result;

const MOST_CORRECTIONS: usize = 6;

/// On the subproblem's constraints: for a step that will still be corrected, and for one that may be taken.
const ROUGH: f64 = 2e-3;
const FINE: f64 = 5e-6;

/// No step changes a function by more, so a value beyond it says no more than it does.
const FAR: f64 = 1e2;

pub struct MovingAsymptotes {
    subproblem: Subproblem,
    dual: Dual,
    /// Per function after the objective.
    limits: Vec<Limit>,
}

/// A constraint with two limits is one function, which faces the limit that binds. Two convex approximations of
/// opposite sign would leave little room between them, and none where the limits are equal.
#[derive(Clone, Copy, Default)]
struct Limit {
    min: Option<f64>,
    max: Option<f64>,
    datum: f64,
    /// The response before the step.
    start: f64,
    /// While a step is corrected: what the approximation last missed, and the share of that to make up for.
    miss: f64,
    gain: f64,
}

impl MovingAsymptotes {
    pub fn new(problem: &Problem, model: &Model, optimization: &Optimization) -> Result<Self> {
        let function =
            |response, is_upper| Function { response, sign: if is_upper { 1.0 } else { -1.0 }, ..Function::default() };
        let (mut functions, mut limits) = (vec![function(0, !optimization.is_maximized)], Vec::new());
        for (&Constraint { min, max, datum, .. }, response) in optimization.constraints.iter().zip(1..) {
            functions.push(function(response, max.is_some()));
            limits.push(Limit { min, max, datum, ..Limit::default() });
        }
        let free = model.cell_role.iter().filter(|&&role| role == Role::Free).count();
        let subproblem = Subproblem::new(problem, functions, free, optimization.optimizer.move_limit)?;
        Ok(Self { subproblem, dual: Dual::new(limits.len()), limits })
    }

    /// Makes the approximations pass through the present design.
    fn anchor(&mut self, problem: &Problem) {
        for (function, limit) in self.subproblem.functions[1..].iter_mut().zip(&mut self.limits) {
            let response = &problem.responses[function.response];
            limit.start = response.reading.total();
            limit.face(function.sign, function, response);
        }
    }

    /// Turns the idle functions whose step would pass their other limit, and returns whether there was any.
    fn turn(&mut self, problem: &Problem) -> bool {
        let mut has_turned = false;
        for (i, (function, limit)) in self.subproblem.functions[1..].iter_mut().zip(&mut self.limits).enumerate() {
            let response = &problem.responses[function.response];
            let change = function.sign * (self.dual.slopes[i] - function.value) * unit(function, response);
            if self.dual.multipliers[i] == 0.0 && limit.passes(-function.sign, limit.start + change) {
                limit.face(-function.sign, function, response);
                has_turned = true;
            }
        }
        has_turned
    }

    /// Shifts the approximations of the amounts to their true values, and returns whether any was too far off.
    fn correct(&mut self, problem: &Problem) -> bool {
        let mut is_off = false;
        for (i, (function, limit)) in self.subproblem.functions[1..].iter_mut().zip(&mut self.limits).enumerate() {
            let (response, is_idle) = (&problem.responses[function.response], self.dual.multipliers[i] == 0.0);
            let amount = response.reading.total();
            if response.is_amount && is_idle && limit.passes(-function.sign, amount) {
                limit.face(-function.sign, function, response);
                is_off = true;
            } else if response.is_amount {
                let excess = limit.excess(function, response, amount);
                let miss = excess - self.dual.slopes[i];
                let tolerance =
                    AMOUNT_TOLERANCE * limit.on(function.sign).unwrap_or(0.0).abs() / unit(function, response);
                is_off |= miss.abs() > tolerance && (!is_idle || excess > tolerance);
                if miss * limit.miss < 0.0 {
                    limit.gain *= limit.miss / (limit.miss - miss);
                }
                limit.miss = miss;
                function.value += limit.gain * miss;
            }
        }
        is_off
    }
}

/// The value of a response that counts as 1 in a function.
fn unit(function: &Function, response: &Tracked) -> f64 {
    (function.size * response.true_unit).max(f64::MIN_POSITIVE)
}

impl Limit {
    /// The upper one for a sign of 1, and the lower for -1.
    fn on(&self, sign: f64) -> Option<f64> {
        if sign > 0.0 { self.max } else { self.min }
    }

    fn passes(&self, sign: f64, value: f64) -> bool {
        self.on(sign).is_some_and(|limit| sign * (value - limit) > AMOUNT_TOLERANCE * (limit - self.datum).abs())
    }

    fn face(&mut self, sign: f64, function: &mut Function, response: &Tracked) {
        (function.sign, self.miss, self.gain) = (sign, 0.0, 1.0);
        function.value = self.excess(function, response, self.start);
    }

    /// Of a value of the response, in the function's units.
    fn excess(&self, function: &Function, response: &Tracked, value: f64) -> f64 {
        let Some(limit) = self.on(function.sign) else { return -FAR };
        // A limit of zero has no slack of its own, so the aim lies a little inside it.
        let margin = if limit == self.datum { Constraint::SLACK } else { 0.0 };
        (function.sign * (value - limit) / unit(function, response)).clamp(-FAR, FAR) + margin
    }
}

impl Update for MovingAsymptotes {
    fn plan(&mut self, problem: &Problem) -> Result<f64> {
        self.subproblem.measure_gradients()?;
        self.anchor(problem);
        self.dual.maximize(&self.subproblem, ROUGH)?;
        if self.turn(problem) {
            self.dual.maximize(&self.subproblem, ROUGH)?;
        }
        Ok(self.subproblem.largest_change())
    }

    fn take(&mut self, problem: &mut Problem, sharpness: f64) -> Result<()> {
        self.anchor(problem);
        let has_amount = problem.responses[1..].iter().any(|response| response.is_amount);
        let mut shift = None;
        for round in 0..=MOST_CORRECTIONS {
            let is_rough = has_amount && round == 0;
            self.dual.follow(&self.subproblem, if is_rough { ROUGH } else { FINE }, shift)?;
            self.subproblem.propose();
            problem.realize(sharpness)?;
            let before = self.subproblem.functions[1];
            if !self.correct(problem) && !is_rough {
                break;
            }
            let after = self.subproblem.functions[1];
            shift = (after.sign == before.sign).then_some(after.value - before.value);
        }
        self.subproblem.accept(sharpness)
    }

    fn persist(&mut self, problem: &Problem, archive: &mut dyn Archive) -> Result<()> {
        archive.numbers("asymptotes.multipliers", &mut self.dual.multipliers)?;
        for (number, function) in self.subproblem.functions.iter_mut().enumerate() {
            archive.number(&format!("asymptotes.{number}.size"), &mut function.size)?;
            archive.number(&format!("asymptotes.{number}.sign"), &mut function.sign)?;
        }
        archive.field("asymptotes.widths", &problem.statics.device, problem.layout(), &self.subproblem.widths, 1)
    }
}
