//! A solve or a run, where the case is a shell.

use std::sync::Arc;
use std::time::Instant;

use super::run::{self, Pursuit};
use super::words::{bytes, figure};
use super::{Design, Order, Pilot, Product, choice, memory, setup, verdict};
use crate::analysis::settings::SOLVE_TOLERANCE;
use crate::analysis::shell::Shell;
use crate::case::{ShellCase, Survey};
use crate::design::shell::with_voids;
use crate::device::{Brake, Device, Plan};
use crate::error::{Error, Result};
use crate::optimize::progress::Course;
use crate::optimize::shell::{Descent, Goals};
use crate::output::shell::{Findings, arrays, finish, read_level, surface_arrays};
use crate::output::{Arrays, Caption, Earlier, Folder, History, Journal, Outcome, Status, Written};
use crate::response::shell::Study;

/// For each cell: the least that any device takes, and what the host takes beside it.
const LEAST_BYTES: f64 = 3000.0;
const HOST_BYTES: f64 = 2500.0;

pub struct ShellSetup {
    pub case: Arc<ShellCase>,
    pub device: Device,
    pub shell: Shell,
    pub survey: Survey,
    started: Instant,
}

impl ShellSetup {
    pub fn new(case: Arc<ShellCase>, device: &str, brake: &Brake) -> Result<Self> {
        let started = Instant::now();
        let device = choice::open(device, case.solver().precision, |message| case.refuse("solver.precision", message))?;
        check_room(&case, &device, LEAST_BYTES * case.cell_count() as f64, 0)?;
        let (shell, survey) = case.shell()?;
        Ok(Self { case, device: device.with_brake(brake), shell, survey, started })
    }

    pub fn solve(&self, order: Order) -> Result<Product> {
        let Self { case, device, shell, .. } = self;
        let design = order.design.map(|design| case.check_designable().and_then(|()| self.level(design)));
        let level = with_voids(shell, design.transpose()?);
        let needed = self.needed(device, None, level.is_some())?;
        let folder = order.out.map(Folder::open).transpose()?;
        self.announce(needed);
        let mut study = Study::new(device, shell, &case.settings(level.is_some()), case.gauge(), false)?;
        let solid = vec![-1.0; shell.space.node_count()];
        study.analyze(shell, level.as_ref().unwrap_or(&solid), self.final_tolerance())?;
        tracing::info!("compliance {} after {} solver steps", figure(study.values.compliance), study.steps);
        let findings = Findings { shell, level: level.as_deref(), study: &study, goals: None };
        Ok(self.product(order, &findings, finish(folder, &findings, &self.outcome())?.0))
    }

    pub fn run(&self, order: Order, earlier: Earlier, pilot: &mut dyn Pilot) -> Result<Product> {
        let (Self { case, device, shell, .. }, goals) = (self, &self.case.goals(&self.shell)?);
        let needed = self.needed(device, Some(goals), true)?;
        let open =
            |out| Journal::with(out, case.fingerprint(), case.output(), History::new(goals.columns(), false), earlier);
        let journal = order.out.map(open).transpose()?;
        let design = order.design.filter(|_| !journal.as_ref().is_some_and(Journal::is_resuming));
        let start = design.map(|design| self.level(design)).transpose()?;
        self.announce(needed);
        let pursuit = Pursuit {
            course: Descent::new(device, shell, goals, &case.settings(true), start)?,
            journal,
            names: goals.columns().collect(),
            max_iterations: goals.max_iterations,
            look: |descent| Ok(surface_arrays(descent.shell, descent.study.statics.tiles(), &descent.level)),
        };
        pursuit.pursue(order, earlier, pilot, |descent, journal| {
            let status = run::status(descent.ending());
            let outcome = Outcome { status, iterations: Some(descent.iterations()), ..self.outcome() };
            let (level, study) = descent.conclude(self.final_tolerance())?;
            let findings = Findings { shell, level: Some(&level), study: &study, goals: Some(goals) };
            let (written, pieces) = match journal {
                Some(journal) => journal.finish_with(status, |folder| finish(Some(folder), &findings, &outcome))?,
                None => finish(None, &findings, &outcome)?,
            };
            if status != Status::Interrupted {
                verdict::announce(&written.summary, Some(pieces).filter(|&pieces| pieces > 1));
            }
            Ok(self.product(order, &findings, written))
        })
    }

