//! What the commands on a case have in common.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::shell::ShellSetup;
use super::{Flags, choice, memory};
use crate::analysis::model::{Fitting, Model};
use crate::case::{AnyCase, Case, Survey};
use crate::device::Device;
use crate::error::Result;
use crate::output::{Caption, Outcome, Status};

pub struct Setup {
    pub case: Case,
    pub device: Device,
    pub model: Model,
    pub survey: Survey,
    /// The folder for the results.
    pub out: PathBuf,
    started: Instant,
}

pub enum Opened {
    Grid(Box<Setup>),
    Shell(Box<ShellSetup>),
}

impl Setup {
    pub(super) fn open(path: &Path, flags: &Flags) -> Result<Opened> {
        let started = Instant::now();
        Ok(match AnyCase::read(path, &flags.set)? {
            AnyCase::Grid(case) => Opened::Grid(Self { started, ..Self::of(*case, flags)? }.into()),
            AnyCase::Shell(case) => Opened::Shell(ShellSetup::new(*case, flags)?.into()),
        })
    }

    pub(super) fn of(case: Case, flags: &Flags) -> Result<Self> {
        let started = Instant::now();
        let device =
            choice::open(&flags.device, case.solver().precision, |message| case.refuse("solver.precision", message))?;
        memory::check_roughly(&case, &device)?;
        let (model, survey) = case.model()?;
        let out = flags.out.clone().unwrap_or_else(|| Path::new("results").join(case.name()));
        Ok(Self { case, device, model, survey, out, started })
    }

    /// Says what is about to run, and where.
    pub fn announce(&self, needed_bytes: f64) {
        let (name, device) = (self.case.name(), &self.device.traits().name);
        let cells = match &self.model.fitting {
            Some(Fitting::Imported(own)) => {
                format!("a mesh of {} cells", own.polytopes().map_or(0, |own| own.mesh.cell_count()))
            }
            _ => format!("{} cells", self.model.grid.counts_text()),
        };
        tracing::info!("{name}: {cells} in {} on {device}", super::log::bytes(needed_bytes));
    }

    /// That of a plain solve.
    pub fn outcome(&self) -> Outcome<'static> {
        plain_outcome(&self.device, self.started, Caption::new(&self.case, &self.survey))
    }

    /// Refuses a design whose materials the case does not have.
    pub fn check_fractions(&self, fractions: &[Vec<f32>]) -> Result<()> {
        if fractions.is_empty() || fractions.len() == self.model.candidates().len() {
            return Ok(());
        }
        let message = format!(
            "the design has {} materials, so the case needs as many, with no `region` or with `materials` in a constraint",
            fractions.len()
        );
        Err(self.case.refuse("material", &message))
    }

    pub fn report(&self, files: &[PathBuf]) {
        report(files, &self.out, self.started);
    }
}

/// Says which files a command has written.
pub fn report(files: &[PathBuf], folder: &Path, started: Instant) {
    let names: Vec<_> = files.iter().filter_map(|file| file.file_name()).map(|name| name.to_string_lossy()).collect();
    tracing::info!("wrote {} in {} after {:.1} s", names.join(", "), folder.display(), started.elapsed().as_secs_f64());
}

pub fn plain_outcome(device: &Device, started: Instant, caption: Caption) -> Outcome<'static> {
    let (backend, device_name) = (device.traits().backend, device.traits().name.clone());
    Outcome {
        best_iteration: None,
        is_approximate: false,
        status: Status::Solved,
        backend,
        device_name,
        iterations: None,
        optimization: None,
        simp: None,
        reanalysis: None,
        started,
        caption,
    }
}
