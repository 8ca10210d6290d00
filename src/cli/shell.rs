//! The commands on a case, where that is a shell.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::log::{bytes, figure, print};
use super::{Flags, check, choice, memory, run, setup, shaders, verdict};
use crate::analysis::settings::SOLVE_TOLERANCE;
use crate::analysis::shell::Shell;
use crate::case::{ShellCase, Survey};
use crate::device::{Device, Number, Plan, Traits, cpu};
use crate::error::Result;
use crate::optimize::progress::Course;
use crate::optimize::shell::{Descent, Goals, check_gradients};
use crate::output::shell::{Findings, finish, read_level};
use crate::output::{Caption, Earlier, Folder, History, Journal, Outcome, Status, shell_setup_files};
use crate::response::shell::Study;

/// For each cell: the least that any device takes, and what the host takes beside it.
const LEAST_BYTES: f64 = 3000.0;
const HOST_BYTES: f64 = 2500.0;

/// The largest error of a gradient that passes, in double and in mixed precision.
const BOUNDS: [f64; 2] = [1e-5, 1e-3];

pub struct ShellSetup {
    case: ShellCase,
    device: Device,
    shell: Shell,
    survey: Survey,
    out: PathBuf,
    started: Instant,
}

impl ShellSetup {
    pub fn new(case: ShellCase, flags: &Flags) -> Result<Self> {
        let started = Instant::now();
        let device =
            choice::open(&flags.device, case.solver().precision, |message| case.refuse("solver.precision", message))?;
        check_room(&case, &device, LEAST_BYTES * case.cell_count() as f64, 0)?;
        let (shell, survey) = case.shell()?;
        let out = flags.out.clone().unwrap_or_else(|| Path::new("results").join(&case.name));
        Ok(Self { case, device, shell, survey, out, started })
    }

    pub fn solve(&self, design: Option<&Path>) -> Result<()> {
        let Self { case, device, shell, .. } = self;
        let level =
            design.map(|folder| case.check_designable().and_then(|()| read_level(folder, shell))).transpose()?;
        let needed = self.needed(device, None, level.is_some())?;
        let folder = Folder::open(&self.out)?;
        self.announce(needed);
        let mut study = Study::new(device, shell, &case.settings(level.is_some()), case.gauge(), false)?;
        let solid = vec![-1.0; shell.space.node_count()];
        study.analyze(shell, level.as_ref().unwrap_or(&solid), self.final_tolerance())?;
        tracing::info!("compliance {} after {} solver steps", figure(study.values.compliance), study.steps);
        let findings = Findings { shell, level: level.as_deref(), study: &study, goals: None };
        setup::report(&finish(folder, &findings, &self.outcome())?.0.files, &self.out, self.started);
        Ok(())
    }

    pub fn run(&self, earlier: Earlier, design: Option<&Path>, is_quiet: bool) -> Result<()> {
        let (Self { case, device, shell, .. }, goals) = (self, &self.case.goals(&self.shell)?);
        let needed = self.needed(device, Some(goals), true)?;
        let mut journal =
            Journal::with(&self.out, case.fingerprint(), case.output(), History::new(goals.columns(), false), earlier)?;
        let start = design.filter(|_| !journal.is_resuming()).map(|folder| read_level(folder, shell)).transpose()?;
        self.announce(needed);
        let mut descent = Descent::new(device, shell, goals, &case.settings(true), start)?;
        journal.restore(&mut descent)?;
        run::tell_start(&journal, earlier, design.is_some(), &self.out);
        run::pursue(descent, journal, goals.max_iterations, is_quiet, |descent, journal| {
            let status = run::status(descent.ending());
            let outcome = Outcome { status, iterations: Some(descent.iterations()), ..self.outcome() };
            let (level, study) = descent.conclude(self.final_tolerance())?;
            let findings = Findings { shell, level: Some(&level), study: &study, goals: Some(goals) };
            let (written, pieces) = journal.finish_with(status, |folder| finish(folder, &findings, &outcome))?;
            if status != Status::Interrupted {
                verdict::announce(&written.summary, Some(pieces).filter(|&pieces| pieces > 1));
            }
            setup::report(&written.files, &self.out, self.started);
            Ok(())
        })
    }

    pub fn check(&self, has_gradients: bool, flags: &Flags) -> Result<()> {
        let Self { case, device, shell, survey, out, .. } = self;
        print(survey)?;
        check::draw(out, shell_setup_files(shell, &self.caption())?);
        let goals = (case.is_optimization() || has_gradients).then(|| case.goals(shell)).transpose()?;
        let needed = self.needed(device, goals.as_ref(), goals.is_some())?;
        print(format_args!("memory needed: {} on {}", bytes(needed), device.traits().name))?;
        let Some(goals) = goals.filter(|_| has_gradients) else { return print("the case is valid") };
        let oracle = cpu::open(Number::F64);
        self.needed(&oracle, Some(&goals), true)?;
        let is_on_gpu = device.traits().is_queued && !flags.device.eq_ignore_ascii_case("auto");
        let comparisons =
            check_gradients(if is_on_gpu { device } else { &oracle }, shell, &goals, &case.settings(true))?;
        check::judge(&comparisons, false, BOUNDS[usize::from(is_on_gpu)])
    }

    pub fn shaders(&self, flags: &Flags) -> Result<()> {
        let goals = self.case.is_optimization().then(|| self.case.goals(&self.shell)).transpose()?;
        let traits = Traits { real: Number::F32, ..self.device.traits().clone() };
        let (plan, device) = Plan::like(&traits);
        self.set_up(&device, goals.as_ref(), goals.is_some())?;
        shaders::write(&plan.modules(traits.binding_bytes)?, &flags.out.clone().unwrap_or(self.out.join("shaders")))
    }

    /// Returns the bytes of the largest field, and those that the host takes for the factors.
    fn set_up(&self, device: &Device, goals: Option<&Goals>, has_design: bool) -> Result<[usize; 2]> {
        let (shell, settings) = (&self.shell, &self.case.settings(has_design));
        Ok(match goals {
            Some(goals) => Descent::new(device, shell, goals, settings, None)?.study.statics.bytes(),
            None => Study::new(device, shell, settings, self.case.gauge(), false)?.statics.bytes(),
        })
    }

    /// Sets the work up on a device that only counts, and refuses it if it does not fit on the real one.
    fn needed(&self, device: &Device, goals: Option<&Goals>, has_design: bool) -> Result<f64> {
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

    fn caption(&self) -> Caption {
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
