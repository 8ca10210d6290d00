//! The output folder, as a command uses it: opened first, fed each iteration, and finished with the solution.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::figures::figures;
use super::finite::check_finite;
use super::report::Report;
use super::store::{self, Store};
use super::summary::{Outcome, Status, stamp, summary};
use super::{design_file, exported, mesh_file, shape, simplices, steps};
use crate::analysis::model::Model;
use crate::analysis::solution::{Solution, Watcher};
use crate::case::Origin;
use crate::error::{Error, Result};
use crate::geometry::shares::Filling;
use crate::ranks;

/// Dropped unfinished, it puts back the result that it found.
#[derive(Debug)]
pub struct Folder {
    /// Declared first so that it is closed before the store renames it.
    history_file: Option<File>,
    history: String,
    store: Store,
}

#[derive(Debug)]
pub struct Written {
    pub files: Vec<PathBuf>,
    pub summary: Value,
}

impl Folder {
    /// Makes sure that the folder can be written, and keeps other runs out of it. An earlier result stays in its
    /// place until there is something to write.
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Self { history_file: None, history: String::new(), store: Store::open(path)? })
    }

    /// Adds whole lines to history.csv, where others can read them at once.
    pub(super) fn record(&mut self, lines: &str) -> Result<()> {
        if !ranks::is_first() {
            return Ok(());
        }
        ranks::check()?;
        let file = match &mut self.history_file {
            Some(file) => file,
            unopened => unopened.insert(self.store.start_history()?),
        };
        file.write_all(lines.as_bytes()).map_err(|error| {
            // Half a line would pass for other numbers.
            file.set_len(self.history.len() as u64).ok();
            self.store.failure(store::HISTORY, &error)
        })?;
        self.history += lines;
        Ok(())
    }

    /// All that was recorded.
    pub(super) fn history(&self) -> &str {
        &self.history
    }

    pub(super) fn store(&self) -> &Store {
        &self.store
    }

    /// For a result that is not on a grid: the store, and all that was recorded.
    pub(super) fn into_parts(self) -> (Store, String) {
        (self.store, self.history)
    }

    /// Runs the analysis of the result, and writes every so many steps of its paths for [`Self::finish`] to put in place.
    pub fn watch(
        &self,
        model: &Model,
        every: Option<usize>,
        analyze: impl FnOnce(&mut Watcher) -> Result<Solution>,
    ) -> Result<Solution> {
        steps::watch(&self.store, model.load_cases.len(), every, analyze)
    }

    /// `solution` is the analysis of the final design.
    pub fn finish(mut self, model: &Model, solution: Solution, outcome: &Outcome) -> Result<Written> {
        check_finite(&solution)?;
        self.history_file = None;
        self.store.stage_shared(store::FIELDS, |out| design_file::write(out, &solution, outcome.simp))?;
        if let Some(cells) = &solution.mesh {
            self.store.stage(store::MESH, |out| mesh_file::write(out, &solution, cells))?;
        }
        if let Some(own) = &solution.simplices {
            simplices::stage(&mut self.store, model, &solution, own)?;
        }
        if let Some(origin) = &outcome.caption.origin {
            self.store.stage(store::CASE, |out| Ok(serde_json::to_writer_pretty(out, origin)?))?;
        }
        let is_design = outcome.status != Status::Solved || !Solution::is_solid_domain(model, &solution.density);
        let surface = shape::surface(model, &solution);
        let fill = is_reanalyzed(&solution, outcome).then(|| exported::fill(model, &surface));
        let report = Report::draw(&mut self.store, model, &solution, surface, &outcome.caption, is_design)?;
        let summary = summarize(model, solution, outcome, fill)?;
        report.stage(&mut self.store, &summary, &self.history)?;
        self.store.stage(store::SUMMARY, |out| writeln!(out, "{summary:#}"))?;
        steps::commit(&self.store)?;
        Ok(Written { files: self.store.commit()?, summary })
    }
}

/// [`Folder::watch`], where there may be no folder.
pub fn watch(
    folder: Option<&Folder>,
    model: &Model,
    every: Option<usize>,
    analyze: impl FnOnce(&mut Watcher) -> Result<Solution>,
) -> Result<Solution> {
    match folder {
        Some(folder) => folder.watch(model, every, analyze),
        None => analyze(&mut None),
    }
}

/// [`Folder::finish`], or only its summary where there is no folder.
pub fn deliver(folder: Option<Folder>, model: &Model, solution: Solution, outcome: &Outcome) -> Result<Written> {
    if let Some(folder) = folder {
        return folder.finish(model, solution, outcome);
    }
    check_finite(&solution)?;
    let fill = is_reanalyzed(&solution, outcome).then(|| exported::fill(model, &shape::surface(model, &solution)));
    Ok(Written { files: Vec::new(), summary: summarize(model, solution, outcome, fill)? })
}

fn is_reanalyzed(solution: &Solution, outcome: &Outcome) -> bool {
    outcome.reanalysis.is_some() && solution.shortfall().is_none()
}

/// With the figures of the exported shape, if its `fill` is given.
fn summarize(model: &Model, solution: Solution, outcome: &Outcome, fill: Option<Filling>) -> Result<Value> {
    let mut summary = summary(model, &solution, outcome);
    // The fields' memory serves the second analysis.
    let Solution { density, fractions, level_set, load_cases, vibration, mesh, simplices, .. } = solution;
    drop((level_set, load_cases, vibration, mesh, simplices));
    if let Some((reanalysis, fill)) = outcome.reanalysis.zip(fill) {
        match reanalysis
            .solve(model, fill, density, &fractions)
            .and_then(|solution| check_finite(&solution).map(|()| solution))
        {
            Ok(solution) => {
                summary["exported"] = figures(model, &solution, outcome.optimization, exported::SLACK).into()
            }
            Err(stop @ Error::Stopped(..)) => return Err(stop),
            Err(cause) => tracing::warn!("the exported shape could not be analyzed: {cause}"),
        }
    }
    stamp(&mut summary, outcome.started);
    Ok(summary)
}

/// The case that the result in a folder is of.
pub fn read_origin(folder: &Path) -> Result<Origin> {
    if folder.join(store::TRIMMED).exists() {
        let (folder, file) = (folder.display(), store::TRIMMED);
        return Err(Error::Input(format!(
            "{folder} holds a shell, which has no volume to mesh: {file} has its surfaces"
        )));
    }
    let path = store::finished_file(folder, store::CASE);
    Origin::read(&path).map_err(|cause| {
        Error::Input(format!(
            "cannot read {}: {cause}; name the case itself, and the folder as --design",
            path.display()
        ))
    })
}
