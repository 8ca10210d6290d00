//! What designs without gray have in common: they give each cell a fill, and move by the worth of their material.

mod binary;
mod settings;
mod worth;

pub use binary::Binary;
pub use settings::{CrispSettings, Evolution, Nucleation, ReactionSettings, Scheme, UpwindSettings};
pub use worth::{Ledger, Scope, to_cell};

use super::level_set::Verdict;
use crate::analysis::cells::Roles;
use crate::analysis::model::{Model, Role};
use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Field, Point};
use crate::error::Result;
use crate::expr::Expr;

/// A design that sets the density of its statics to its fills.
pub trait Crisp {
    /// `level` is the signed distance at a node, in the grid's longest edges, and positive in material.
    fn start(&mut self, model: &Model, level: &dyn Fn([usize; 3]) -> f64) -> Result<()>;

    /// Sets the density anew.
    fn realize(&self);

    /// Makes this the design that steps begin from.
    fn accept(&self);

    /// The design last accepted.
    fn accepted(&self) -> &Field;

    /// Goes back to the design last accepted.
    fn revert(&self);

    /// Whether its parts hold together. Loose islands are gone afterward, and the verdict is that from before.
    fn tidy(&mut self, model: &Model) -> Result<Verdict>;

    /// Goes back to the design last accepted, with its density and its boundary.
    fn restore(&mut self, model: &Model) -> Result<()> {
        self.revert();
        self.realize();
        self.tidy(model).map(drop)
    }

    /// Fills the gaps that are too narrow for the analysis to see, and tells whether it had any.
    fn close_gaps(&self) -> Result<bool> {
        Ok(false)
    }

    /// Tells the statics where its boundary runs. It comes after [`Self::tidy`].
    fn shape(&mut self, model: &Model, statics: &mut Statics) -> Result<()>;

    /// The largest change of a cell's fill since the design last accepted.
    fn change(&self) -> Result<f64>;

    /// Per node, if it is one.
    fn level_set(&self, model: &Model) -> Result<Option<Vec<f32>>>;

    /// The design last accepted.
    fn persist(&self, archive: &mut dyn Archive) -> Result<()>;
}

/// The solver's work vectors, a channel of each.
#[derive(Clone)]
pub struct Scratch {
    /// Any program may overwrite these.
    pub passing: [Channel; 2],
    /// These are the update's own. The second holds the responses' gradients until it has weighed them.
    pub lasting: [Channel; 2],
}

impl Scratch {
    pub fn of(statics: &Statics) -> Self {
        let workspace = &statics.workspace;
        Self {
            passing: [workspace.spare.channel(0), workspace.preconditioned.channel(0)],
            lasting: [workspace.direction.channel(0), workspace.residual.channel(0)],
        }
    }
}

/// `free` in the free cells, and the fixed density in the others.
pub fn with_kept<'p>(roles: &Roles, point: &'p Point, free: Expr<'p>) -> Expr<'p> {
    roles.is(point, Role::Free).select(free, roles.is(point, Role::KeptSolid))
}
