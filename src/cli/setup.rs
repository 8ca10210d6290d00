//! What the commands on a case have in common.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::{Flags, choice, memory};
use crate::analysis::model::Model;
use crate::case::{Case, Survey};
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

impl Setup {
    pub(super) fn new(path: &Path, flags: &Flags) -> Result<Self> {
        let (started, case) = (Instant::now(), Case::read(path, &flags.set)?);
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
        tracing::info!(
            "{name}: {} cells in {} on {device}",
            self.model.grid.counts_text(),
            super::log::bytes(needed_bytes)
        );
    }

    /// That of a plain solve.
    pub fn outcome(&self) -> Outcome<'static> {
        let (backend, device_name) = (self.device.traits().backend, self.device.traits().name.clone());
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
            started: self.started,
            caption: Caption::new(&self.case, &self.survey),
        }
    }

    pub fn report(&self, files: &[PathBuf]) {
        let names: Vec<_> =
            files.iter().filter_map(|file| file.file_name()).map(|name| name.to_string_lossy()).collect();
        tracing::info!(
            "wrote {} in {} after {:.1} s",
            names.join(", "),
            self.out.display(),
            self.started.elapsed().as_secs_f64()
        );
    }
}