    fn level(&self, design: Design) -> Result<Vec<f64>> {
        match design {
            Design::Folder(folder) => read_level(folder, &self.shell),
            Design::Densities(_) => Err(Error::Input("a shell has no densities: give the folder of a result".into())),
        }
    }

    fn product(&self, order: Order, findings: &Findings, Written { files, summary }: Written) -> Product {
        setup::report(&files, order.out, self.started);
        Product { summary, arrays: if order.has_arrays { arrays(findings) } else { Arrays::default() } }
    }

    /// Returns the bytes of the largest field, and those that the host takes for the factors.
    pub fn set_up(&self, device: &Device, goals: Option<&Goals>, has_design: bool) -> Result<[usize; 2]> {
        let (shell, settings) = (&self.shell, &self.case.settings(has_design || !self.shell.voids.is_empty()));
        Ok(match goals {
            Some(goals) => Descent::new(device, shell, goals, settings, None)?.study.statics.bytes(),
            None => Study::new(device, shell, settings, self.case.gauge(), false)?.statics.bytes(),
        })
    }

    /// Sets the work up on a device that only counts, and refuses it if it does not fit on the real one.
    pub fn needed(&self, device: &Device, goals: Option<&Goals>, has_design: bool) -> Result<f64> {
        let (_, counter) = Plan::like(device.traits());
        let [largest, factors] = self.set_up(&counter, goals, has_design)?;
        if largest > device.traits().binding_bytes {
            let (needed, most) = (bytes(largest as f64), bytes(device.traits().binding_bytes as f64));
            let message = format!(
                "the shell is too large: it needs {needed} in one storage binding of the GPU, which holds {most}"
            );
            return Err(self.case.refuse("grid.cell_size", &message));
        }
        check_room(&self.case, device, counter.counts().bytes_allocated as f64, factors)
    }

    /// That of the analysis that is reported.
    fn final_tolerance(&self) -> f64 {
        self.case.solver().tolerance.unwrap_or(SOLVE_TOLERANCE)
    }

    fn announce(&self, needed: f64) {
        let (name, device) = (&self.case.name, &self.device.traits().name);
        tracing::info!("{name}: a shell of {} cells in {} on {device}", self.shell.space.sizes.len(), bytes(needed));
    }

    pub fn caption(&self) -> Caption {
        Caption::of(&self.case.name, self.case.units().as_ref(), &self.survey)
    }

    fn outcome(&self) -> Outcome<'static> {
        setup::plain_outcome(&self.device, self.started, self.caption())
    }
}

/// Returns the bytes that are needed where the fields are.
fn check_room(case: &ShellCase, device: &Device, fields: f64, factors: usize) -> Result<f64> {
    let is_shared = device.traits().shares_host_memory;
    let on_host = HOST_BYTES * case.cell_count() as f64 + factors as f64 + if is_shared { fields } else { 0.0 };
    let on_device = (!is_shared).then(|| ("on the GPU", fields, device.free_bytes(fields as usize) as f64));
    match [("on the host", on_host, memory::free_host_bytes())]
        .into_iter()
        .chain(on_device)
        .find(|limit| limit.1 > limit.2)
    {
        Some((place, needed, free)) => {
            let message = format!(
                "the shell is too large: it needs about {} {place}, and {} are available",
                bytes(needed),
                bytes(free)
            );
            Err(case.refuse("grid.cell_size", &message))
        }
        None => Ok(if is_shared { on_host } else { fields }),
    }
}
