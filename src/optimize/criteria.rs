//! The optimality criteria update (Andreassen et al. 2011, eq. 3). With several budgets that share no variable, each is met
//! on its own: the ZPR update (Zhang, Paulino and Ramos 2018).

use super::problem::Problem;
use super::root::{Bracket, find_root};
use super::settings::{Method, Optimization};
use super::study::Study;
use super::update::{AMOUNT_TOLERANCE, Update};
use crate::analysis::model::Model;
use crate::design::settings::Projection;
use crate::device::{Archive, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// How closely a limit is met by the linear model, relative to it.
const MODEL_TOLERANCE: f64 = 1e-5;

const MOST_CORRECTIONS: usize = 8;

/// Of the last multiplier. One cell with a far greater loss would drown the benefits of all others, and leave them gray.
const MOST_SHIFT: f64 = 0.3;

scalars! {
    struct Step {
        /// One over the root of the budget's multiplier.
        growth,
        /// Times the cost, it is added to each benefit so that none is negative (Zhang, Chi and Paulino 2020, eq. 79).
        shift,
        /// What the step adds to the amount by the linear model, in cells, and the slope of that by the growth.
        added,
        slope,
        /// The largest change of a variable.
        change,
    }
}

pub struct Criteria {
    device: Device,
    budgets: Vec<Budget>,
    paces: Option<Field>,
    propose: Program,
    accept: Program,
}

struct Budget {
    /// The number of the response that is limited, and its limit.
    response: usize,
    limit: f64,
    /// Around the growth.
    bracket: Bracket,
    shift: f64,
    step: Scalars<Step>,
    find_shift: Option<Program>,
    predict: Program,
}

/// The update of one budget's variables at one point.
struct Rule<'a, A> {
    problem: &'a Problem<A>,
    response: usize,
    /// 1 in its cells, if other budgets have the rest.
    cells: Option<Field>,
    step: &'a Scalars<Step>,
    move_limit: f64,
    /// Each variable's own move limit, with the sign of its last step. A sharp projection or own weight makes
    /// the plain rule oscillate, so the limit shrinks whenever a variable turns back, as Svanberg's (1987) asymptotes
    /// do. That also does the work of the plain rule's square root, which is then left out.
    paces: Option<&'a Field>,
}

/// On a pace, after a turn and otherwise.
const PACE_FACTORS: [f64; 2] = [0.5, 1.2];

/// Far from an edge a projection makes both gradients vanish, and their ratio is noise. Adding this to both keeps
/// such a variable where it is.
const INERTIA: f64 = 1e-3;

impl<A: Study> Rule<'_, A> {
    fn pace<'p>(&self, point: &'p Point, layer: usize) -> Expr<'p> {
        let pace = self.paces.map_or(point.constant(0.0), |paces| point.load(&paces.channel(layer)));
        pace.select(pace.abs(), self.move_limit)
    }

    fn where_own<'p>(&self, point: &'p Point, own: Expr<'p>, other: impl FnOnce() -> Expr<'p>) -> Expr<'p> {
        self.cells.as_ref().map_or(own, |cells| point.load(&cells.channel(0)).select(own, other()))
    }

    /// What a variable gains the objective, and what it costs the budget.
    fn slopes<'p>(&self, point: &'p Point, layer: usize) -> [Expr<'p>; 2] {
        let slope = |response: usize| point.load(&self.problem.responses[response].gradient.later(layer));
        [-self.problem.sense * slope(0), slope(self.response)]
    }

    /// The variable before and after.
    fn update<'p>(&self, point: &'p Point, layer: usize) -> [Expr<'p>; 2] {
        let ([benefit, cost], Step { growth, shift, .. }) = (self.slopes(point, layer), self.step.load(point));
        let [benefit, cost] = [benefit + shift * cost, cost].map(|slope| slope.max(0.0));
        let old = point.load(&self.problem.variables().channel(layer));
        // The update multiplies, so it starts from a floor: a variable at zero could never return.
        let wanted = if self.paces.is_some() {
            old.max(1e-2) * (growth * growth * benefit + INERTIA) / (cost + INERTIA)
        } else {
            old.max(1e-12) * (benefit / cost.max(1e-20)).sqrt() * growth
        };
        let pace = self.pace(point, layer);
        let new = self.problem.design.with_kept(point, wanted.clamp(old - pace, (old + pace).min(1.0)));
        [old, self.where_own(point, new, || old)]
    }

    fn accept(&self, point: &Point, layer: usize) {
        let [old, new] = self.update(point, layer);
        point.store(&self.problem.variables().channel(layer), new);
        if let Some(paces) = self.paces.map(|paces| paces.channel(layer)) {
            let factor = ((new - old) * point.load(&paces)).less(0.0).select(PACE_FACTORS[0], PACE_FACTORS[1]);
            let pace = (self.pace(point, layer) * factor).clamp(1e-3 * self.move_limit, self.move_limit);
            point.store(&paces, (new - old).select(new.less(old).select(-pace, pace), point.load(&paces)));
        }
    }
}

