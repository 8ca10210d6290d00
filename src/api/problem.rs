//! A case as functions with gradients, for the caller's own optimizer.

use std::collections::BTreeMap;
use std::fmt;

use super::field::in_grid_order;
use super::options::{Purpose, Task};
use super::worker::{Line, Worker};
use super::{Case, Error, Field, Options, Result};
use crate::error;
use crate::job::Evaluations;
use crate::optimize::{Evaluated, Variables};
use crate::output::Lattice;

/// The projection is all but linear at the least, and its exponentials overflow single precision far beyond the most.
const SHARPNESS: std::ops::RangeInclusive<f64> = 0.1..=64.0;

/// The objective and the constraints of a density design, as functions of its variables.
///
/// There is a variable for each cell, or for each node if `design.filter = "nodal"`. A choice among materials adds an axis
/// with a layer for each. The variables pass through the case's filter, manufacturing rules and projection.
pub struct Problem {
    worker: Worker<Request, Answer>,
    outline: Outline,
    sharpness: f64,
    /// With its variables and its sharpness. Optimizers ask for values and gradients one by one.
    last: Option<(Vec<f64>, f64, Evaluation)>,
}

/// What a design gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evaluation {
    /// It has no limits.
    pub objective: Response,
    /// In the order of the case.
    pub constraints: Vec<Response>,
    /// The physical `density`, each material's, and the `displacement` or `temperature`.
    pub fields: BTreeMap<String, Field>,
}

/// A response of one design.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Response {
    /// As in the summary.
    pub name: String,
    /// The smooth function that the gradient is of.
    pub value: f64,
    /// By the variables, and in their shape.
    pub gradient: Field,
    /// What the value stands in for: the peak of a stress, the lowest mode, or the amount that is not dilated for a
    /// `minimum_size`. For other responses it is the value.
    pub reported: f64,
    /// A constraint's lower limit.
    pub min: Option<f64>,
    /// A constraint's upper limit.
    pub max: Option<f64>,
}

struct Outline {
    lattice: Lattice,
    start: Field,
    lower: Field,
    upper: Field,
    is_maximized: bool,
}

struct Request {
    variables: Vec<f64>,
    sharpness: f64,
}

enum Answer {
    Outline(Outline),
    Evaluation(Evaluation),
}

impl Problem {
    /// Refuses a case whose design is not of densities, or whose limit on stress is local.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        let task = Task::new(case, options, Purpose::Evaluate)?;
        let mut worker = Worker::start(task.threads, move |line| serve(&task, line))?;
        let Answer::Outline(outline) = worker.wait()? else { unreachable!("answers come in turn") };
        Ok(Self { worker, outline, sharpness: 1.0, last: None })
    }

    /// The variables with which a run on this grid would begin.
    pub fn start(&self) -> &Field {
        &self.outline.start
    }

    /// The least value of each variable. Where it is also the greatest, the variable has no effect.
    pub fn lower(&self) -> &Field {
        &self.outline.lower
    }

    /// The greatest value of each variable.
    pub fn upper(&self) -> &Field {
        &self.outline.upper
    }

    /// Whether the case maximizes its objective. No sign is turned for that.
    pub fn is_maximized(&self) -> bool {
        self.outline.is_maximized
    }

    /// That of the projection, if the case has one. It begins at 1, and a run would raise it to 16.
    pub fn sharpness(&self) -> f64 {
        self.sharpness
    }

    /// It takes values from 0.1 to 64.
    pub fn set_sharpness(&mut self, sharpness: f64) -> Result<()> {
        if !SHARPNESS.contains(&sharpness) {
            let (least, most) = SHARPNESS.into_inner();
            return Err(Error::input(format!("the sharpness must be from {least} to {most}, and is {sharpness}")));
        }
        self.sharpness = sharpness;
        Ok(())
    }

    /// Takes variables from 0 to 1, in the order of a [`Field`]. Asking for the last design again costs no analysis, and a
    /// design that fails does no harm to the next.
    pub fn evaluate(&mut self, variables: &[f64]) -> Result<&Evaluation> {
        let sharpness = self.sharpness;
        let last = match self.last.take() {
            Some(last) if last.0 == variables && last.1 == sharpness => last,
            _ => (variables.to_vec(), sharpness, self.ask(variables)?),
        };
        Ok(&self.last.insert(last).2)
    }

    fn ask(&mut self, variables: &[f64]) -> Result<Evaluation> {
        let variables = in_grid_order("variables", variables, self.outline.lattice)?;
        self.worker.send(Request { variables, sharpness: self.sharpness })?;
        let answer = self.worker.wait();
        self.worker.cancel();
        let Answer::Evaluation(evaluation) = answer? else { unreachable!("answers come in turn") };
        Ok(evaluation)
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Problem").field("shape", &self.start().shape()).finish_non_exhaustive()
    }
}

/// Ends only when the caller leaves.
fn serve(task: &Task, line: &Line<Request, Answer>) -> error::Result<Answer> {
    let (mut job, Variables { are_at_nodes, layers, start, lower, upper }) = Evaluations::new(task.open(&line.brake)?)?;
    let lattice = Lattice::new(&job.setup.model.grid, are_at_nodes, layers);
    let field = |values: Vec<f64>| Field::of(lattice.gather(|site, layer| values[site * layers + layer]));
    let [start, lower, upper] = [start, lower, upper].map(field);
    line.answer(Ok(Answer::Outline(Outline { lattice, start, lower, upper, is_maximized: job.goals.is_maximized })));
    loop {
        let Request { variables, sharpness } = line.next()?;
        let evaluated = job.evaluate(&variables, sharpness);
        line.answer(evaluated.map(|(evaluated, glimpse)| {
            let limits = [(None, None)].into_iter().chain(job.goals.constraints.iter().map(|own| (own.min, own.max)));
            let mut responses = Vec::from_iter(job.goals.responses().zip(limits).zip(evaluated).map(
                |((named, (min, max)), Evaluated { smooth, reported, gradient })| Response {
                    name: named.name.clone(),
                    value: smooth,
                    gradient: field(gradient),
                    reported,
                    min,
                    max,
                },
            ));
            let objective = responses.remove(0);
            Answer::Evaluation(Evaluation { objective, constraints: responses, fields: Field::by_name(glimpse.into()) })
        }));
    }
}
