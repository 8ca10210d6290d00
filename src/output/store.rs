//! Replaces one result by the next, so that a whole one is left wherever the process stops.
//!
//! New files are written in a hidden work folder. The earlier result moves to `previous/`, and then the new files are
//! renamed into place, the summary last. A marker in the work folder says how far this has come, so that the next run
//! can undo what a killed one began.
//!
//! Among several ranks only the first one's store touches the disk, and it puts nothing in place once any rank has failed.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use serde_json::Value;

use super::materials::surface_file;
use crate::analysis::nonlinear::MOST_MATERIALS;
use crate::error::{Error, Result};
use crate::ranks;

pub const SUMMARY: &str = "summary.json";
pub const HISTORY: &str = "history.csv";
pub const FIELDS: &str = "design.vti";
pub const MESH: &str = "design.vtu";
pub const SURFACE: &str = "design.stl";
pub const PACKAGE: &str = "design.3mf";
pub const OUTLINE: &str = "design.svg";
pub const DRAWING: &str = "design.dxf";
pub const TRIMMED: &str = "design.igs";
pub const LEVEL_SET: &str = "level-set.json";
pub const PICTURE: &str = "design.png";
pub const FIELD_PICTURE: &str = "field.png";
pub const CASE: &str = "case.json";
pub const REPORT: &str = "report.html";
const FAILED_HISTORY: &str = "history.failed.csv";

const PREVIOUS: &str = "previous";
/// Tells our `previous/` from one that the user made.
const PREVIOUS_TAG: &str = "previous/.trabec";
const WORK: &str = ".trabec-work";
const LOCK: &str = ".trabec-work/lock";
const DRAFT: &str = ".trabec-work/draft";
/// The time series of the result that is being made.
pub const NEW_STEPS: &str = ".trabec-work/steps";
/// Marker: the earlier result is on its way to or from `previous/`, and no new file is in place.
const MOVING: &str = ".trabec-work/moving";
/// Marker: the earlier result is in `previous/`, and every result file in the folder is new.
const REPLACING: &str = ".trabec-work/replacing";

/// The summary is the first to leave and the last to arrive, so a folder that has one has a whole result.
static RESULT: LazyLock<Vec<String>> = LazyLock::new(|| {
    let fixed = [
        SUMMARY,
        HISTORY,
        FIELDS,
        MESH,
        SURFACE,
        PACKAGE,
        OUTLINE,
        DRAWING,
        TRIMMED,
        LEVEL_SET,
        PICTURE,
        FIELD_PICTURE,
        REPORT,
        CASE,
    ]
    .map(String::from);
    fixed.into_iter().chain((0..MOST_MATERIALS).map(surface_file)).collect()
});

#[derive(Debug)]
pub struct Store {
    folder: PathBuf,
    /// The folders that opening had to make, innermost first.
    made: Vec<PathBuf>,
    /// The system releases it however the process ends.
    _lock: Option<File>,
}

/// Where a file of the last finished result is, which is not its usual place while a run is under way or was killed.
pub fn finished_file(folder: &Path, name: &str) -> PathBuf {
    let set_aside = folder.join(PREVIOUS).join(name);
    let unfinished = [MOVING, REPLACING].iter().any(|marker| folder.join(marker).exists());
    if unfinished && !folder.join(SUMMARY).exists() && set_aside.exists() {
        tracing::warn!("the latest run in {} has not finished; reading the one before it", folder.display());
        return set_aside;
    }
    folder.join(name)
}

impl Store {
    pub fn open(folder: &Path) -> Result<Self> {
        if !ranks::is_first() {
            return Ok(Self { folder: folder.to_owned(), made: Vec::new(), _lock: None });
        }
        Self::claim(folder)
            .map_err(|error| Error::Input(format!("cannot write results to {}: {error}", folder.display())))
    }

