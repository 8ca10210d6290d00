//! A solve or a run from its case to its result, as the command line and the library both do it.

pub mod choice;
pub mod cluster;
mod evaluation;
pub mod memory;
mod progress;
mod run;
mod setup;
mod shell;
mod solve;
pub mod tetrahedra;
mod tuning;
mod verdict;
pub mod words;

use std::path::Path;

use rayon::{ThreadPool, ThreadPoolBuilder};
use serde_json::Value;

pub use evaluation::Evaluations;
pub use run::{Halt, Look, Pilot};
pub use setup::{Opened, Setup, report};
pub use shell::ShellSetup;

use crate::error::{Error, Result};
use crate::output::Arrays;

pub const MOST_THREADS: usize = 1024;

/// What is asked of a solve or a run.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    /// The folder for the results. Without one, nothing is written.
    pub out: Option<&'a Path>,
    /// To analyze, or to start from.
    pub design: Option<Design<'a>>,
    /// Whether the product has the fields, which takes their memory once more.
    pub has_arrays: bool,
    /// Whether a terminal may show a run's progress as a bar.
    pub has_bar: bool,
}

#[derive(Clone, Copy)]
pub enum Design<'a> {
    /// Of an earlier result.
    Folder(&'a Path),
    /// Per cell of the case's grid, from 0 to 1.
    Densities(&'a [f32]),
}

pub struct Product {
    pub summary: Value,
    pub arrays: Arrays,
}

/// With zero it has a thread for each core. Running inside the pool spares each kernel a hand-over between threads.
pub fn pool(threads: usize) -> Result<ThreadPool> {
    let pool = ThreadPoolBuilder::new().num_threads(threads).stack_size(8 << 20).build();
    pool.map_err(|cause| Error::Failed(format!("cannot start the threads: {cause}")))
}
