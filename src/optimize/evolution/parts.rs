//! Puts a crisp design together with its update.

use super::beso::Beso;
use super::cutting::BallCutting;
use super::reaction::ReactionDiffusion;
use super::rule::Rule;
use super::upwind::Upwind;
use crate::analysis::model::Model;
use crate::design::crisp::{Binary, Crisp, CrispSettings, Evolution, Ledger};
use crate::design::level_set::{LevelSet, MARGIN};
use crate::error::Result;
use crate::optimize::settings::Optimization;
use crate::optimize::shaping::needed_nodes;

/// In cells. The differences of a transport reach so far beyond where the boundary may get to.
const STENCIL_REACH: f64 = 3.0;

pub fn assemble(
    model: &Model,
    optimization: &Optimization,
    settings: &CrispSettings,
    ledger: &Ledger,
) -> Result<(Box<dyn Crisp>, Box<dyn Rule>)> {
    let (radius, edge) = (settings.radius, model.grid.longest_edge());
    let level_set = |band| LevelSet::new(model, ledger.statics, settings, &needed_nodes(model, optimization), band);
    Ok(match settings.evolution {
        Evolution::Upwind(upwind) => {
            let longest = model.grid.cells.into_iter().max().unwrap_or(1) as f64;
            let travel = (optimization.optimizer.move_limit * radius / edge).min(longest);
            let depth = upwind.nucleation.map_or(0.0, |nucleation| nucleation.ball_radius / edge + MARGIN);
            let design = level_set((travel + STENCIL_REACH).max(depth))?;
            let rule = Upwind::new(&design, ledger, radius, travel, upwind)?;
            (Box::new(design), Box::new(rule))
        }
        Evolution::ReactionDiffusion(reaction) => {
            let design = level_set(1.0)?;
            let rule = ReactionDiffusion::new(&design, ledger, radius, model.domain_cells(), reaction)?;
            (Box::new(design), Box::new(rule))
        }
        Evolution::BallCutting { ball_radius } => {
            let design = level_set(MARGIN)?;
            let rule = BallCutting::new(&design, ledger, radius, ball_radius)?;
            (Box::new(design), Box::new(rule))
        }
        Evolution::Spline { .. } => unreachable!("a spline has a search of its own"),
        Evolution::Beso { is_topological } => {
            let design = Binary::new(ledger.statics)?;
            let rule = Beso::new(&design, ledger, radius, model.domain_cells(), is_topological)?;
            (Box::new(design), Box::new(rule))
        }
    })
}
