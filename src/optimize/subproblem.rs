//! The convex, separable subproblem of the method of moving asymptotes, on the device (Svanberg 1987, sections 2 to 4,
//! with the strictly convex terms of Svanberg 2007, eq. 3.2 to 3.4).
//!
//! A variable's asymptotes lie at the same distance `width` on both sides. A function whose gradient is
//! `rise - fall`, both positive, then changes by `width step (rise / (width - step) - fall / (width + step))`. In this
//! form no large terms cancel, so single precision is enough.

use std::cell::Cell;

use super::dual::Concave;
use super::responses::Responses;
use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Device, Field, Point, Program, ScalarList};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

const FIRST_WIDTH: f64 = 0.5;
const WIDTH_RANGE: [f64; 2] = [2e-3, 1.0];
/// On a width, after its variable has turned back and after it has gone on.
const WIDTH_FACTORS: [f64; 2] = [0.7, 1.2];
/// How much of the way to an asymptote a step may go.
pub const REACH: f64 = 0.9;
/// Added to both sides of a gradient, relative to its own size and to its mean size.
const CONVEXITY: f64 = 1e-3;
/// Keeps the scale of a gradient that vanishes within single precision.
const LEAST_SIZE: f64 = 1e-25;
/// Functions per kernel, within the limits on bindings and on sums.
const BATCH: usize = 4;

/// The objective or a constraint, as a function to be kept low.
#[derive(Clone, Copy, Debug, Default)]
pub struct Function {
    /// The number of its response.
    pub response: usize,
    pub is_rough: bool,
    /// 1 or -1, on the response.
    pub sign: f64,
    /// The sum of the sizes in the response's gradient. Functions are divided by it, which makes them all alike.
    pub size: f64,
    /// Before the step, and so divided.
    pub value: f64,
}

/// What is moved.
pub struct Variables<'a> {
    pub statics: &'a Statics,
    /// Their gradients are by the variables.
    pub responses: &'a Responses,
    /// From 0 to 1. With none, each step is a velocity that begins at zero.
    pub values: Option<Channel>,
    /// Where the variables after a step are proposed.
    pub trial: Channel,
    /// 1 or 0.
    pub is_free: &'a dyn Fn(&Point) -> Expr<'_>,
    pub free_count: usize,
    pub move_limit: f64,
}

pub struct Subproblem {
    device: Device,
    /// The objective first.
    pub functions: Vec<Function>,
    /// The free variables.
    count: f64,
    /// Per variable, with the sign of its last step. Zero before the first.
    widths: Field,
    /// Per function, if it is rough: the mean of its recent gradients, and of their sizes.
    memories: Vec<Option<Field>>,
    /// Per function, its scale and its multiplier.
    factors: ScalarList,
    /// Per function, two sums. An evaluation leaves the largest change in place of the objective's first.
    sums: ScalarList,
    largest_change: Cell<f64>,
    widest: ScalarList,
    measure_gradients: Program,
    /// Leaves each variable's step and its give, which is one over the Lagrangian's curvature.
    /// Then it measures the constraints.
    evaluate: Program,
    /// Per constraint.
    measure_couplings: Vec<Program>,
    propose: Program,
    accept: Program,
}

/// Scratch memory, and the expressions that the kernels share.
struct Terms<'a> {
    variables: &'a Variables<'a>,
    subproblem: &'a Subproblem,
    step: Channel,
    give: Channel,
}

