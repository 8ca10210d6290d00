//! `trabec run`

use std::path::PathBuf;

use clap::Args;

use super::log::figure;
use super::progress::Progress;
use super::setup::Setup;
use super::{Flags, memory};
use crate::error::Result;
use crate::optimize::progress::Ending;
use crate::optimize::{Optimizer, Sequence};
use crate::output::{Folder, Outcome, Status};

#[derive(Args)]
pub struct Run {
    /// The case file
    case: PathBuf,
}

impl Run {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let setup = Setup::new(&self.case, flags)?;
        let (model, optimization) = (&setup.model, setup.case.optimization(&setup.model)?);
        let set_up = |device: &_| Optimizer::new(device, model, &optimization, &setup.case.solver());
        let needed = memory::check_exactly(&setup.case, &setup.device, set_up)?;
        let mut folder = Folder::open(&setup.out)?;
        setup.announce(needed);

        let progress = Progress::new(optimization.optimizer.max_iterations, flags.quiet);
        let mut optimizer = Sequence::new(&setup.device, model, optimization, setup.case.solver());
        let (ending, iterations) = loop {
            let iteration = optimizer.iterate()?;
            folder.record(&iteration)?;
            progress.show(&iteration);
            if let Some(ending) = optimizer.ending() {
                break (ending, iteration.number);
            }
        };
        drop(progress);

        let solution = optimizer.into_solution()?;
        let (status, words) = match ending {
            Ending::Converged => (Status::Converged, "converged"),
            Ending::MaxIterations => (Status::MaxIterations, "stopped at the limit"),
        };
        let (compliance, fraction) = (figure(solution.compliance), solution.volume_fraction);
        tracing::info!("{words} after {iterations} iterations: compliance {compliance}, volume fraction {fraction:.4}");
        let feasible = optimization.allows(fraction);
        if !feasible {
            tracing::warn!(
                "the design fills {fraction:.4} of the domain, and the limit is {:.4}",
                optimization.volume_fraction
            );
        }
        if let Some(pieces) = solution.excess_pieces(model) {
            tracing::warn!(
                "at density 1/2 the design falls into {pieces} pieces; more cells or more volume may join them"
            );
        }
        let (iterations, feasible, simp) = (Some(iterations), Some(feasible), Some(optimization.design.simp));
        setup.report(&folder.finish(
            model,
            &solution,
            &Outcome { status, iterations, feasible, simp, ..setup.outcome() },
        )?);
        Ok(())
    }
}
