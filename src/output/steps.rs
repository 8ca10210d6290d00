//! The fields along the paths of a result, as a time series for each load case.

use std::fs;

use super::design_file;
use super::series::Series;
use super::store::{NEW_STEPS, Store};
use crate::analysis::solution::{Frame, Solution, Watcher};
use crate::error::Result;
use crate::ranks;

const FOLDER: &str = "steps";

fn stem(case: usize) -> String {
    if case == 0 { "step".into() } else { format!("case_{}_step", case + 1) }
}

/// Runs an analysis of so many load cases, and writes every so many of its steps out of sight as they come.
pub fn watch(
    store: &Store,
    cases: usize,
    every: Option<usize>,
    analyze: impl FnOnce(&mut Watcher) -> Result<Solution>,
) -> Result<Solution> {
    let mut series =
        (0..cases).map(|case| Series::up_to(store, NEW_STEPS, stem(case), 0)).collect::<Result<Vec<_>>>()?;
    let mut take = |frame: Frame| {
        series[frame.case].add(
            store,
            frame.step,
            frame.time.unwrap_or(frame.step as f64),
            &design_file::of_frame(&frame),
        )
    };
    analyze(&mut every.map(|every| (every, &mut take as _)))
}

/// Puts those in the place of an earlier result's.
pub fn commit(store: &Store) -> Result<()> {
    if !ranks::is_first() {
        return Ok(());
    }
    ranks::check()?;
    for case in (0..).take_while(|&case| store.path(&format!("{FOLDER}/{}.pvd", stem(case))).exists()) {
        Series::up_to(store, FOLDER, stem(case), 0)?;
    }
    let moved = fs::read_dir(store.path(NEW_STEPS)).into_iter().flatten().try_for_each(|entry| {
        let entry = entry?;
        fs::create_dir_all(store.path(FOLDER))?;
        fs::rename(entry.path(), store.path(FOLDER).join(entry.file_name()))
    });
    moved.map_err(|cause| store.failure(FOLDER, &cause))
}
