//! What an elastic law states. Its stress, its tangent and its adjoint products are derived from that.

use std::fmt::Debug;

use super::Deformation;
use crate::expr::Expr;

pub trait Energy: Debug + Send + Sync {
    /// Per volume at rest, without the term of [`Self::bulk`].
    fn density<'g>(&self, deformation: &Deformation<'g>) -> Expr<'g>;

    /// The energy also has half of this times the dilation squared. Elements treat that term apart, so that it does not
    /// lock. It may be infinite.
    fn bulk(&self) -> f64 {
        0.0
    }

    fn argument(&self) -> Argument;

    /// The small strain across the plane that leaves no stress there, where that has a closed form.
    fn thinning<'g>(&self, _in_plane: &Deformation<'g>) -> Option<Expr<'g>> {
        None
    }

    /// Whether the stress levels off, so that the tangent is singular.
    fn has_plateau(&self) -> bool {
        false
    }
}

/// What a law looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Argument {
    /// Either measure of strain.
    Strain,
    /// The invariants of a finite deformation.
    Invariants,
    /// Its principal stretches.
    Stretches,
}
