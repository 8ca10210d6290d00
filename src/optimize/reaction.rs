//! Nodal densities that grow with their sensitivities and diffuse, a layer for each material (Han et al. 2025, eq. 46).
//!
//! The step is linear in the prices of the amounts until it is clipped. So those are found to meet the limits, where the
//! paper's exponential penalty settles some percent beside them.

use super::problem::Problem;
use super::root::Bracket;
use super::settings::{Constraint, Optimization, ReactionSettings};
use super::study::Study;
use super::update::{AMOUNT_TOLERANCE, Update};
use crate::analysis::model::{Model, Role};
use crate::analysis::nonlinear::MOST_MATERIALS;
use crate::design::level_set::{Diffusion, Nodes};
use crate::device::{Archive, Device, Field, Point, Program, ScalarList, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::response::Amount;

/// The most that an iteration takes off an amount above its limit, as a share of the full domain's.
const SHEDDING: f64 = 0.01;

/// A layer whose sensitivities are smaller than this share of another's is not hurried any further.
const FAINTEST: f64 = 0.05;

/// Each price is found in turn, with the others held.
const MOST_ROUNDS: usize = 30;
const MOST_STEPS: usize = 40;

scalars! {
    /// What a step adds to an amount, and how fast that falls with its price. Or else the step's largest change.
    struct Effect { gain, slope }
}

pub struct Reaction {
    device: Device,
    time_step: f64,
    free_count: f64,
    /// The next variables.
    next: Field,
    /// By layer: the sum of the sensitivities' sizes, and the factors on the objective's and on the amounts'.
    sizes: Vec<(Program, ScalarList)>,
    rates: ScalarList,
    /// Finds the next variables if material were free.
    react: Program,
    budgets: Vec<Budget>,
    prices: ScalarList,
    effect: Scalars<Effect>,
    propose: Program,
    accept: Program,
}

struct Budget {
    limit: f64,
    /// Of the full domain.
    whole: f64,
    /// In the largest mean of a layer's sensitivities.
    price: f64,
    measure: Program,
}

impl Reaction {
    /// Every constraint is a budget.
    pub fn new<A: Study>(
        problem: &Problem<A>,
        model: &Model,
        goals: &Optimization,
        settings: ReactionSettings,
    ) -> Result<Self> {
        let (device, layout, variables) = (&problem.analysis.device, &problem.analysis.layout, problem.variables());
        let (layers, roles, nodes) =
            (variables.components(), &problem.design.sites.roles, Nodes::new(device, model, &[])?);
        let (next, rates) = (device.reals(layout, layers)?, ScalarList::new(device, 2 * layers)?);
        let (prices, effect) = (ScalarList::new(device, goals.constraints.len())?, Scalars::<Effect>::new(device)?);
        let steps = Steps {
            problem,
            nodes: &nodes,
            free: &next,
            rates: &rates,
            prices: &prices,
            move_limit: goals.optimizer.move_limit,
        };

        let (workspace, mut react) = (&problem.analysis.workspace, Program::default());
        let spread = settings.time_step * (settings.length / model.grid.longest_edge()).powi(2);
        for layer in 0..layers {
            let [source, output, spare] =
                [&workspace.residual, &workspace.direction, &workspace.spare].map(|field| field.channel(0));
            react.push(device.pointwise("react_density", |point| {
                let growth = point.load(&rates.channel(layer)) * steps.sensitivity(point, 0, layer);
                point.store(&source, point.load(&variables.channel(layer)) + growth);
            })?);
            react.push(Diffusion { device, nodes: &nodes, spread }.solve(&source, 1.0, [&output, &spare])?);
            react.push(
                device.pointwise("keep_reaction", |point| point.store(&next.channel(layer), point.load(&output)))?,
            );
        }
        let size = |layer: usize| {
            let sum = ScalarList::new(device, 1)?;
            let gradient = problem.responses[0].gradient.later(layer);
            Ok((device.pointwise("sum_sizes", |point| point.sum(&sum.channel(0), point.load(&gradient).abs()))?, sum))
        };
        let budget = |(number, (amount, limit)): (usize, (&Amount, f64))| {
            let measure = device.pointwise("measure_step", |point| {
                let gain = point.total(layers, |layer| {
                    let change = steps.next(point, layer) - point.load(&variables.channel(layer));
                    point.load(&problem.responses[number + 1].gradient.later(layer)) * change
                });
                point.sum(&effect.channels().gain, gain);
                point.sum(&effect.channels().slope, -gain.derivative(point.load(&prices.channel(number))));
            })?;
            Ok(Budget { limit, whole: amount.of(model, |_| 1.0), price: 1.0, measure })
        };
        let propose = device.pointwise("propose_reaction", |point| {
            let mut largest = point.constant(0.0);
            for (layer, value) in point.load_all(variables).into_iter().enumerate() {
                let proposed = roles.is(point, Role::Free).select(steps.next(point, layer), value);
                point.store(&next.channel(layer), proposed);
                largest = largest.max((proposed - value).abs());
            }
            point.largest(&effect.channels().gain, largest);
        })?;
        Ok(Self {
            device: device.clone(),
            time_step: settings.time_step,
            free_count: problem.design.sites.free_count as f64,
            sizes: (0..layers).map(size).collect::<Result<_>>()?,
            budgets: goals
                .constraints
                .iter()
                .filter_map(Constraint::as_budget)
                .enumerate()
                .map(budget)
                .collect::<Result<_>>()?,
            accept: device.copy(&next, variables)?,
            next,
            rates,
            react,
            prices,
            effect,
            propose,
        })
    }

    /// Each layer's sensitivities count in their own mean size. `sense` is -1 for an objective that is minimized.
    fn normalize(&self, sense: f64) -> Result<()> {
        let mut means = [0.0; MOST_MATERIALS];
        for ((measure, sum), mean) in self.sizes.iter().zip(&mut means) {
            self.device.run(measure);
            sum.read(|_, sum| *mean = sum / self.free_count)?;
        }
        let (greatest, layers) = (means.into_iter().fold(1e-20, f64::max), self.sizes.len());
        let rate = |layer: usize| self.time_step / means[layer].max(FAINTEST * greatest);
        self.rates.write(|at| rate(at % layers) * if at < layers { sense } else { greatest })
    }

    /// Finds the price at which a step adds so much to an amount. Returns whether that has moved it.
    fn settle(&mut self, number: usize, allowed: f64, tolerance: f64) -> Result<bool> {
        let mut bracket = Bracket::new(self.budgets[number].price);
        for step in 0..MOST_STEPS {
            self.prices.write(|number| self.budgets[number].price)?;
            self.device.run(&self.budgets[number].measure);
            let Effect { gain, slope } = self.effect.read()?;
            if !bracket.narrow([allowed - gain, slope], tolerance) {
                return Ok(step > 0);
            }
            self.budgets[number].price = bracket.point;
        }
        Ok(true)
    }
}

/// What the kernels of a step share.
struct Steps<'a, A> {
    problem: &'a Problem<A>,
    nodes: &'a Nodes,
    free: &'a Field,
    rates: &'a ScalarList,
    prices: &'a ScalarList,
    move_limit: f64,
}

