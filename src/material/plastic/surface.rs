//! What a metal's yield surface does beside hardening. Each kind states its radial return, which serves both kinematics.

use std::fmt::Debug;

use super::Increment;
use super::metal::{Alloy, UNIAXIAL};
use crate::expr::Expr;

pub trait Surface: Debug + Send + Sync {
    /// The numbers that it adds to the end of a state. All are zero at rest.
    fn state_size(&self) -> usize;

    fn project<'g>(&self, trial: &Trial<'_, 'g>) -> Return<'g>;

    /// If it reads the nonlocal plastic strain: the terms that some `weight` of it has in that field's equation.
    fn spreading<'g>(&self, _shares: &[Expr<'g>], _weight: Expr<'g>) -> Option<Spreading<'g>> {
        None
    }

    /// Whether the first of its numbers is a damage.
    fn has_damage(&self) -> bool {
        false
    }
}

/// A point as it would be without flow in this step. Stresses count in shear moduli.
pub struct Trial<'a, 'g> {
    pub(super) alloy: &'a Alloy<'a, 'g>,
    pub increment: &'a Increment<'a, 'g>,
    /// Of the norm of the deviator less the back stress.
    pub square: Expr<'g>,
    /// How fast the flow shortens that norm.
    pub relief: Expr<'g>,
    /// The surface's own numbers, at the start of the step.
    pub state: &'a [Expr<'g>],
}

pub struct Return<'g> {
    /// From [`Trial::size`].
    pub size: Expr<'g>,
    /// 1 or 0, and the norm of the plastic strain that the point gains.
    pub has_yielded: Expr<'g>,
    pub amount: Expr<'g>,
    pub state: Vec<Expr<'g>>,
    /// All the plastic work beyond what the metal's own flow stress would have taken.
    pub extra_work: Expr<'g>,
}

/// In mass (nonlocal) - div(diffusion grad nonlocal) = source (local).
#[derive(Clone, Copy)]
pub struct Spreading<'g> {
    /// It is also the mass of its own part of the cell.
    pub source: Expr<'g>,
    pub diffusion: Expr<'g>,
    /// The mass of the rest.
    pub void_mass: f64,
}

impl<'g> Trial<'_, 'g> {
    /// The norm. A floor inside the elastic range, whose radius is given, keeps slopes finite at no stress.
    pub fn size(&self, elastic: Expr<'g>) -> Expr<'g> {
        self.square.max(0.25 * elastic.square()).sqrt()
    }

    /// The equivalent plastic strain after so much flow.
    pub fn equivalent(&self, amount: Expr<'g>) -> Expr<'g> {
        self.increment.state[0] + UNIAXIAL * amount
    }

    /// The metal's own, after so much flow. It is in the increment's unit.
    pub fn flow_stress(&self, amount: Expr<'g>) -> Expr<'g> {
        self.alloy.flow_stress(self.equivalent(amount))
    }

    /// Of the cylinder that a flow stress gives.
    pub fn radius(&self, stress: Expr<'g>) -> Expr<'g> {
        UNIAXIAL * self.increment.strength / self.alloy.shear * stress
    }

    /// That of a stress on so much flow.
    pub fn work(&self, stress: Expr<'g>, amount: Expr<'g>) -> Expr<'g> {
        self.increment.strength * stress * (UNIAXIAL * amount)
    }

    pub fn zero(&self) -> Expr<'g> {
        self.square.graph.constant(0.0)
    }

    /// Onto a share of the metal's own cylinder (Simo and Hughes 1998, boxes 3.1 and 9.1).
    pub fn onto_cylinder(&self, share: Expr<'g>) -> Return<'g> {
        let (zero, radius) = (self.zero(), |amount: Expr<'g>| share * self.radius(self.flow_stress(amount)));
        let size = self.size(radius(zero));
        let excess = size - radius(zero);
        let mut amount = excess / (self.relief + share * UNIAXIAL * self.radius(self.alloy.hardening()));
        if let Some(steps) = self.alloy.saturating_steps() {
            let size = size.max(radius(zero));
            amount =
                zero.root([zero, 2.0 * amount.abs()], steps, |amount| self.relief * amount + radius(amount) - size);
        }
        let has_yielded = excess.greater(0.0);
        Return { size, has_yielded, amount: has_yielded.select(amount, 0.0), state: Vec::new(), extra_work: zero }
    }
}

/// Von Mises's cylinder as it is.
#[derive(Debug)]
pub struct Mises;

impl Surface for Mises {
    fn state_size(&self) -> usize {
        0
    }

    fn project<'g>(&self, trial: &Trial<'_, 'g>) -> Return<'g> {
        trial.onto_cylinder(trial.square.graph.constant(1.0))
    }
}