impl Subproblem {
    /// It uses the workspace's fields but for the residual.
    pub fn new(variables: &Variables, functions: Vec<Function>) -> Result<Self> {
        let (device, solver) = (&variables.statics.device, &variables.statics.solver);
        let workspace = &solver.workspace;
        let subproblem = Self {
            device: device.clone(),
            count: variables.free_count as f64,
            widths: device.reals(&solver.operator.layout, 1)?,
            factors: ScalarList::new(device, 2 * functions.len())?,
            sums: ScalarList::new(device, 2 * functions.len())?,
            largest_change: Cell::new(0.0),
            widest: ScalarList::new(device, 1)?,
            memories: (functions
                .iter()
                .map(|function| function.is_rough.then(|| device.reals(&solver.operator.layout, 2)).transpose()))
            .collect::<Result<_>>()?,
            functions,
            measure_gradients: Program::default(),
            evaluate: Program::default(),
            measure_couplings: Vec::new(),
            propose: Program::default(),
            accept: Program::default(),
        };
        let (step, give) = (workspace.spare.channel(0), workspace.preconditioned.channel(0));
        let terms = Terms { variables, subproblem: &subproblem, step, give };
        let measure_gradients =
            terms.remember()?.then(terms.sum("measure_gradients", 0, |point, i| [terms.gradient(point, i).abs()])?);
        let measure =
            terms.sum("measure_functions", BATCH, |point, i| terms.measures(point, i, terms.stored(point)))?;
        let evaluate = terms.minimize(true)?.then(measure);
        let (shift, mut measure_couplings) = (workspace.direction.channel(0), Vec::new());
        if subproblem.functions.len() > 2 {
            let sum = terms.sum("measure_couplings", 1, |point, i| {
                [terms.approximation(point, i, point.load(&terms.step))[1] * point.load(&shift)]
            })?;
            for i in 1..subproblem.functions.len() {
                let find = device.pointwise("shift_variables", |point| {
                    point.store(
                        &shift,
                        terms.approximation(point, i, point.load(&terms.step))[1] * point.load(&terms.give),
                    );
                })?;
                measure_couplings.push(find.then(sum.clone()));
            }
        }
        let propose = device.pointwise("propose_step", |point| point.store(&variables.trial, terms.moved(point)))?;
        let accept = terms.minimize(false)?.then(device.pointwise("accept_step", |point| terms.accept(point))?);
        Ok(Self { measure_gradients, evaluate, measure_couplings, propose, accept, ..subproblem })
    }

    /// Takes the sizes of new gradients.
    pub fn measure_gradients(&mut self) -> Result<()> {
        self.device.run(&self.measure_gradients);
        self.sums.read(|slot, size| {
            if slot % 2 == 0 {
                self.functions[slot / 2].size = size.max(LEAST_SIZE);
            }
        })
    }

    /// Of a variable, where it was last evaluated.
    pub fn largest_change(&self) -> f64 {
        self.largest_change.get()
    }

    pub fn persist(&self, layout: &Layout, archive: &mut dyn Archive) -> Result<()> {
        archive.field("asymptotes.widths", &self.device, layout, &self.widths, 1)?;
        let mut memories =
            self.memories.iter().enumerate().filter_map(|(number, memory)| Some((number, memory.as_ref()?)));
        memories.try_for_each(|(number, memory)| {
            archive.field(&format!("asymptotes.{number}.memory"), &self.device, layout, memory, 2)
        })
    }

    /// Makes the last evaluation's step the design's trial.
    pub fn propose(&self) {
        self.device.run(&self.propose);
    }

    /// Takes the last evaluation's step, and moves the asymptotes no further away than `widest`.
    pub fn accept(&self, widest: f64) -> Result<()> {
        self.widest.write(|_| widest.min(WIDTH_RANGE[1]))?;
        self.device.run(&self.accept);
        Ok(())
    }
}

impl Concave for Subproblem {
    fn evaluate(&self, multipliers: &[f64], slopes: &mut [f64], curvatures: &mut [f64]) -> Result<()> {
        self.factors.write(|slot| match (slot / 2, slot % 2) {
            (i, 0) => self.functions[i].sign * self.count / self.functions[i].size,
            (0, _) => 1.0,
            (i, _) => multipliers[i - 1],
        })?;
        self.device.run(&self.evaluate);
        self.sums.read(|slot, sum| match (slot / 2, slot % 2) {
            (0, 0) => self.largest_change.set(sum),
            (0, _) => {}
            (i, 0) => slopes[i - 1] = self.functions[i].value + sum / self.count,
            (i, _) => curvatures[i - 1] = sum / self.count,
        })
    }

