//! `trabec check` and `trabec shaders`, where the case is a shell.

use super::log::print;
use super::{Flags, check, shaders};
use crate::device::{Number, Plan, cpu};
use crate::error::Result;
use crate::job::ShellSetup;
use crate::job::words::bytes;
use crate::optimize::shell::check_gradients;
use crate::output::shell_setup_files;

/// The largest error of a gradient that passes, in double and in mixed precision.
const BOUNDS: [f64; 2] = [1e-5, 1e-3];

pub fn check(setup: &ShellSetup, has_gradients: bool, flags: &Flags) -> Result<()> {
    let ShellSetup { case, device, shell, survey, .. } = setup;
    print(survey)?;
    check::draw(&flags.folder(&case.name), shell_setup_files(shell, &setup.caption())?);
    let goals = (case.is_optimization() || has_gradients).then(|| case.goals(shell)).transpose()?;
    let needed = setup.needed(device, goals.as_ref(), goals.is_some())?;
    print(format_args!("memory needed: {} on {}", bytes(needed), device.traits().name))?;
    let Some(goals) = goals.filter(|_| has_gradients) else { return print("the case is valid") };
    let oracle = cpu::open(Number::F64);
    setup.needed(&oracle, Some(&goals), true)?;
    let is_on_gpu = flags.asks_for_gpu(device);
    let comparisons = check_gradients(if is_on_gpu { device } else { &oracle }, shell, &goals, &case.settings(true))?;
    check::judge(&comparisons, false, BOUNDS[usize::from(is_on_gpu)])
}

pub fn shaders(setup: &ShellSetup, flags: &Flags) -> Result<()> {
    let goals = setup.case.is_optimization().then(|| setup.case.goals(&setup.shell)).transpose()?;
    let traits = shaders::traits(&setup.device);
    let (plan, device) = Plan::like(&traits);
    setup.set_up(&device, goals.as_ref(), goals.is_some())?;
    shaders::write(&plan.modules(traits.binding_bytes)?, flags, &setup.case.name)
}
