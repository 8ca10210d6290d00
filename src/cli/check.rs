//! `trabec check`

use std::path::{Path, PathBuf};

use clap::Args;

use super::log::print;
use super::{Flags, shell};
use crate::analysis::Given;
use crate::design::settings::DesignSettings;
use crate::device::{Number, cpu};
use crate::error::{Error, Result};
use crate::job::{Opened, Setup, cluster, memory};
use crate::optimize::settings::Optimization;
use crate::optimize::{Comparison, Optimizer, check_gradients};
use crate::output::{Caption, setup_files, write_whole};
use crate::ranks;

/// The largest error of a gradient that passes, when it is computed in double and in mixed precision.
const BOUNDS: [f64; 2] = [1e-6, 1e-3];
const NONLINEAR_BOUNDS: [f64; 2] = [1e-5, 1e-2];
/// A difference by the vertices of an outline sees the single precision of the cut cells' moments.
const BOUNDARY_BOUNDS: [f64; 2] = [1e-4, 1e-2];

/// The same for the forward adjoint and for the interface of magnetostatics, in any precision.
const APPROXIMATE_BOUND: f64 = 0.1;

#[derive(Args)]
pub struct Check {
    /// The case file
    case: PathBuf,
    /// Compare each response's gradient with central differences
    #[arg(long)]
    gradients: bool,
}

impl Check {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        if self.gradients && ranks::are_several() {
            return Err(Error::Input(cluster::stays("--gradients stays", "it is meant for small grids")));
        }
        let setup = match flags.open(&self.case)? {
            Opened::Grid(setup) => *setup,
            Opened::Shell(setup) => return shell::check(&setup, self.gradients, flags),
        };
        let Setup { case, device, model, survey, .. } = &setup;
        print(survey)?;
        draw(&flags.folder(case.name()), setup_files(model, &Caption::new(case, survey))?);
        let optimization = (case.is_optimization() || self.gradients).then(|| case.optimization(model)).transpose()?;
        let needed = match &optimization {
            Some(optimization) => memory::check_run(case, device, model, optimization)?.1,
            None => memory::check_exactly(case, device, |device| Given::SOLID.open(device, model, &case.solver()))?,
        };
        print(format_args!("memory needed: {}", cluster::room(needed, device)))?;
        match optimization {
            Some(optimization) if self.gradients => compare_gradients(&setup, &optimization, flags),
            _ => print("the case is valid"),
        }
    }
}

/// A folder that cannot be written does not make the case invalid.
pub fn draw(out: &Path, files: [(&str, Vec<u8>); 2]) {
    if !ranks::is_first() {
        return;
    }
    let [picture, page] = files.each_ref().map(|(name, _)| out.join(name));
    match files.iter().try_for_each(|(name, contents)| write_whole(out, name, contents)) {
        Ok(()) => tracing::info!("drew the set-up in {} and {}", picture.display(), page.display()),
        Err(cause) => tracing::warn!("cannot draw the set-up in {}: {cause}", out.display()),
    }
}

/// The gradients are a GPU's only where one is asked for. Otherwise they are checked to the tighter bound.
fn compare_gradients(
    Setup { case, device, model, .. }: &Setup,
    optimization: &Optimization,
    flags: &Flags,
) -> Result<()> {
    let oracle = cpu::open(Number::F64);
    memory::check_exactly(case, &oracle, |device| Optimizer::new(device, model, optimization, &case.solver()))?;
    let is_on_gpu = flags.asks_for_gpu(device);
    let [double, mixed] = match optimization.design {
        DesignSettings::Boundary(_) => BOUNDARY_BOUNDS,
        _ if model.nonlinear.is_some() => NONLINEAR_BOUNDS,
        _ => BOUNDS,
    };
    let (device, bound) = if is_on_gpu { (device, mixed) } else { (&oracle, double) };
    let bound = if case.solver().is_adjoint_forward || model.is_magnetic() { APPROXIMATE_BOUND } else { bound };
    judge(&check_gradients(device, model, optimization, &case.solver())?, case.solver().is_adjoint_forward, bound)
}

pub fn judge(comparisons: &[Comparison], is_approximate: bool, bound: f64) -> Result<()> {
    let width = comparisons.iter().map(|row| row.response.chars().count()).fold(12, usize::max).min(40);
    print(format_args!("\n{:<width$}{:>20}{:>20}{:>10}", "response", "gradient", "difference", "error"))?;
    for row in comparisons {
        print(format_args!(
            "{:<width$}{:>20.10e}{:>20.10e}{:>10.1e}",
            row.response, row.gradient, row.difference, row.error
        ))?;
    }
    if is_approximate {
        print("the forward adjoint is approximate")?;
    }
    let worst = comparisons.iter().map(|row| row.error.abs()).max_by(f64::total_cmp).unwrap_or(0.0);
    print(format_args!("max relative error: {worst:.2e}"))?;
    if worst <= bound { Ok(()) } else { Err(Error::Failed(format!("the gradients are off by more than {bound:.0e}"))) }
}