impl Criteria {
    pub fn new<A: Study>(problem: &Problem<A>, model: &Model, optimization: &Optimization) -> Result<Self> {
        let (device, layout, count) =
            (problem.analysis.device.clone(), &problem.analysis.layout, problem.variables().components());
        let is_projected = problem.settings.projection == Projection::Heaviside;
        let paces = (is_projected || model.has_following_loads()).then(|| device.reals(layout, count)).transpose()?;
        let (constraints, is_separate) = match optimization.optimizer.method {
            Method::Criteria(constraint) => (constraint..constraint + 1, false),
            _ => (0..optimization.constraints.len(), true),
        };
        let (mut budgets, mut accept) = (Vec::new(), Program::default());
        let mut propose = if is_separate { problem.propose_variables.clone() } else { Program::default() };
        for (number, (amount, limit)) in
            constraints.filter_map(|number| Some((number, optimization.constraints[number].as_budget()?)))
        {
            let cells = (is_separate && amount.cells.is_some()).then(|| device.reals(layout, 1)).transpose()?;
            cells
                .iter()
                .try_for_each(|cells| device.write_cells(cells, layout, |cell, _| amount.counts_cell(cell).into()))?;
            let (step, move_limit) = (Scalars::<Step>::new(&device)?, optimization.optimizer.move_limit);
            let rule = Rule { problem, response: number + 1, cells, step: &step, move_limit, paces: paces.as_ref() };
            let (layers, results) =
                ((0..count).filter(|&layer| count == 1 || amount.counts_material(layer)), step.channels());
            let find_shift = is_separate.then(|| {
                device.pointwise("find_shift", |point| {
                    let losses = layers
                        .clone()
                        .map(|layer| rule.slopes(point, layer))
                        .map(|[benefit, cost]| -benefit / (cost + INERTIA));
                    point.largest(
                        &results.shift,
                        rule.where_own(point, losses.fold(point.constant(0.0), Expr::max), || point.constant(0.0)),
                    );
                })
            });
            let predict = device.pointwise("predict_volume", |point| {
                let steps = layers.clone().map(|layer| (rule.slopes(point, layer)[1], rule.update(point, layer)));
                let added = point.graph.total(steps.clone().map(|(cost, [old, new])| cost * (new - old)));
                point.sum(&results.added, added);
                point.sum(&results.slope, added.derivative(step.load(point).growth));
                point.largest(
                    &results.change,
                    steps.map(|(_, [old, new])| (new - old).abs()).fold(point.constant(0.0), Expr::max),
                );
            })?;
            propose.push(device.pointwise("propose_step", |point| {
                for (layer, trial) in layers.clone().map(|layer| (layer, problem.trial().later(layer))) {
                    point.store(&trial, rule.where_own(point, rule.update(point, layer)[1], || point.load(&trial)));
                }
            })?);
            accept.push(
                device.pointwise("accept_step", |point| layers.clone().for_each(|layer| rule.accept(point, layer)))?,
            );
            let find_shift = find_shift.transpose()?;
            budgets.push(Budget {
                response: number + 1,
                limit,
                bracket: Bracket::new(1.0),
                shift: 0.0,
                step,
                find_shift,
                predict,
            });
        }
        Ok(Self { device, budgets, paces, propose, accept })
    }
}

impl Budget {
    fn set(&self, growth: f64) -> Result<()> {
        self.step.write(Step { growth, shift: self.shift, ..Step::default() })
    }

    fn predict(&self, device: &Device, growth: f64) -> Result<Step> {
        self.set(growth)?;
        device.run(&self.predict);
        self.step.read()
    }
}

impl<A: Study> Update<A> for Criteria {
    fn plan(&mut self, problem: &Problem<A>) -> Result<f64> {
        let mut largest = 0.0;
        for budget in &mut self.budgets {
            if let Some(find_shift) = &budget.find_shift {
                self.device.run(find_shift);
                budget.shift = budget.step.read()?.shift.min(MOST_SHIFT / budget.bracket.point.powi(2));
            }
            let (amount, mut change) = (&problem.responses[budget.response], 0.0);
            budget.bracket.point = find_root(budget.bracket.point, MODEL_TOLERANCE * budget.limit, 60, |growth| {
                let step = budget.predict(&self.device, growth)?;
                change = step.change;
                Ok([
                    amount.reading.total() + amount.true_unit * step.added - budget.limit,
                    amount.true_unit * step.slope,
                ])
            })?;
            largest = f64::max(largest, change);
        }
        Ok(largest)
    }

    fn take(&mut self, problem: &mut Problem<A>, sharpness: f64) -> Result<()> {
        self.budgets.iter_mut().for_each(|budget| budget.bracket = Bracket::new(budget.bracket.point));
        for round in 1..=MOST_CORRECTIONS {
            self.budgets.iter().try_for_each(|budget| budget.set(budget.bracket.point))?;
            self.device.run(&self.propose);
            problem.realize(sharpness)?;
            let mut has_moved = false;
            for budget in self.budgets.iter_mut().filter(|_| round < MOST_CORRECTIONS) {
                let (amount, tolerance) = (&problem.responses[budget.response], AMOUNT_TOLERANCE * budget.limit);
                let excess = amount.reading.total() - budget.limit;
                if excess.abs() > tolerance {
                    let slope = amount.true_unit * budget.predict(&self.device, budget.bracket.point)?.slope;
                    has_moved |= budget.bracket.narrow([excess, slope], tolerance);
                }
            }
            if !has_moved {
                break;
            }
        }
        self.device.run(&self.accept);
        Ok(())
    }

    fn persist(&mut self, problem: &Problem<A>, archive: &mut dyn Archive) -> Result<()> {
        for Budget { response, bracket, shift, find_shift, .. } in &mut self.budgets {
            if find_shift.is_none() {
                archive.number("criteria.growth", &mut bracket.point)?;
            } else {
                archive.number(&format!("criteria.{response}.growth"), &mut bracket.point)?;
                archive.number(&format!("criteria.{response}.shift"), shift)?;
            }
        }
        let layout = &problem.analysis.layout;
        self.paces
            .iter()
            .try_for_each(|paces| archive.field("criteria.paces", &self.device, layout, paces, paces.components()))
    }
}
