//! The convex, separable subproblem of the method of moving asymptotes, on the device (Svanberg 1987, sections 2 to 4,
//! with the strictly convex terms of Svanberg 2007, eq. 3.2 to 3.4).

use std::cell::Cell;

use super::dual::Concave;
use super::momentum::Momentum;
use super::terms::{BATCH, Layers, Terms};
use crate::analysis::cells::Cells;
use crate::device::{Archive, Channel, Device, Field, Point, Program, ScalarList};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;
use crate::optimize::responses::Tracked;

/// Keeps the scale of a gradient that vanishes within single precision.
const LEAST_SIZE: f64 = 1e-25;

/// The objective or a constraint, as a function to be kept low.
#[derive(Clone, Copy, Debug, Default)]
pub struct Function {
    /// Whether its gradient swings from step to step.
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
    pub cells: &'a Cells,
    /// Their gradients are by the variables.
    pub responses: &'a [Tracked],
    /// From 0 to 1. With none, each step is a velocity that begins at zero.
    pub values: Option<Channel>,
    /// How many there are at each point. Each channel goes on for so many components.
    pub layers: usize,
    /// Where the variables after a step are proposed.
    pub trial: Channel,
    /// 1 or 0.
    pub is_free: &'a dyn Fn(&Point) -> Expr<'_>,
    pub free_count: usize,
    pub move_limit: f64,
}

pub struct Subproblem {
    pub device: Device,
    /// The objective first.
    pub functions: Vec<Function>,
    /// The free variables.
    count: f64,
    /// Per variable, with the sign of its last step. Zero before the first.
    pub widths: Field,
    /// Per function, if it is rough.
    pub momenta: Vec<Option<Momentum>>,
    /// Per function, its scale and its multiplier.
    pub factors: ScalarList,
    /// Per function, two sums. An evaluation leaves the largest change in place of the objective's first.
    pub sums: ScalarList,
    largest_change: Cell<f64>,
    /// Of the widths.
    pub range: ScalarList,
    measure_gradients: Program,
    /// Leaves each variable's step and its give, which is one over the Lagrangian's curvature.
    /// Then it measures the constraints.
    evaluate: Program,
    /// Per constraint.
    measure_couplings: Vec<Program>,
    propose: Program,
    accept: Program,
}

impl Subproblem {
    /// It uses the workspace's fields but for the residual.
    pub fn new(variables: &Variables, functions: Vec<Function>) -> Result<Self> {
        let Cells { device, layout, workspace, .. } = variables.cells;
        let scratch = |lent: &Field| -> Result<Channel> {
            Ok(if variables.layers <= lent.components() {
                lent.channel(0)
            } else {
                device.reals(layout, variables.layers)?.channel(0)
            })
        };
        let momenta = functions.iter().zip(variables.responses.iter()).map(|(function, response)| {
            function.is_rough.then(|| Momentum::new(device, layout, &response.gradient, variables.layers)).transpose()
        });
        let subproblem = Self {
            device: device.clone(),
            count: (variables.free_count * variables.layers) as f64,
            widths: device.reals(layout, variables.layers)?,
            factors: ScalarList::new(device, 2 * functions.len())?,
            sums: ScalarList::new(device, 2 * functions.len())?,
            largest_change: Cell::new(0.0),
            range: ScalarList::new(device, 2)?,
            momenta: momenta.collect::<Result<_>>()?,
            functions,
            measure_gradients: Program::default(),
            evaluate: Program::default(),
            measure_couplings: Vec::new(),
            propose: Program::default(),
            accept: Program::default(),
        };
        let (step, give) = (scratch(&workspace.spare)?, scratch(&workspace.preconditioned)?);
        let of_layer = |layer| Terms {
            variables,
            subproblem: &subproblem,
            layer,
            step: step.later(layer),
            give: give.later(layer),
        };
        let layers = Layers((0..variables.layers).map(of_layer).collect());
        let updates = subproblem.momenta.iter().flatten().map(|momentum| momentum.update.clone());
        let remember = updates.fold(Program::default(), Program::then);
        let measure_gradients =
            remember.then(layers.sum("measure_gradients", 0, |terms, point, i| [terms.gradient(point, i).abs()])?);
        let measure =
            layers.sum("measure_functions", BATCH, |terms, point, i| terms.measures(point, i, terms.stored(point)))?;
        let evaluate = layers.minimize(true)?.then(measure);
        let mut measure_couplings = Vec::new();
        if subproblem.functions.len() > 2 {
            let shift = scratch(&workspace.direction)?;
            let sum = layers.sum("measure_couplings", 1, |terms, point, i| {
                [terms.slope(point, i) * point.load(&shift.later(terms.layer))]
            })?;
            for i in 1..subproblem.functions.len() {
                let find = layers.each("shift_variables", |terms, point| {
                    point.store(&shift.later(terms.layer), terms.slope(point, i) * point.load(&terms.give));
                })?;
                measure_couplings.push(find.then(sum.clone()));
            }
        }
        let propose = layers.each("propose_step", |terms, point| {
            point.store(&variables.trial.later(terms.layer), terms.moved(point))
        })?;
        let accept = layers.minimize(false)?.then(layers.each("accept_step", |terms, point| terms.accept(point))?);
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
        archive.field("asymptotes.widths", &self.device, layout, &self.widths, self.widths.components())?;
        for (number, momentum) in self.momenta.iter().enumerate() {
            if let Some(Momentum { field, .. }) = momentum {
                archive.field(
                    &format!("asymptotes.{number}.momentum"),
                    &self.device,
                    layout,
                    field,
                    field.components(),
                )?;
            }
        }
        Ok(())
    }

    /// Makes the last evaluation's step the design's trial.
    pub fn propose(&self) {
        self.device.run(&self.propose);
    }

    /// Takes the last evaluation's step, and moves the asymptotes to distances in this range.
    pub fn accept(&self, range: [f64; 2]) -> Result<()> {
        self.range.write(|end| range[end])?;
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