impl<A: Study> Steps<'_, A> {
    /// Per volume.
    fn sensitivity<'p>(&self, point: &'p Point, response: usize, layer: usize) -> Expr<'p> {
        point.load(&self.problem.responses[response].gradient.later(layer)) / self.nodes.mass(point)
    }

    /// At the present prices.
    fn next<'p>(&self, point: &'p Point, layer: usize) -> Expr<'p> {
        let cost =
            |number: usize| point.load(&self.prices.channel(number)) * self.sensitivity(point, number + 1, layer);
        let rate = point.load(&self.rates.channel(self.free.components() + layer));
        let value = point.load(&self.problem.variables().channel(layer));
        let next = point.load(&self.free.channel(layer)) - rate * point.total(self.problem.responses.len() - 1, cost);
        next.clamp((value - self.move_limit).max(0.0), (value + self.move_limit).min(1.0))
    }
}

impl<A: Study> Update<A> for Reaction {
    fn plan(&mut self, problem: &Problem<A>) -> Result<f64> {
        self.normalize(-problem.sense)?;
        self.device.run(&self.react);
        for _ in 0..MOST_ROUNDS {
            let mut has_moved = false;
            for (number, amount) in problem.responses[1..].iter().enumerate() {
                let Budget { limit, whole, .. } = self.budgets[number];
                let allowed = (limit - amount.reading.total()).max(-SHEDDING * whole);
                has_moved |=
                    self.settle(number, allowed / amount.true_unit, 0.1 * AMOUNT_TOLERANCE * limit / amount.true_unit)?;
            }
            if !has_moved {
                break;
            }
        }
        self.prices.write(|number| self.budgets[number].price)?;
        self.device.run(&self.propose);
        Ok(self.effect.read()?.gain)
    }

    fn take(&mut self, problem: &mut Problem<A>, sharpness: f64) -> Result<()> {
        self.device.run(&self.accept);
        problem.realize_variables(sharpness)
    }

    fn persist(&mut self, problem: &Problem<A>, archive: &mut dyn Archive) -> Result<()> {
        archive.field("reaction.next", &self.device, &problem.analysis.layout, &self.next, self.next.components())?;
        let mut budgets = self.budgets.iter_mut().enumerate();
        budgets.try_for_each(|(number, budget)| archive.number(&format!("reaction.{number}.price"), &mut budget.price))
    }
}
