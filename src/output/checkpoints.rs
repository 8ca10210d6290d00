//! The checkpoint of an output folder. Each replaces the last by a rename, so there is always a whole one.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::archive::{HandingIn, Restoring, Saving};
use super::store::Store;
use crate::case::Fingerprint;
use crate::error::{Error, Result};
use crate::formats::checkpoint::{self, Reader, Writer};
use crate::optimize::progress::Course;
use crate::ranks;

const NAME: &str = "checkpoint.trabec";
const CASE: &str = "case";
const HISTORY: &str = "history";

/// Unless the case sets the time between checkpoints, it is this or, on a slow disk, so many times what one takes.
const SECONDS: f64 = 60.0;
const WORK_PER_SAVE: f64 = 20.0;

pub struct Checkpoints {
    path: PathBuf,
    fingerprint: Fingerprint,
    seconds: Option<f64>,
    last: Instant,
    /// What the last one took.
    cost: f64,
    /// That of the one on disk, if it is this run's.
    iteration: Option<usize>,
}

/// A checkpoint that is whole and belongs to the case.
pub struct Checkpoint {
    reader: Reader,
    pub history: String,
}

impl Checkpoints {
    pub fn new(folder: &Path, fingerprint: Fingerprint, seconds: Option<f64>) -> Self {
        Self { path: folder.join(NAME), fingerprint, seconds, last: Instant::now(), cost: 0.0, iteration: None }
    }

    pub fn iteration(&self) -> Option<usize> {
        self.iteration
    }

    pub fn is_due(&self) -> bool {
        let interval = self.seconds.unwrap_or(SECONDS.max(WORK_PER_SAVE * self.cost));
        ranks::any(ranks::is_first() && self.last.elapsed().as_secs_f64() >= interval)
    }

    /// Refuses if starting afresh would lose an unfinished run, or a file that may be one.
    pub fn check_unneeded(&self) -> Result<()> {
        let advice = match self.open()?.map(|file| checkpoint::is_finished(&file)) {
            None | Some(Ok(true)) => return Ok(()),
            Some(Ok(false)) => "belongs to a run that has not finished: continue it with --resume, or".into(),
            Some(Err(cause)) => format!("is in the way, and {cause}:"),
        };
        Err(Error::Input(format!("{} {advice} discard it with --restart", self.path.display())))
    }

    pub fn load(&self) -> Result<Option<Checkpoint>> {
        let load = |file| {
            let reader = Reader::new(file)?;
            if let Some(difference) = self.fingerprint.difference(&serde_json::from_str(&reader.text(CASE)?)?) {
                return Err(io::Error::other(format!("it belongs to another case: {difference}")));
            }
            Ok(Checkpoint { history: reader.text(HISTORY)?, reader })
        };
        let found = self.open().and_then(|file| file.map(load).transpose().map_err(|cause| self.refusal(cause)));
        let found = ranks::agree(found)?;
        if ranks::any(found.is_some()) & ranks::any(found.is_none()) {
            return Err(Error::Input(format!(
                "only some ranks see {}: they must share the folder",
                self.path.display()
            )));
        }
        Ok(found)
    }

    pub fn restore(&mut self, checkpoint: &Checkpoint, sequence: &mut impl Course) -> Result<()> {
        sequence.persist(&mut Restoring { reader: &checkpoint.reader, failure: &|cause| self.refusal(cause) })?;
        self.iteration = Some(sequence.iterations());
        Ok(())
    }

    pub fn save(&mut self, store: &Store, history: &str, sequence: &mut impl Course) -> Result<()> {
        let (started, failure) = (Instant::now(), |cause| store.failure(NAME, &cause));
        if !ranks::is_first() {
            sequence.persist(&mut HandingIn)?;
        }
        store.replace(NAME, |file| {
            let mut writer = Writer::new(file).map_err(failure)?;
            let case = serde_json::to_string(&self.fingerprint).map_err(io::Error::from);
            case.and_then(|case| writer.text(CASE, &case))
                .and_then(|()| writer.text(HISTORY, history))
                .map_err(failure)?;
            sequence.persist(&mut Saving { writer: &mut writer, failure: &failure })?;
            writer.finish().map_err(failure)
        })?;
        (self.last, self.cost) = (Instant::now(), started.elapsed().as_secs_f64());
        self.iteration = Some(sequence.iterations());
        Ok(())
    }

    /// Of an earlier run.
    pub fn discard(&self, store: &Store) -> Result<()> {
        store.remove(NAME)
    }

    /// The result is whole by now, so a failure costs only a `--restart`.
    pub fn mark_finished(&self) {
        if ranks::is_first()
            && let Err(cause) =
                File::options().write(true).open(&self.path).and_then(|file| checkpoint::mark_finished(&file))
        {
            tracing::warn!("cannot mark {} as finished: {cause}", self.path.display());
        }
    }

    fn open(&self) -> Result<Option<File>> {
        match File::open(&self.path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(None),
            attempt => attempt.map(Some).map_err(|cause| self.refusal(cause)),
        }
    }

    fn refusal(&self, cause: io::Error) -> Error {
        Error::Input(format!(
            "cannot resume from {}: {cause}\n--restart discards it and starts afresh",
            self.path.display()
        ))
    }
}
