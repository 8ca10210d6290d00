//! A metal's constants, and the flow that both kinematics share.

use super::Increment;
use super::surface::{Return, Surface, Trial};
use crate::expr::{Expr, Tensor};

/// From the norm of a plastic strain to its equivalent, and from a flow stress to the cylinder's radius: the root of 2/3.
pub(super) const UNIAXIAL: f64 = 0.816_496_580_927_726;

/// In shear moduli. With less hardening the tangent is singular for the purposes of single precision.
const LEAST_HARDENING: f64 = 1e-3;

/// At which [`Metal::secant_share`] is taken.
const LARGE_STRAIN: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default)]
pub struct Metal {
    pub shear: f64,
    pub bulk: f64,
    pub yield_stress: f64,
    /// Both are slopes of the uniaxial stress over the plastic strain.
    pub hardening: f64,
    pub kinematic_hardening: f64,
    /// What Voce's (1948) term adds to the flow stress in the end, and how fast. The former is not negative.
    pub saturation: f64,
    pub saturation_rate: f64,
}

impl Metal {
    pub(super) fn has_plateau(&self) -> bool {
        self.hardening + self.kinematic_hardening < LEAST_HARDENING * self.shear
    }

    pub(super) fn secant_share(&self) -> f64 {
        let slope = (self.yield_stress + self.saturation) / LARGE_STRAIN + self.hardening + self.kinematic_hardening;
        slope / (slope + 3.0 * self.shear)
    }
}

/// The metals as a cell mixes them.
pub(super) struct Alloy<'a, 'g> {
    metals: &'a [Metal],
    increment: &'a Increment<'a, 'g>,
    /// In the increment's unit.
    pub shear: Expr<'g>,
    pub bulk: Expr<'g>,
    /// Over the shear modulus.
    pub kinematic: Expr<'g>,
}

/// How far a point flows in a step.
pub(super) struct Flow<'g> {
    /// The plastic strain that it gains.
    pub strain: Tensor<'g>,
    /// The equivalent of all that it then has.
    pub equivalent: Expr<'g>,
    /// 1 or 0.
    pub has_yielded: Expr<'g>,
    /// As in the surface's [`Return`].
    pub state: Vec<Expr<'g>>,
    extra_work: Expr<'g>,
}

impl<'a, 'g> Alloy<'a, 'g> {
    pub fn new(metals: &'a [Metal], increment: &'a Increment<'a, 'g>) -> Self {
        let mix = |constant: fn(&Metal) -> f64| increment.mix(metals, |metal| constant(metal) / increment.unit);
        let shear = mix(|metal| metal.shear);
        let kinematic = mix(|metal| metal.kinematic_hardening) / shear;
        Self { metals, increment, shear, bulk: mix(|metal| metal.bulk), kinematic }
    }

    /// `relative` is the trial stress less the back stress, in shear moduli, and `relief` is how fast the flow shortens it.
    pub fn flow(&self, surface: &dyn Surface, relative: Tensor<'g>, relief: Expr<'g>) -> Flow<'g> {
        let (increment, square) = (self.increment, relative.norm_squared());
        let state = &increment.state[increment.state.len() - surface.state_size()..];
        let trial = Trial { alloy: self, increment, square, relief, state };
        let Return { size, has_yielded, amount, state, extra_work } = surface.project(&trial);
        let strain = relative.scaled(amount / size);
        Flow { strain, equivalent: trial.equivalent(amount), has_yielded, state, extra_work }
    }

    pub fn hardening(&self) -> Expr<'g> {
        self.mix(|metal| metal.hardening)
    }

    /// Those of Newton's method that a return needs. `None` if all hardening is linear.
    pub fn saturating_steps(&self) -> Option<usize> {
        let steepest =
            self.metals.iter().map(|metal| metal.saturation * metal.saturation_rate / metal.shear).fold(0.0, f64::max);
        (steepest > 0.0).then_some(if steepest < 0.1 { 3 } else { 8 })
    }

    /// What the flow stress and the back stress have taken. The latter is 2/3 of the kinematic modulus times `back`.
    pub fn plastic_work(&self, flow: &Flow<'g>, back: Tensor<'g>) -> Expr<'g> {
        let equivalent = flow.equivalent;
        let linear = equivalent * (self.mix(|metal| metal.yield_stress) + 0.5 * self.hardening() * equivalent);
        let saturating = self.saturating(|rate| (equivalent * -rate).exp_tail() * rate.recip());
        self.increment.strength * (linear + saturating)
            + self.shear * self.kinematic * (1.0 / 3.0) * back.norm_squared()
            + flow.extra_work
    }

    pub fn flow_stress(&self, equivalent: Expr<'g>) -> Expr<'g> {
        let linear = self.mix(|metal| metal.yield_stress) + self.hardening() * equivalent;
        linear + self.saturating(|rate| 1.0 - (equivalent * -rate).exp())
    }

    /// The sum of each metal's saturation times a function of its rate.
    fn saturating(&self, function: impl Fn(f64) -> Expr<'g>) -> Expr<'g> {
        let terms = self.metals.iter().zip(self.increment.shares).filter(|(metal, _)| metal.saturation > 0.0);
        let term = |(metal, &share): (&Metal, &Expr<'g>)| {
            share * (metal.saturation / self.increment.unit) * function(metal.saturation_rate)
        };
        self.shear.graph.total(terms.map(term))
    }

    fn mix(&self, stress: fn(&Metal) -> f64) -> Expr<'g> {
        self.increment.mix(self.metals, |metal| stress(metal) / self.increment.unit)
    }
}
