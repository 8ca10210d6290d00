//! The method of moving asymptotes (Svanberg 1987), for any objective and any number of constraints.

mod dual;
mod momentum;
mod settling;
mod subproblem;
mod terms;
mod weights;

pub use subproblem::Variables;
pub use terms::REACH;

use super::responses::Tracked;
use super::settings::{Constraint, Optimization};
use super::update::AMOUNT_TOLERANCE;
use crate::analysis::cells::Cells;
use crate::device::Archive;
use crate::error::Result;
use dual::Dual;
use settling::Settling;
use subproblem::{Function, Subproblem};
use weights::Weights;

const MOST_CORRECTIONS: usize = 6;

/// On the subproblem's constraints: for a step that will still be corrected, and for one that may be taken.
const ROUGH: f64 = 2e-3;
const FINE: f64 = 5e-6;

/// No step changes a function by more, so a value beyond it says no more than it does.
const FAR: f64 = 1e2;

/// A design whose variables it moves.
pub trait Movable {
    fn responses(&self) -> &[Tracked];

    /// Makes the proposed variables the design, and reads its amounts.
    fn realize(&mut self) -> Result<()>;
}

pub struct MovingAsymptotes {
    subproblem: Subproblem,
    dual: Dual,
    /// Per function after the objective.
    limits: Vec<Limit>,
    weights: Weights,
    settling: Settling,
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
    pub fn new(variables: &Variables, optimization: &Optimization) -> Result<Self> {
        let uppers = optimization.constraints.iter().map(|constraint| constraint.max.is_some());
        let functions = std::iter::once(!optimization.is_maximized).chain(uppers).zip(optimization.responses()).map(
            |(is_upper, named)| Function {
                is_rough: named.response.is_rough(),
                sign: if is_upper { 1.0 } else { -1.0 },
                ..Function::default()
            },
        );
        let limit = |&Constraint { min, max, datum, .. }: &Constraint| Limit { min, max, datum, ..Limit::default() };
        Ok(Self {
            subproblem: Subproblem::new(variables, functions.collect())?,
            dual: Dual::new(optimization.constraints.len()),
            limits: optimization.constraints.iter().map(limit).collect(),
            settling: Settling::new(optimization, variables.move_limit),
            weights: Weights::new(optimization, variables.values.is_none()),
        })
    }

    /// Finds a step from the readings and the gradients, and returns its largest change of a variable.
    pub fn plan(&mut self, responses: &[Tracked]) -> Result<f64> {
        self.subproblem.measure_gradients()?;
        self.anchor(responses);
        self.dual.maximize(&self.subproblem, ROUGH)?;
        if self.turn(responses) {
            self.dual.maximize(&self.subproblem, ROUGH)?;
        }
        Ok(self.subproblem.largest_change())
    }

    /// Takes that step, corrected for what it missed of the amounts. No asymptote then lies further away than `widest`.
    pub fn take(&mut self, design: &mut impl Movable, widest: f64) -> Result<()> {
        self.anchor(design.responses());
        let has_amount = design.responses()[1..].iter().any(|response| response.is_amount);
        let mut shift = None;
        for round in 0..=MOST_CORRECTIONS {
            let is_rough = has_amount && round == 0;
            self.dual.follow(&self.subproblem, if is_rough { ROUGH } else { FINE }, shift)?;
            self.subproblem.propose();
            design.realize()?;
            let before = self.subproblem.functions[1];
            if !self.correct(design.responses()) && !is_rough {
                break;
            }
            let after = self.subproblem.functions[1];
            shift = (after.sign == before.sign).then_some(after.value - before.value);
        }
        self.weights.follow(&self.dual, design.responses());
        self.subproblem.accept(self.settling.follow(design.responses(), widest))
    }

    pub fn has_settled(&self) -> bool {
        self.settling.is_done()
    }

    /// Of a response's gradient, in that of the last step's Lagrangian. Zero before the first.
    pub fn weight(&self, response: usize) -> f64 {
        let Function { sign, size, .. } = self.subproblem.functions[response];
        let multiplier = response.checked_sub(1).map_or(1.0, |constraint| self.dual.multipliers[constraint]);
        if size > 0.0 { sign * multiplier / size } else { 0.0 }
    }

    pub fn persist(&mut self, cells: &Cells, archive: &mut dyn Archive) -> Result<()> {
        archive.numbers("asymptotes.multipliers", &mut self.dual.multipliers)?;
        for (number, function) in self.subproblem.functions.iter_mut().enumerate() {
            archive.number(&format!("asymptotes.{number}.size"), &mut function.size)?;
            archive.number(&format!("asymptotes.{number}.sign"), &mut function.sign)?;
        }
        self.settling.persist(archive)?;
        self.weights.persist(archive)?;
        self.subproblem.persist(&cells.layout, archive)
    }

    /// Makes the approximations pass through the present design.
    fn anchor(&mut self, responses: &[Tracked]) {
        self.weights
            .bound(&mut self.dual, responses, |number| unit(&self.subproblem.functions[number], &responses[number]));
        for (i, (function, limit)) in self.subproblem.functions[1..].iter_mut().zip(&mut self.limits).enumerate() {
            let response = &responses[i + 1];
            limit.start = response.reading.steered();
            limit.face(function.sign, function, response);
        }
    }

    /// Turns the idle functions whose step would pass their other limit, and returns whether there was any.
    fn turn(&mut self, responses: &[Tracked]) -> bool {
        let mut has_turned = false;
        for (i, (function, limit)) in self.subproblem.functions[1..].iter_mut().zip(&mut self.limits).enumerate() {
            let response = &responses[i + 1];
            let change = function.sign * (self.dual.slopes[i] - function.value) * unit(function, response);
            if self.dual.multipliers[i] == 0.0 && limit.passes(-function.sign, limit.start + change) {
                limit.face(-function.sign, function, response);
                has_turned = true;
            }
        }
        has_turned
    }

    /// Shifts the approximations of the amounts to their true values, and returns whether any was too far off.
    fn correct(&mut self, responses: &[Tracked]) -> bool {
        let mut is_off = false;
        for (i, (function, limit)) in self.subproblem.functions[1..].iter_mut().zip(&mut self.limits).enumerate() {
            let (response, is_idle) = (&responses[i + 1], self.dual.multipliers[i] == 0.0);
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