    fn curvatures_along(&self, multiplier: usize, curvatures: &mut [f64]) -> Result<()> {
        self.device.run(&self.measure_couplings[multiplier]);
        self.sums.read(|slot, sum| {
            if slot >= 2 && slot % 2 == 0 {
                curvatures[slot / 2 - 1] = sum / self.count;
            }
        })
    }
}

impl Terms<'_> {
    /// Sums of `N` terms for each function from the `first` on.
    fn sum<const N: usize>(
        &self,
        name: &'static str,
        first: usize,
        terms: impl for<'p> Fn(&'p Point, usize) -> [Expr<'p>; N],
    ) -> Result<Program> {
        let (Subproblem { device, functions, sums, .. }, mut program) = (self.subproblem, Program::default());
        for start in (first..functions.len()).step_by(BATCH) {
            program.push(device.pointwise(name, |point| {
                for i in start..functions.len().min(start + BATCH) {
                    (2 * i..).zip(terms(point, i)).for_each(|(slot, term)| point.sum(&sums.channel(slot), term));
                }
            })?);
        }
        Ok(program)
    }

    /// Until the last batch, the two scratch fields hold the Lagrangian's rise and fall so far. That batch can also
    /// measure the first constraints, which for a few of them makes an evaluation one kernel.
    fn minimize(&self, is_measured: bool) -> Result<Program> {
        let (Subproblem { device, functions, factors, sums, .. }, mut program) = (self.subproblem, Program::default());
        for start in (0..functions.len()).step_by(BATCH) {
            program.push(device.pointwise("minimize_lagrangian", |point| {
                let is_free = (self.variables.is_free)(point);
                let mut sides =
                    [&self.step, &self.give].map(|sum| if start > 0 { point.load(sum) } else { point.constant(0.0) });
                for i in start..functions.len().min(start + BATCH) {
                    let (multiplier, own) = (point.load(&factors.channel(2 * i + 1)), self.sides(point, i));
                    sides = [0, 1].map(|side| sides[side] + multiplier * own[side]);
                }
                let is_last = start + BATCH >= functions.len();
                let results =
                    if is_last { self.minimum(point, sides) } else { sides }.map(|result| is_free.select(result, 0.0));
                point.store(&self.step, results[0]);
                point.store(&self.give, results[1]);
                if is_last && is_measured {
                    point.largest(&sums.channel(0), results[0].abs());
                    for i in 1..functions.len().min(BATCH) {
                        (2 * i..)
                            .zip(self.measures(point, i, results))
                            .for_each(|(slot, term)| point.sum(&sums.channel(slot), term));
                    }
                }
            })?);
        }
        Ok(program)
    }

    /// The step and the give (Svanberg 1987, eq. 17 to 19).
    fn minimum<'p>(&self, point: &'p Point, [rise, fall]: [Expr<'p>; 2]) -> [Expr<'p>; 2] {
        let (width, up, down) = (self.width(point), rise.sqrt(), fall.sqrt());
        let (wanted, reach) = (width * (down - up) / (down + up), (REACH * width).min(self.variables.move_limit));
        let value = self.variables.values.as_ref().map(|values| point.load(values));
        let [low, high] = value.map_or([-reach, reach], |value| [-reach.min(value), reach.min(1.0 - value)]);
        let give = 2.0 * width * up * down / (up + down).powf(4.0);
        [wanted.clamp(low, high), (wanted.greater(low) * wanted.less(high)).select(give, 0.0)]
    }

    /// The step and the give.
    fn stored<'p>(&self, point: &'p Point) -> [Expr<'p>; 2] {
        [&self.step, &self.give].map(|channel| point.load(channel))
    }

    /// A variable's part in the dual's slope and curvature along a function's multiplier.
    fn measures<'p>(&self, point: &'p Point, function: usize, [step, give]: [Expr<'p>; 2]) -> [Expr<'p>; 2] {
        let [change, slope] = self.approximation(point, function, step);
        [change, slope * slope * give]
    }

    /// What the step adds to a function, and the slope of that.
    fn approximation<'p>(&self, point: &'p Point, function: usize, step: Expr<'p>) -> [Expr<'p>; 2] {
        let (width, [rise, fall]) = (self.width(point), self.sides(point, function));
        let (upper, lower) = (width / (width - step), width / (width + step));
        [step * (rise * upper - fall * lower), rise * upper * upper - fall * lower * lower]
    }

    /// A function's rise and fall.
    fn sides<'p>(&self, point: &'p Point, function: usize) -> [Expr<'p>; 2] {
        let gradient = point.load(&self.subproblem.factors.channel(2 * function)) * self.gradient(point, function);
        let spread = self.subproblem.memories[function].as_ref().map_or(point.constant(0.0), |memory| {
            point.load(&self.subproblem.factors.channel(2 * function)).abs() * point.load(&memory.channel(1))
        });
        [gradient, -gradient]
            .map(|side| side.max(0.0) + CONVEXITY * (gradient.abs() + 1.0) + crate::tune("SPREAD", 3.0) * spread)
    }

    fn remember(&self) -> Result<Program> {
        let memories =
            self.subproblem.memories.iter().enumerate().filter_map(|(i, memory)| Some((i, memory.as_ref()?)));
        memories.into_iter().try_fold(Program::default(), |program, (function, memory)| {
            Ok(program.then(self.subproblem.device.pointwise("remember_gradient", |point| {
                let (latest, [mean, spread]) =
                    (self.latest(point, function), [0, 1].map(|c| point.load(&memory.channel(c))));
                let mean = spread.select(mean, latest);
                let size = (latest - crate::tune("DEV", 1.0) * mean).abs() + 1e-20 * latest.abs();
                point.store(&memory.channel(0), latest + crate::tune("MOM", 0.6) * (mean - latest));
                point.store(&memory.channel(1), size + crate::tune("MOM2", 0.8) * (spread - size));
            })?))
        })
    }

    fn gradient<'p>(&self, point: &'p Point, function: usize) -> Expr<'p> {
        let memory = self.subproblem.memories[function].as_ref();
        memory.map_or_else(|| self.latest(point, function), |memory| point.load(&memory.channel(0)))
    }

    fn latest<'p>(&self, point: &'p Point, function: usize) -> Expr<'p> {
        point.load(&self.variables.responses[self.subproblem.functions[function].response].gradient)
    }

    fn width<'p>(&self, point: &'p Point) -> Expr<'p> {
        let signed = point.load(&self.subproblem.widths.channel(0));
        signed.select(signed.abs(), if self.variables.values.is_some() { FIRST_WIDTH } else { crate::tune("W0", 0.05) })
    }

    fn moved<'p>(&self, point: &'p Point) -> Expr<'p> {
        let step = point.load(&self.step);
        self.variables.values.as_ref().map_or(step, |values| (point.load(values) + step).clamp(0.0, 1.0))
    }

    /// Svanberg 1987, eq. 12 and 13, with the factors of Svanberg 2007, eq. 3.13.
    fn accept(&self, point: &Point) {
        let widths = self.subproblem.widths.channel(0);
        let (step, signed) = (point.load(&self.step), point.load(&widths));
        let factor = signed.select(
            (step * signed)
                .less(0.0)
                .select(crate::tune("WF0", WIDTH_FACTORS[0]), crate::tune("WF1", WIDTH_FACTORS[1])),
            1.0,
        );
        let width = (self.width(point) * factor)
            .max(if self.subproblem.memories.iter().any(Option::is_some) {
                crate::tune("WMIN", 0.02)
            } else {
                WIDTH_RANGE[0]
            })
            .min(point.load(&self.subproblem.widest.channel(0)));
        point.store(&widths, step.select(step.less(0.0).select(-width, width), signed));
        self.variables.values.iter().for_each(|values| point.store(values, self.moved(point)));
    }
}
