//! What a run writes while it goes: its history, its snapshots and its checkpoints.

use std::path::Path;

use super::checkpoints::{Checkpoint, Checkpoints};
use super::folder::{Folder, Written};
use super::history::History;
use super::series::Series;
use super::summary::{Outcome, Status};
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::case::{Case, Fingerprint, OutputSettings};
use crate::error::Result;
use crate::formats::vti::{Array, Image};
use crate::optimize::progress::{Course, Iteration};
use crate::optimize::settings::Optimization;

/// What becomes of a checkpoint that a run finds in its folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Earlier {
    /// The run is refused unless that one's run has finished.
    Protect,
    Resume,
    Discard,
}

pub struct Journal {
    folder: Folder,
    history: History,
    checkpoints: Checkpoints,
    /// Until it is restored.
    found: Option<Checkpoint>,
    snapshot_interval: Option<usize>,
    /// `None` while what an earlier run left is still in place.
    snapshots: Option<Series>,
}

impl Journal {
    pub fn open(
        path: &Path,
        case: &Case,
        model: &Model,
        optimization: &Optimization,
        earlier: Earlier,
    ) -> Result<Self> {
        let history = History::new(optimization.responses().map(|named| named.name.as_str()), model.has_mass());
        Self::with(path, case.fingerprint(), case.output(), history, earlier)
    }

    pub fn with(
        path: &Path,
        fingerprint: Fingerprint,
        settings: OutputSettings,
        history: History,
        earlier: Earlier,
    ) -> Result<Self> {
        let folder = Folder::open(path)?;
        let checkpoints = Checkpoints::new(path, fingerprint, settings.checkpoint_seconds);
        let found = match earlier {
            Earlier::Protect => checkpoints.check_unneeded().map(|()| None)?,
            Earlier::Resume => checkpoints.load()?,
            Earlier::Discard => None,
        };
        Ok(Self { folder, history, checkpoints, found, snapshot_interval: settings.snapshots, snapshots: None })
    }

    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    pub fn is_resuming(&self) -> bool {
        self.found.is_some()
    }

    /// Brings a new sequence to where the checkpoint was taken, if there is one to resume.
    pub fn restore(&mut self, sequence: &mut impl Course) -> Result<()> {
        let Some(checkpoint) = self.found.take() else { return Ok(()) };
        self.checkpoints.restore(&checkpoint, sequence)?;
        self.folder.record(&checkpoint.history)?;
        self.snapshots = Some(snapshots_up_to(&self.folder, sequence.iterations())?);
        Ok(())
    }

    /// Takes in the sequence's last iteration.
    pub fn record(&mut self, iteration: &Iteration, sequence: &mut impl Course) -> Result<()> {
        let row = self.history.row(iteration, sequence.values())?;
        let snapshots = match &mut self.snapshots {
            Some(snapshots) => snapshots,
            none => {
                self.checkpoints.discard(self.folder.store())?;
                self.folder.record(&self.history.header())?;
                none.insert(snapshots_up_to(&self.folder, 0)?)
            }
        };
        self.folder.record(&row)?;
        let is_at_an_end = iteration.number == 1 || sequence.ending().is_some();
        if self.snapshot_interval.is_some_and(|interval| is_at_an_end || iteration.number.is_multiple_of(interval))
            && let Some((grid, density)) = sequence.snapshot()?
        {
            let cell_arrays = vec![Array::singles("density", &density)];
            let image = Image { grid: &grid, constants: Vec::new(), cell_arrays, point_arrays: Vec::new() };
            snapshots.add(self.folder.store(), iteration.number, iteration.number as f64, &image)?;
        }
        if self.checkpoints.is_due() { self.checkpoint(sequence) } else { Ok(()) }
    }

    /// Unless the last one is of this iteration.
    pub fn checkpoint(&mut self, sequence: &mut impl Course) -> Result<()> {
        if self.checkpointed() == Some(sequence.iterations()) {
            return Ok(());
        }
        self.checkpoints.save(self.folder.store(), self.folder.history(), sequence)
    }

    /// The iteration from which this run could be resumed.
    pub fn checkpointed(&self) -> Option<usize> {
        self.checkpoints.iteration()
    }

    /// Writes the result.
    pub fn finish(self, model: &Model, solution: Solution, outcome: &Outcome) -> Result<Written> {
        self.finish_with(outcome.status, |folder| folder.finish(model, solution, outcome))
    }

    pub fn finish_with<T>(self, status: Status, write: impl FnOnce(Folder) -> Result<T>) -> Result<T> {
        let written = write(self.folder)?;
        if status != Status::Interrupted {
            self.checkpoints.mark_finished();
        }
        Ok(written)
    }
}

fn snapshots_up_to(folder: &Folder, iteration: usize) -> Result<Series> {
    Series::up_to(folder.store(), "snapshots", "design".into(), iteration)
}
