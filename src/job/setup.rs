//! A case on its device, with its model.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::shell::ShellSetup;
use super::{Design, Order, Pilot, Product, choice, cluster, memory};
use crate::analysis::model::{Fitting, Model};
use crate::case::{AnyCase, Case, Survey};
use crate::design::settings::{FLOOR, PENALTY};
use crate::device::{Brake, Device};
use crate::error::Result;
use crate::grid::Piece;
use crate::material::Simp;
use crate::output::{Caption, Earlier, Fit, Outcome, Status, StoredDesign, read_design};
use crate::ranks;

pub struct Setup {
    pub case: Arc<Case>,
    pub device: Device,
    pub model: Model,
    pub survey: Survey,
    started: Instant,
}

pub enum Opened {
    Grid(Box<Setup>),
    Shell(Box<ShellSetup>),
}

impl Opened {
    /// `device` is as `--device` takes it. The result's time counts from `started`.
    pub fn new(case: AnyCase, device: &str, brake: &Brake, started: Instant) -> Result<Self> {
        Ok(match case {
            AnyCase::Grid(case) => Self::Grid(Setup { started, ..Setup::of(case, device, brake)? }.into()),
            AnyCase::Shell(case) if ranks::are_several() => {
                return Err(case
                    .refuse("analysis.physics", &cluster::stays("a shell stays", "its patches are no box to split")));
            }
            AnyCase::Shell(case) => Self::Shell(ShellSetup::new(case, device, brake)?.into()),
        })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Grid(setup) => setup.case.name(),
            Self::Shell(setup) => &setup.case.name,
        }
    }

    pub fn solve(self, order: Order) -> Result<Product> {
        match self {
            Self::Grid(setup) => super::solve::solve(*setup, order),
            Self::Shell(setup) => setup.solve(order),
        }
    }

    pub fn run(self, order: Order, earlier: Earlier, pilot: &mut dyn Pilot) -> Result<Product> {
        match self {
            Self::Grid(setup) => super::run::run(&setup, order, earlier, pilot),
            Self::Shell(setup) => setup.run(order, earlier, pilot),
        }
    }
}

impl Setup {
    pub fn of(case: Arc<Case>, device: &str, brake: &Brake) -> Result<Self> {
        let started = Instant::now();
        cluster::check_grid(&case)?;
        let device = choice::open(device, case.solver().precision, |message| case.refuse("solver.precision", message))?;
        cluster::check_devices(&device)?;
        memory::check_roughly(&case, &device)?;
        let (model, survey) = case.model()?;
        cluster::check_model(&case, &model)?;
        Ok(Self { case, device: device.with_brake(brake), model, survey, started })
    }

    /// Says what is about to run, and where.
    pub fn announce(&self, needed_bytes: f64) {
        let cells = match &self.model.fitting {
            Some(Fitting::Imported(own)) => {
                format!("a mesh of {} cells", own.polytopes().map_or(0, |own| own.mesh.cell_count()))
            }
            _ => format!("{} cells", self.model.grid.counts_text()),
        };
        // All ranks take part in this, and a silent one would not evaluate the message's arguments.
        let room = cluster::room(needed_bytes, &self.device);
        tracing::info!("{}: {cells} in {room}", self.case.name());
    }

    /// That of a plain solve.
    pub fn outcome(&self) -> Outcome<'static> {
        plain_outcome(&self.device, self.started, Caption::new(&self.case, &self.survey))
    }

    /// Bare densities are as stiff as the case's own optimization would make them.
    pub fn design(&self, design: Design, fit: Fit) -> Result<StoredDesign> {
        let grid = self.model.grid;
        let density = match design {
            Design::Folder(folder) => return read_design(folder, &grid, fit),
            Design::Densities(density) => density.to_vec(),
        };
        let goals = self.case.is_optimization().then(|| self.case.optimization(&self.model)).transpose()?;
        let simp = goals.map_or(Simp { penalty: PENALTY, floor: FLOOR }, |goals| {
            goals.draft.as_deref().unwrap_or(&goals).design.simp()
        });
        Ok(StoredDesign {
            piece: Piece::of(&grid),
            grid,
            density,
            fractions: Vec::new(),
            level_set: None,
            outline: None,
            simp: Some(simp),
        })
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

    pub fn report(&self, files: &[PathBuf], folder: Option<&Path>) {
        report(files, folder, self.started);
    }
}

/// Says which files a command has written.
pub fn report(files: &[PathBuf], folder: Option<&Path>, started: Instant) {
    let Some(folder) = folder else { return };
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
