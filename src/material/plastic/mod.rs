//! The laws with a history. Each states its update from one state to the next, and nothing that follows from it.

mod damage;
mod drucker_prager;
mod finite_j2;
mod metal;
mod packing;
mod small_j2;
mod subloading;
mod surface;
#[cfg(test)]
mod tests;
mod viscous;

use std::fmt::Debug;

pub use damage::Damage;
pub use drucker_prager::Frictional;
pub use finite_j2::FiniteJ2;
pub use metal::Metal;
pub use small_j2::SmallJ2;
pub use subloading::Subloading;
pub use surface::{Mises, Spreading, Surface};
pub use viscous::Viscous;

use crate::expr::{Expr, Tensor};

/// A law for one or more materials, whose constants a cell mixes (Jia and Zhang, eq. 35). They share one state.
pub trait Plasticity: Debug + Send + Sync {
    /// The numbers in a state. All are zero at rest, and the first is the equivalent plastic strain.
    fn state_size(&self) -> usize;

    fn update<'g>(&self, increment: &Increment<'_, 'g>) -> Update<'g>;

    /// Its numbers end the state.
    fn surface(&self) -> &dyn Surface {
        &Mises
    }

    /// Whether the stress may level off, so that the tangent is singular.
    fn has_plateau(&self) -> bool;

    /// Whether the stress is the slope of a potential.
    fn is_symmetric(&self) -> bool {
        true
    }

    /// Of the search for the strain across a plane. Few do where the bulk modulus keeps that stress rising.
    fn thinning_steps(&self) -> usize {
        6
    }

    /// About how stiff one of its materials is at a large strain, over its stiffness at rest.
    fn secant_share(&self, _material: usize) -> f64 {
        1.0
    }
}

/// A point at the end of a step.
#[derive(Clone, Copy)]
pub struct Increment<'a, 'g> {
    /// Of the displacement.
    pub gradient: Tensor<'g>,
    /// The change of volume, which stands in for the gradient's own.
    pub dilation: Expr<'g>,
    /// At the start of the step.
    pub state: &'a [Expr<'g>],
    /// Of the law's materials. They add up to 1.
    pub shares: &'a [Expr<'g>],
    /// A factor on the yield stress.
    pub strength: Expr<'g>,
    /// From 0 in void to 1 in the body.
    pub solidity: Expr<'g>,
    /// The nonlocal plastic strain, if any law reads it.
    pub nonlocal: Expr<'g>,
    /// Of the step, where time passes. It is zero for a state that is only looked at.
    pub duration: Expr<'g>,
    /// The stress that counts as 1.
    pub unit: f64,
}

pub struct Update<'g> {
    /// Of Kirchhoff's stress.
    pub deviator: Tensor<'g>,
    /// The mean of Cauchy's normal stresses.
    pub tension: Expr<'g>,
    pub state: Vec<Expr<'g>>,
    /// Per volume at rest: the elastic energy, and all the work that has gone into plastic strain.
    pub energy: Expr<'g>,
    pub plastic_work: Expr<'g>,
}

impl<'g> Increment<'_, 'g> {
    fn mix<M>(&self, materials: &[M], constant: impl Fn(&M) -> f64) -> Expr<'g> {
        mix(materials, self.shares, constant)
    }
}

/// Of a constant that each material has.
fn mix<'g, M>(materials: &[M], shares: &[Expr<'g>], constant: impl Fn(&M) -> f64) -> Expr<'g> {
    let (graph, first) = (shares[0].graph, constant(&materials[0]));
    match materials.iter().all(|material| constant(material) == first) {
        true => graph.constant(first),
        false => graph.total(materials.iter().zip(shares).map(|(material, &share)| share * constant(material))),
    }
}
