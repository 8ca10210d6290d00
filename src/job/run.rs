//! An optimization from its start to its result.

use super::progress::Progress;
use super::setup::Setup;
use super::{Order, Product, memory, tetrahedra, verdict};
use crate::analysis::settings::SolverSettings;
use crate::error::{Error, Result};
use crate::optimize::progress::{Course, Ending, Iteration};
use crate::optimize::settings::Optimization;
use crate::optimize::{Sequence, Start};
use crate::output::{Arrays, Earlier, Fit, History, Journal, Outcome, Reanalysis, Status, Written, deliver, watch};

/// Whoever follows a run, and may end it early.
pub trait Pilot {
    /// Comes once all is set up.
    fn begin(&mut self) -> Result<()>;

    /// Is shown each iteration, with its responses by name.
    fn show(&mut self, _: &Iteration, _responses: &mut dyn Iterator<Item = (&str, f64)>) {}

    /// Is asked before each iteration, and after the last.
    fn halt(&mut self, has_ended: bool, look: Look) -> Result<Option<Halt>>;
}

/// Fetches the fields of the last iteration.
pub type Look<'a> = &'a mut dyn FnMut() -> Result<Arrays>;

/// Why a run is cut short. It has its result either way.
#[derive(Clone, Copy)]
pub enum Halt {
    /// One of this number makes it an error.
    Signal(u8),
    Wish,
}

/// A run that is ready for its next iteration.
pub struct Pursuit<'a, C> {
    pub course: C,
    /// `None` if nothing is written.
    pub journal: Option<Journal>,
    /// Of the course's values.
    pub names: Vec<&'a str>,
    pub max_iterations: usize,
    pub look: fn(&mut C) -> Result<Arrays>,
}

pub fn run(setup: &Setup, order: Order, earlier: Earlier, pilot: &mut dyn Pilot) -> Result<Product> {
    let (Setup { case, device, model, .. }, optimization) = (setup, setup.case.optimization(&setup.model)?);
    let (solver, needed) = memory::check_run(case, device, model, &optimization)?;
    let journal = order.out.map(|out| Journal::open(out, case, model, &optimization, earlier)).transpose()?;
    let design = order.design.filter(|_| !journal.as_ref().is_some_and(Journal::is_resuming));
    let design = design.map(|design| setup.design(design, Fit::Overlapping)).transpose()?;
    setup.announce(needed);
    tell_of_gradients(&solver);

    let start = design.map(|design| Start {
        outline: design.outline,
        piece: design.piece,
        ..Start::of_design(design.grid, design.density, design.fractions, design.level_set)
    });
    let pursuit = Pursuit {
        course: Sequence::new(device, model, &optimization, solver, start),
        journal,
        names: optimization.responses().map(|named| named.name.as_str()).collect(),
        max_iterations: optimization.optimizer.max_iterations,
        look: |sequence| Ok(sequence.glimpse()?.into()),
    };
    pursuit.pursue(order, earlier, pilot, |sequence, journal| conclude(setup, &optimization, order, sequence, journal))
}

pub fn tell_of_gradients(solver: &SolverSettings) {
    if solver.is_adjoint_forward {
        tracing::info!(
            "the gradients are approximate: the forward adjoint leaves out how the design shapes the history"
        );
    }
}

