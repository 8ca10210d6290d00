//! What the command line says with its flags.

use std::path::PathBuf;
use std::time::Instant;

use super::field::in_grid_order;
use super::{Case, Error, Result};
use crate::case::AnyCase;
use crate::device::Brake;
use crate::error;
use crate::job::{Design, MOST_THREADS, Opened, Order};
use crate::output::{Earlier, Lattice};

/// Where a call computes, what it starts from, and where it writes. A call refuses the options that it has no use for.
///
/// By default it takes the best device and all cores, and writes nothing.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    device: Option<String>,
    threads: Option<usize>,
    pub(super) out: Option<PathBuf>,
    design: Option<Source>,
    earlier: Option<Earlier>,
}

#[derive(Clone, Debug)]
enum Source {
    Folder(PathBuf),
    Densities(Vec<f64>),
}

impl Options {
    /// `auto`, `gpu`, `cpu`, or part of an adapter's name.
    pub fn device(self, choice: impl Into<String>) -> Self {
        Self { device: Some(choice.into()), ..self }
    }

    /// The threads on the CPU.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Writes the usual folder of results, with a run's history and checkpoints.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// The design to analyze or to start from, as the folder of an earlier result. It replaces [`Self::densities`].
    pub fn design(self, folder: impl Into<PathBuf>) -> Self {
        Self { design: Some(Source::Folder(folder.into())), ..self }
    }

    /// The design to analyze or to start from, as a density for each cell in the order of a [`Field`](super::Field).
    /// It replaces [`Self::design`].
    pub fn densities(self, values: impl Into<Vec<f64>>) -> Self {
        Self { design: Some(Source::Densities(values.into())), ..self }
    }

    /// Continues a run from the checkpoint in [`Self::out`], if there is one. It replaces [`Self::restart`].
    pub fn resume(self) -> Self {
        Self { earlier: Some(Earlier::Resume), ..self }
    }

    /// Starts a run afresh even if [`Self::out`] holds an unfinished one. It replaces [`Self::resume`].
    pub fn restart(self) -> Self {
        Self { earlier: Some(Earlier::Discard), ..self }
    }
}

/// Each call takes the options of the one before it, and more.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Purpose {
    Evaluate,
    Solve,
    Run,
}

/// A case with options that have been checked against it.
pub struct Task {
    case: AnyCase,
    device: String,
    /// Zero for all.
    pub threads: usize,
    out: Option<PathBuf>,
    folder: Option<PathBuf>,
    densities: Option<Vec<f32>>,
    pub earlier: Earlier,
}

impl Task {
    pub fn new(case: &Case, options: &Options, purpose: Purpose) -> Result<Self> {
        let Options { device, threads, out, design, earlier } = options;
        if threads.is_some_and(|count| !(1..=MOST_THREADS).contains(&count)) {
            return Err(Error::input(format!("`threads` must be from 1 to {MOST_THREADS}")));
        }
        if purpose < Purpose::Solve && (out.is_some() || design.is_some()) {
            return Err(Error::input("a problem takes only the options `device` and `threads`"));
        }
        if earlier.is_some() && (purpose < Purpose::Run || out.is_none()) {
            return Err(Error::input("`resume` and `restart` are for a run with an `out` folder"));
        }
        let (folder, densities) = match (design, &case.parsed) {
            (None, _) => (None, None),
            (Some(Source::Folder(folder)), _) => (Some(folder.clone()), None),
            (Some(Source::Densities(values)), AnyCase::Grid(case)) => {
                let ordered = in_grid_order("densities", values, Lattice::new(&case.grid(), false, 1))?;
                (None, Some(ordered.into_iter().map(|value| value as f32).collect()))
            }
            // The job says why a shell takes none.
            (Some(Source::Densities(_)), AnyCase::Shell(_)) => (None, Some(Vec::new())),
        };
        Ok(Self {
            case: case.parsed.clone(),
            device: device.as_deref().unwrap_or("auto").into(),
            threads: threads.unwrap_or(0),
            out: out.clone(),
            folder,
            densities,
            earlier: earlier.unwrap_or(Earlier::Protect),
        })
    }

    pub fn open(&self, brake: &Brake) -> error::Result<Opened> {
        Opened::new(self.case.clone(), &self.device, brake, Instant::now())
    }

    pub fn order(&self) -> Order<'_> {
        let design = self.folder.as_deref().map(Design::Folder).or(self.densities.as_deref().map(Design::Densities));
        Order { out: self.out.as_deref(), design, has_arrays: true, has_bar: false }
    }
}
