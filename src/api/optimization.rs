//! A run, whole or an iteration at a time.

use std::collections::BTreeMap;
use std::fmt;

use signal_hook::consts::SIGINT;

use super::options::{Purpose, Task};
use super::worker::{Line, Worker};
use super::{Case, Field, Options, Result, Solution};
use crate::error;
use crate::job::{Halt, Look, Pilot, Product};
use crate::optimize::progress;
use crate::output::Arrays;

/// Optimizes a case, as `trabec run` does.
pub fn run(case: &Case, options: &Options) -> Result<Solution> {
    let mut optimization = Optimization::new(case, options)?;
    loop {
        match optimization.step() {
            Ok(Some(_)) => {}
            Ok(None) => return optimization.finish(),
            Err(error) if error.is_interruption() && options.out.is_some() => {
                tracing::warn!("stopping after this iteration; another signal stops at once");
                let stopped = optimization.halt(Halt::Signal(SIGINT as u8));
                stopped.err().inspect(|stop| tracing::warn!("{stop}"));
                return Err(error);
            }
            Err(error) => return Err(error),
        }
    }
}

/// A run that waits for its caller between iterations. Its iterations and its result are those of [`run`], bit for bit.
///
/// Dropped unfinished, it leaves an output folder with the result that it found there.
pub struct Optimization {
    worker: Worker<Request, Answer>,
    /// Whether the last request was for a step.
    is_stepping: bool,
}

/// The analysis of one design: a row of `history.csv`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// From 1, which is the starting design.
    pub number: usize,
    /// Of this design.
    pub objective: f64,
    /// By name.
    pub responses: BTreeMap<String, f64>,
    /// The largest change of a variable.
    pub change: f64,
    /// From 0 for a crisp design to 1 for one that is gray all over.
    pub grayness: f64,
    /// How often the grid was halved for this iteration.
    pub coarsenings: usize,
    /// Krylov steps.
    pub solver_iterations: usize,
    /// Of wall time.
    pub seconds: f64,
}

enum Request {
    Step,
    Look,
    Halt(Halt),
}

enum Answer {
    Ready,
    /// `None` once the run has ended.
    Step(Option<Iteration>),
    Arrays(Arrays),
    Product(Product),
}

impl Optimization {
    /// Sets the run up, and takes no step yet.
    pub fn new(case: &Case, options: &Options) -> Result<Self> {
        let task = Task::new(case, options, Purpose::Run)?;
        let mut worker = Worker::start(task.threads, move |line| {
            let pilot = &mut Remote { line, halt: None };
            task.open(&line.brake)?.run(task.order(), task.earlier, pilot).map(Answer::Product)
        })?;
        worker.wait()?;
        Ok(Self { worker, is_stepping: false })
    }

    /// Makes the next design and analyzes it. `None` means that the run has converged, or is at its limit.
    pub fn step(&mut self) -> Result<Option<Iteration>> {
        // A step whose wait was interrupted is still owed.
        if !(self.is_stepping && self.worker.is_busy()) {
            self.send(Request::Step)?;
        }
        let Answer::Step(iteration) = self.worker.wait()? else { unreachable!("answers come in turn") };
        Ok(iteration)
    }

    /// Those of the last step, on its grid, which is coarser than the case's while there are
    /// [`coarsenings`](Iteration::coarsenings).
    ///
    /// They are `density`, each material's, any `level_set`, and the `displacement`, `temperature` or `potential`, as exact
    /// as the step needed it. Adaptive cells leave those out, and a shell gives its trimmed mid-surface.
    pub fn fields(&mut self) -> Result<BTreeMap<String, Field>> {
        self.send(Request::Look)?;
        let Answer::Arrays(arrays) = self.worker.wait()? else { unreachable!("answers come in turn") };
        Ok(Field::by_name(arrays))
    }

    /// Makes the result of the present design. Its status is `interrupted` if the run had not ended, and it can then be
    /// resumed from its output folder.
    pub fn finish(mut self) -> Result<Solution> {
        self.halt(Halt::Wish)
    }

    fn halt(&mut self, halt: Halt) -> Result<Solution> {
        self.send(Request::Halt(halt))?;
        let Answer::Product(product) = self.worker.wait()? else { unreachable!("answers come in turn") };
        Ok(Solution::of(product))
    }

    fn send(&mut self, request: Request) -> Result<()> {
        let is_step = matches!(request, Request::Step);
        self.worker.send(request).map(|()| self.is_stepping = is_step)
    }
}

impl fmt::Debug for Optimization {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Optimization").finish_non_exhaustive()
    }
}

/// Steers the job by the caller's requests.
struct Remote<'a> {
    line: &'a Line<Request, Answer>,
    halt: Option<Halt>,
}

impl Pilot for Remote<'_> {
    fn begin(&mut self) -> error::Result<()> {
        self.line.answer(Ok(Answer::Ready));
        Ok(())
    }

    fn show(&mut self, iteration: &progress::Iteration, named: &mut dyn Iterator<Item = (&str, f64)>) {
        let progress::Iteration { number, objective, compliance, volume, volume_fraction, mass, .. } = *iteration;
        let progress::Iteration { change, grayness, coarsenings, solver_iterations, seconds, .. } = *iteration;
        let standard = [("compliance", compliance), ("volume", volume), ("volume_fraction", volume_fraction)];
        let responses = named.chain(standard).chain(mass.map(|mass| ("mass", mass)));
        let responses = responses.map(|(name, value)| (name.to_owned(), value)).collect();
        let iteration =
            Iteration { number, objective, responses, change, grayness, coarsenings, solver_iterations, seconds };
        // The one iteration that a result needs was not asked for.
        if self.halt.is_none() {
            self.line.answer(Ok(Answer::Step(Some(iteration))));
        }
    }

    fn halt(&mut self, has_ended: bool, look: Look) -> error::Result<Option<Halt>> {
        while self.halt.is_none() {
            match self.line.next()? {
                Request::Step if has_ended => self.line.answer(Ok(Answer::Step(None))),
                Request::Step => break,
                Request::Look => self.line.answer(look().map(Answer::Arrays)),
                Request::Halt(halt) => self.halt = Some(halt),
            }
        }
        Ok(self.halt)
    }
}
