//! The optimality criteria update for one limit on the material (Andreassen et al. 2011, eq. 3).

use super::problem::Problem;
use super::root::find_root;
use super::settings::Optimization;
use super::update::{AMOUNT_TOLERANCE, Update};
use crate::design::settings::Projection;
use crate::device::{Archive, Channel, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// How closely the limit is met by the linear model, relative to it.
const MODEL_TOLERANCE: f64 = 1e-5;

scalars! {
    struct Step {
        /// One over the root of the volume's multiplier.
        growth,
        /// What the step adds to the volume by the linear model, in cells, and the slope of that by the growth.
        added,
        slope,
        /// The largest change of a variable.
        change,
    }
}

pub struct Criteria {
    device: Device,
    /// The number of the response that is limited, and its limit.
    budget: usize,
    limit: f64,
    paces: Option<Field>,
    growth: f64,
    step: Scalars<Step>,
    predict: Program,
    propose: Program,
    accept: Program,
}

/// The update at one point.
struct Rule<'a> {
    problem: &'a Problem,
    cost: &'a Channel,
    step: &'a Scalars<Step>,
    move_limit: f64,
    /// Each variable's own move limit, with the sign of its last step. A sharp projection or own weight makes
    /// the plain rule oscillate, so the limit shrinks whenever a variable turns back, as Svanberg's (1987) asymptotes
    /// do. That also does the work of the plain rule's square root, which is then left out.
    paces: Option<Field>,
}

impl Rule<'_> {
    /// On a pace, after a turn and otherwise.
    const PACE_FACTORS: [f64; 2] = [0.5, 1.2];

    /// Far from an edge a projection makes both gradients vanish, and their ratio is noise. Adding this to both keeps
    /// such a variable where it is.
    const INERTIA: f64 = 1e-3;

    fn pace<'p>(&self, point: &'p Point) -> Expr<'p> {
        let pace = self.paces.as_ref().map_or(point.constant(0.0), |paces| point.load(&paces.channel(0)));
        pace.select(pace.abs(), self.move_limit)
    }

    /// The variable before and after.
    fn update<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        let [benefit, cost] =
            [-point.load(&self.problem.responses[0].gradient), point.load(self.cost)].map(|slope| slope.max(0.0));
        let (old, growth) = (point.load(&self.problem.design.variables.channel(0)), self.step.load(point).growth);
        // The update multiplies, so it starts from a floor: a variable at zero could never return.
        let wanted = if self.paces.is_some() {
            old.max(1e-2) * (growth * growth * benefit + Self::INERTIA) / (cost + Self::INERTIA)
        } else {
            old.max(1e-12) * (benefit / cost.max(1e-20)).sqrt() * growth
        };
        let pace = self.pace(point);
        [old, self.problem.design.with_kept(point, wanted.clamp(old - pace, (old + pace).min(1.0)))]
    }

    fn accept(&self, point: &Point) {
        let [old, new] = self.update(point);
        point.store(&self.problem.design.variables.channel(0), new);
        if let Some(paces) = self.paces.as_ref().map(|paces| paces.channel(0)) {
            let factor =
                ((new - old) * point.load(&paces)).less(0.0).select(Self::PACE_FACTORS[0], Self::PACE_FACTORS[1]);
            let pace = (self.pace(point) * factor).clamp(1e-3 * self.move_limit, self.move_limit);
            point.store(&paces, (new - old).select(new.less(old).select(-pace, pace), point.load(&paces)));
        }
    }
}

impl Criteria {
    pub fn new(problem: &Problem, optimization: &Optimization, constraint: usize) -> Result<Self> {
        let (budget, limit) = (constraint + 1, optimization.constraints[constraint].max.unwrap_or(f64::MAX));
        let cost = &problem.responses[budget].gradient;
        let (device, step) = (problem.statics.device.clone(), Scalars::<Step>::new(&problem.statics.device)?);
        let is_projected = problem.settings.projection == Projection::Heaviside;
        let has_weight = problem.statics.states.iter().any(|state| !state.forcing.following.is_empty());
        let paces = (is_projected || has_weight).then(|| device.reals(problem.layout(), 1)).transpose()?;
        let rule = Rule { problem, cost, step: &step, move_limit: optimization.optimizer.move_limit, paces };
        let predict = device.pointwise("predict_volume", |point| {
            let ([old, new], results) = (rule.update(point), step.channels());
            let added = point.load(cost) * (new - old);
            point.sum(&results.added, added);
            point.sum(&results.slope, added.derivative(step.load(point).growth));
            point.largest(&results.change, (new - old).abs());
        })?;
        let propose =
            device.pointwise("propose_step", |point| point.store(&problem.design.trial, rule.update(point)[1]))?;
        let accept = device.pointwise("accept_step", |point| rule.accept(point))?;
        Ok(Self { device, budget, limit, paces: rule.paces, growth: 1.0, step, predict, propose, accept })
    }

    fn predict(&self, growth: f64) -> Result<Step> {
        self.step.write(Step { growth, ..Step::default() })?;
        self.device.run(&self.predict);
        self.step.read()
    }
}

impl Update for Criteria {
    fn plan(&mut self, problem: &Problem) -> Result<f64> {
        let (budget, mut change) = (&problem.responses[self.budget], 0.0);
        self.growth = find_root(self.growth, MODEL_TOLERANCE * self.limit, 60, |growth| {
            let step = self.predict(growth)?;
            change = step.change;
            Ok([budget.reading.total() + budget.true_unit * step.added - self.limit, budget.true_unit * step.slope])
        })?;
        Ok(change)
    }

    fn take(&mut self, problem: &mut Problem, sharpness: f64) -> Result<()> {
        let tolerance = AMOUNT_TOLERANCE * self.limit;
        self.growth = find_root(self.growth, tolerance, 8, |growth| {
            self.step.write(Step { growth, ..Step::default() })?;
            self.device.run(&self.propose);
            problem.realize(sharpness)?;
            let budget = &problem.responses[self.budget];
            let excess = budget.reading.total() - self.limit;
            Ok([excess, if excess.abs() > tolerance { budget.true_unit * self.predict(growth)?.slope } else { 0.0 }])
        })?;
        self.device.run(&self.accept);
        Ok(())
    }

    fn persist(&mut self, problem: &Problem, archive: &mut dyn Archive) -> Result<()> {
        archive.number("criteria.growth", &mut self.growth)?;
        self.paces
            .iter()
            .try_for_each(|paces| archive.field("criteria.paces", &self.device, problem.layout(), paces, 1))
    }
}
