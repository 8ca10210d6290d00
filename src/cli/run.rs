//! `trabec run`

use std::path::{Path, PathBuf};

use clap::Args;

use super::progress::Progress;
use super::setup::{Opened, Setup};
use super::signals::StopRequest;
use super::{Flags, memory, tetrahedra, verdict};
use crate::error::{Error, Result};
use crate::optimize::progress::{Course, Ending};
use crate::optimize::settings::Optimization;
use crate::optimize::{Sequence, Start};
use crate::output::{Earlier, Fit, Journal, Outcome, Reanalysis, Status, Written, read_design};

#[derive(Args)]
pub struct Run {
    /// The case file
    case: PathBuf,
    /// Continue from the checkpoint in the output folder, or start if there is none
    #[arg(long)]
    resume: bool,
    /// Start afresh even if the output folder holds an unfinished run
    #[arg(long, conflicts_with = "resume")]
    restart: bool,
    /// Start from the design in this folder of results, which may be on another grid
    #[arg(long, value_name = "DIR")]
    design: Option<PathBuf>,
}

impl Run {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let setup = match Setup::open(&self.case, flags)? {
            Opened::Grid(setup) => *setup,
            Opened::Shell(shell) => return shell.run(self.earlier(), self.design.as_deref(), flags.quiet),
        };
        let (Setup { case, device, model, .. }, optimization) = (&setup, setup.case.optimization(&setup.model)?);
        let (solver, needed) = memory::check_run(case, device, model, &optimization)?;
        let mut journal = Journal::open(&setup.out, case, model, &optimization, self.earlier())?;
        let design = self.design.as_ref().filter(|_| !journal.is_resuming());
        let design = design.map(|folder| read_design(folder, &model.grid, Fit::Overlapping)).transpose()?;
        setup.announce(needed);
        if solver.is_adjoint_forward {
            tracing::info!(
                "the gradients are approximate: the forward adjoint leaves out how the design shapes the history"
            );
        }

        let start = design.map(|design| Start {
            outline: design.outline,
            ..Start::of_design(design.grid, design.density, design.fractions, design.level_set)
        });
        let mut sequence = Sequence::new(device, model, &optimization, solver, start);
        journal.restore(&mut sequence)?;
        tell_start(&journal, self.earlier(), self.design.is_some(), &setup.out);
        pursue(sequence, journal, optimization.optimizer.max_iterations, flags.quiet, |sequence, journal| {
            conclude(&setup, &optimization, sequence, journal)
        })
    }

    fn earlier(&self) -> Earlier {
        match (self.resume, self.restart) {
            (true, _) => Earlier::Resume,
            (_, true) => Earlier::Discard,
            _ => Earlier::Protect,
        }
    }
}

pub fn tell_start(journal: &Journal, earlier: Earlier, has_design: bool, out: &Path) {
    match journal.checkpointed() {
        Some(iteration) if has_design => {
            tracing::warn!("resuming after iteration {iteration}, and so not starting from --design");
        }
        Some(iteration) => tracing::info!("resuming after iteration {iteration}"),
        None if earlier == Earlier::Resume => {
            tracing::warn!("{} has no checkpoint, so the run starts afresh", out.display())
        }
        None => {}
    }
}

/// Iterates until the end or a signal, and has the result written in both cases.
pub fn pursue<C: Course>(
    mut course: C,
    mut journal: Journal,
    max_iterations: usize,
    is_quiet: bool,
    conclude: impl FnOnce(C, Journal) -> Result<()>,
) -> Result<()> {
    let stop = iterate(&mut course, &mut journal, Progress::new(max_iterations, is_quiet));
    let stop = stop.map_err(with_way_on(journal.checkpointed()))?;
    let iterations = course.iterations();
    let concluded = conclude(course, journal).map_err(with_way_on(Some(iterations)));
    let Some(signal) = stop else { return concluded };
    if let Err(error) = concluded {
        tracing::warn!("{error}");
    }
    Err(Error::Stopped(signal, format!("stopped with a checkpoint after iteration {iterations}; --resume continues")))
}

pub fn status(ending: Option<Ending>) -> Status {
    match ending {
        Some(Ending::Converged) => Status::Converged,
        Some(Ending::MaxIterations) => Status::MaxIterations,
        None => Status::Interrupted,
    }
}

/// Ends with a checkpoint. Returns the signal, if one cut the run short.
fn iterate(sequence: &mut impl Course, journal: &mut Journal, progress: Progress) -> Result<Option<u8>> {
    let request = StopRequest::listen()?;
    while sequence.ending().is_none() {
        let iteration = sequence.iterate()?;
        journal.record(&iteration, sequence)?;
        progress.show(&iteration);
        if request.signal().is_some() {
            break;
        }
    }
    journal.checkpoint(sequence)?;
    Ok(request.signal().filter(|_| sequence.ending().is_none()))
}

fn conclude(setup: &Setup, optimization: &Optimization, sequence: Sequence, journal: Journal) -> Result<()> {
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
    let solution =
        journal.folder().watch(model, case.output().time_series, |watcher| sequence.into_solution(watcher))?;
    let pieces = (status != Status::Interrupted).then(|| solution.excess_pieces(model));
    tetrahedra::announce(model, &solution);
    let paths = verdict::of_paths(&solution, &setup.out);
    let Written { files, summary } = journal.finish(model, solution, &outcome)?;
    if let Some(pieces) = pieces.filter(|_| paths.is_ok()) {
        verdict::announce(&summary, pieces);
    }
    setup.report(&files);
    paths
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