    fn claim(folder: &Path) -> io::Result<Self> {
        check_for_obstacles(folder)?;
        let made = folder.ancestors().take_while(|path| !path.exists()).map(Path::to_owned).collect();
        fs::create_dir_all(folder.join(WORK))?;
        let lock = File::create(folder.join(LOCK))?;
        // Any other error means a file system without locks, which is no reason to refuse it.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(io::Error::other("another run is writing there"));
        }
        let store = Self { folder: folder.to_owned(), made, _lock: Some(lock) };
        store.roll_back()?;
        Ok(store)
    }

    /// The one file that grows in its place.
    pub fn start_history(&mut self) -> Result<File> {
        self.set_aside(false)
            .and_then(|()| File::create(self.path(HISTORY)))
            .map_err(|error| self.failure(HISTORY, &error))
    }

    /// Writes a file of the result out of sight, until [`Self::commit`].
    pub fn stage(&mut self, name: &str, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
        if !ranks::is_first() {
            return Ok(());
        }
        let staged = File::create(self.path(WORK).join(name)).and_then(|file| {
            let mut out = BufWriter::with_capacity(1 << 16, file);
            write(&mut out)?;
            // A full disk may only say so now.
            out.into_inner()?.sync_all()
        });
        staged.map_err(|error| self.failure(name, &error))
    }

    /// The same for a file that all ranks write together.
    pub fn stage_shared(&mut self, name: &str, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match ranks::is_first() {
            true => self.stage(name, |out| write(out)),
            false => write(&mut io::sink()).map_err(|error| self.failure(name, &error)),
        }
    }

    /// A file that is not part of the result, if it is there.
    pub fn remove(&self, name: &str) -> Result<()> {
        if !ranks::is_first() {
            return Ok(());
        }
        if_present(fs::remove_file(self.path(name))).map_err(|error| self.failure(name, &error))
    }

    /// Replaces a file that is not part of the result, whole or not at all.
    pub fn replace(&self, name: &str, write: impl FnOnce(&File) -> Result<()>) -> Result<()> {
        if !ranks::is_first() {
            return Ok(());
        }
        let (draft, failure) = (self.path(DRAFT), |error| self.failure(name, &error));
        let outcome = File::create(&draft).map_err(failure).and_then(|file| {
            write(&file).and_then(|()| ranks::check())?;
            file.sync_all().map_err(failure)
        });
        let outcome = outcome.and_then(|()| fs::rename(&draft, self.path(name)).map_err(failure));
        // On a full disk, the draft's room may be needed to leave the folder in order.
        fs::remove_file(draft).ok();
        outcome
    }

    /// Puts the staged files in place, and lists the files of the result.
    pub fn commit(self) -> Result<Vec<PathBuf>> {
        ranks::check()?;
        if !ranks::is_first() {
            return Ok(Vec::new());
        }
        self.set_aside(true).map_err(|error| self.failure(PREVIOUS, &error))?;
        for name in RESULT.iter().rev() {
            let moved = if_present(fs::rename(self.path(WORK).join(name), self.path(name)));
            moved.map_err(|error| self.failure(name, &error))?;
        }
        Ok(RESULT.iter().map(|name| self.path(name)).filter(|path| path.exists()).collect())
    }

    pub fn failure(&self, name: &str, error: &io::Error) -> Error {
        Error::Failed(format!("cannot write {}: {error}", self.path(name).display()))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Moves the earlier result to `previous/`, unless that is done. A run does it before its own result `is_ready`.
    fn set_aside(&self, is_ready: bool) -> io::Result<()> {
        if self.path(REPLACING).exists() {
            return Ok(());
        }
        if_present(fs::remove_file(self.path(FAILED_HISTORY)))?;
        let previous = self.path(PREVIOUS);
        // The result before is worth more than an interrupted one, whose checkpoint holds as much. An optimization
        // also outlasts any number of solves.
        let is_worth_less = match [&self.folder, &previous].map(|folder| status_in(folder)) {
            [Some(own), Some(earlier)] => own == "interrupted" || is_ready && own == "solved" && earlier != "solved",
            _ => false,
        };
        if is_worth_less && self.path(PREVIOUS_TAG).exists() {
            File::create(self.path(REPLACING))?;
            return remove_result(&self.folder);
        }
        if self.path(PREVIOUS_TAG).exists() {
            remove_result(&previous)?;
        }
        if RESULT.iter().any(|name| self.path(name).exists()) {
            check_for_obstacles(&self.folder)?;
            fs::create_dir_all(&previous)?;
            File::create(self.path(PREVIOUS_TAG))?;
        }
        File::create(self.path(MOVING))?;
        for name in RESULT.iter() {
            if_present(fs::rename(self.path(name), previous.join(name)))?;
        }
        fs::rename(self.path(MOVING), self.path(REPLACING))
    }

    /// Undoes a replacement that has not reached its summary. Can itself be cut short and repeated.
    fn roll_back(&self) -> io::Result<()> {
        if self.path(REPLACING).exists() && !self.path(SUMMARY).exists() {
            if_present(fs::rename(self.path(HISTORY), self.path(FAILED_HISTORY)))?;
            remove_result(&self.folder)?;
            fs::rename(self.path(REPLACING), self.path(MOVING))?;
        }
        if self.path(PREVIOUS_TAG).exists() {
            let previous = self.path(PREVIOUS);
            if self.path(MOVING).exists() {
                for name in RESULT.iter().rev() {
                    if_present(fs::rename(previous.join(name), self.path(name)))?;
                }
            }
            let holds_only_the_tag = fs::read_dir(&previous)?.count() == 1;
            if holds_only_the_tag {
                fs::remove_file(self.path(PREVIOUS_TAG))?;
                fs::remove_dir(previous)?;
            }
        }
        for name in [MOVING, REPLACING, DRAFT] {
            if_present(fs::remove_file(self.path(name)))?;
        }
        if_present(fs::remove_dir_all(self.path(NEW_STEPS)))?;
        remove_result(&self.path(WORK))
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if !ranks::is_first() {
            return;
        }
        if let Err(error) = self.roll_back() {
            tracing::warn!("cannot tidy {}: {error}; the next run there will", self.folder.display());
            return;
        }
        // Leftovers do no harm, and `remove_dir` spares a folder that holds anything.
        fs::remove_file(self.path(LOCK)).ok();
        for folder in [&self.path(WORK)].into_iter().chain(&self.made) {
            fs::remove_dir(folder).ok();
        }
    }
}

