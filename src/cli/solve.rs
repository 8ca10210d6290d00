//! `trabec solve`

use std::path::PathBuf;

use clap::Args;

use super::log::figure;
use super::setup::Setup;
use super::{Flags, memory};
use crate::analysis::settings::SOLVE_TOLERANCE;
use crate::analysis::solution::Solution;
use crate::analysis::statics::Statics;
use crate::design::level_set::cut_cells;
use crate::design::rules::loaded_nodes;
use crate::design::settings::FLOOR;
use crate::error::Result;
use crate::material::Simp;
use crate::output::{Fit, Folder, Outcome, read_design};

#[derive(Args)]
pub struct Solve {
    /// The case file
    case: PathBuf,
    /// Analyze the design in this folder of results, and not the solid domain
    #[arg(long, value_name = "DIR")]
    design: Option<PathBuf>,
}

impl Solve {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let setup = Setup::new(&self.case, flags)?;
        let (model, settings) = (&setup.model, setup.case.solver());
        let design = self.design.as_ref().map(|folder| read_design(folder, &model.grid, Fit::Same)).transpose()?;
        // The loads may now act on a level set's void, which had no stiffness.
        let stored = design.as_ref().and_then(|design| design.simp);
        let simp = stored.map(|simp| if simp.floor == 0.0 { Simp { floor: FLOOR, ..simp } } else { simp });
        let is_void =
            |(cell, _)| design.as_ref().is_some_and(|design| design.density[model.grid.cell_index(cell)] == 0.0);
        if loaded_nodes(model).any(|node| model.grid.cells_around(model.grid.node_at(node)).all(is_void)) {
            tracing::warn!("a load acts where the design has no material");
        }
        let level = design.as_ref().and_then(|design| design.level_set.as_ref());
        let cuts = level.filter(|_| setup.case.cuts_cells()).map(|level| cut_cells(model, level)).unwrap_or_default();
        let set_up = |device: &_| Statics::shaped(device, model, &settings, simp.unwrap_or(Simp::NONE), cuts.len());
        let needed = memory::check_exactly(&setup.case, &setup.device, set_up)?;
        let folder = Folder::open(&setup.out)?;
        setup.announce(needed);

        let (mut statics, tolerance) = (set_up(&setup.device)?, settings.tolerance.unwrap_or(SOLVE_TOLERANCE));
        statics.set_density(model, |cell| design.as_ref().map_or(1.0, |design| design.density[cell].into()))?;
        statics.reshape(model, &cuts)?;
        drop(cuts);
        let level_set = design.and_then(|design| design.level_set);
        statics.update()?;
        let steps = statics.solve(tolerance)?;
        let solution = Solution { level_set, ..statics.into_solution(model, tolerance)? };
        tracing::info!("compliance {} after {steps} solver steps", figure(solution.compliance));
        setup.report(&folder.finish(model, solution, &Outcome { simp, ..setup.outcome() })?.files);
        Ok(())
    }
}