impl<C: Course> Pursuit<'_, C> {
    /// Iterates until the end or a halt, and has the result made in both cases.
    pub fn pursue(
        mut self,
        order: Order,
        earlier: Earlier,
        pilot: &mut dyn Pilot,
        conclude: impl FnOnce(C, Option<Journal>) -> Result<Product>,
    ) -> Result<Product> {
        self.restore(order, earlier)?;
        let halt = self.iterate(pilot, Progress::new(self.max_iterations, order.has_bar));
        let checkpointed = self.journal.as_ref().and_then(Journal::checkpointed);
        let (halt, iterations) = (halt.map_err(with_way_on(checkpointed))?, self.course.iterations());
        let concluded = conclude(self.course, self.journal).map_err(with_way_on(checkpointed));
        let Some(Halt::Signal(signal)) = halt else { return concluded };
        if let Err(error) = concluded {
            tracing::warn!("{error}");
        }
        let message = format!("stopped with a checkpoint after iteration {iterations}; --resume continues");
        Err(Error::Stopped(signal, message))
    }

    fn restore(&mut self, order: Order, earlier: Earlier) -> Result<()> {
        let Some((journal, out)) = self.journal.as_mut().zip(order.out) else { return Ok(()) };
        journal.restore(&mut self.course)?;
        match journal.checkpointed() {
            Some(iteration) if order.design.is_some() => {
                tracing::warn!("resuming after iteration {iteration}, and so not starting from --design");
            }
            Some(iteration) => tracing::info!("resuming after iteration {iteration}"),
            None if earlier == Earlier::Resume => {
                tracing::warn!("{} has no checkpoint, so the run starts afresh", out.display())
            }
            None => {}
        }
        Ok(())
    }

    /// Ends with a checkpoint. Returns the halt, if one cut the run short.
    fn iterate(&mut self, pilot: &mut dyn Pilot, progress: Progress) -> Result<Option<Halt>> {
        let Self { course, journal, names, look, .. } = self;
        pilot.begin()?;
        let halt = loop {
            let has_ended = course.ending().is_some();
            let halt = pilot.halt(has_ended, &mut || look(course))?;
            // A result needs at least one iteration.
            if has_ended || halt.is_some() && course.iterations() > 0 {
                break halt.filter(|_| !has_ended);
            }
            let iteration = course.iterate()?;
            match journal {
                Some(journal) => journal.record(&iteration, course)?,
                None => check_finite(&iteration, names, course.values())?,
            }
            progress.show(&iteration);
            pilot.show(&iteration, &mut names.iter().copied().zip(course.values()));
        };
        journal.iter_mut().try_for_each(|journal| journal.checkpoint(course))?;
        Ok(halt)
    }
}

/// As a journal does when it records an iteration.
fn check_finite(iteration: &Iteration, names: &[&str], values: impl Iterator<Item = f64>) -> Result<()> {
    History::new(names.iter().copied(), iteration.mass.is_some()).row(iteration, values).map(drop)
}

pub fn status(ending: Option<Ending>) -> Status {
    match ending {
        Some(Ending::Converged) => Status::Converged,
        Some(Ending::MaxIterations) => Status::MaxIterations,
        None => Status::Interrupted,
    }
}

fn conclude(
    setup: &Setup,
    optimization: &Optimization,
    order: Order,
    sequence: Sequence,
    journal: Option<Journal>,
) -> Result<Product> {
    let status = status(sequence.ending());
    let (iterations, simp) = (Some(sequence.iterations()), Some(sequence.design().simp()));
    let Setup { case, device, model, .. } = setup;
    let reanalysis = Reanalysis { device, solver: case.solver(), floor: sequence.design().exported_floor(model) };
    let reanalysis =
        Some(reanalysis).filter(|_| case.output().reanalyze && !model.is_magnetic() && status != Status::Interrupted);
    let (best_iteration, optimization) = (sequence.best_iteration(), Some(optimization));
    let is_approximate = case.solver().is_adjoint_forward;
    let outcome = Outcome {
        status,
        iterations,
        best_iteration,
        is_approximate,
        optimization,
        simp,
        reanalysis,
        ..setup.outcome()
    };
    let (folder, every) = (journal.as_ref().map(Journal::folder), case.output().time_series);
    let solution = watch(folder, model, every, |watcher| sequence.into_solution(watcher))?;
    let pieces = (status != Status::Interrupted).then(|| solution.excess_pieces(model));
    tetrahedra::announce(model, &solution);
    let paths = verdict::of_paths(&solution, order.out);
    let arrays = if order.has_arrays { Arrays::of_solution(&solution) } else { Arrays::default() };
    let Written { files, summary } = match journal {
        Some(journal) => journal.finish(model, solution, &outcome)?,
        None => deliver(None, model, solution, &outcome)?,
    };
    if let Some(pieces) = pieces.filter(|_| paths.is_ok()) {
        verdict::announce(&summary, pieces);
    }
    setup.report(&files, order.out);
    paths.map(|()| Product { summary, arrays })
}

/// Tells of the checkpoint that a failure leaves.
fn with_way_on(checkpointed: Option<usize>) -> impl Fn(Error) -> Error {
    move |error| match (error, checkpointed) {
        (Error::Failed(cause), Some(iteration)) => Error::Failed(format!(
            "{cause}\nthe checkpoint after iteration {iteration} is whole; --resume continues from it"
        )),
        (error, _) => error,
    }
}