fn status_in(folder: &Path) -> Option<String> {
    let summary: Value = serde_json::from_slice(&fs::read(folder.join(SUMMARY)).ok()?).ok()?;
    summary["status"].as_str().map(String::from)
}

/// Refuses a folder in which something of the user's has a name that we need.
fn check_for_obstacles(folder: &Path) -> io::Result<()> {
    if folder.exists() && !folder.is_dir() {
        return Err(io::Error::other("it is a file, not a folder"));
    }
    if let Some(name) =
        RESULT.iter().map(String::as_str).chain([FAILED_HISTORY]).find(|name| folder.join(name).is_dir())
    {
        return Err(io::Error::other(format!("it holds a folder named {name}")));
    }
    let previous = folder.join(PREVIOUS);
    let is_empty_folder = fs::read_dir(&previous).is_ok_and(|mut entries| entries.next().is_none());
    if previous.exists() && !is_empty_folder && !folder.join(PREVIOUS_TAG).exists() {
        return Err(io::Error::other(format!(
            "trabec keeps the earlier result in `{PREVIOUS}`, and that name is taken"
        )));
    }
    Ok(())
}

fn remove_result(folder: &Path) -> io::Result<()> {
    RESULT.iter().try_for_each(|name| if_present(fs::remove_file(folder.join(name))))
}

pub fn if_present(attempt: io::Result<()>) -> io::Result<()> {
    attempt.or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
