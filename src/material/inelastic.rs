//! A law with a history as an analysis uses it: for some of a cell's materials, in its kinematics, and across a plane.

use std::sync::Arc;

use super::deformation::CRUSHED;
use super::plastic::{Increment, Plasticity, Spreading, Update};
use super::{Kinematics, Plane};
use crate::expr::{Expr, Graph, Tensor};

/// Added to each weight, so that void has shares too.
const TRACE: f64 = 1e-12;

#[derive(Clone, Debug)]
pub struct Inelastic {
    pub law: Arc<dyn Plasticity>,
    /// The numbers of its materials.
    pub members: Vec<usize>,
    pub kinematics: Kinematics,
    pub plane: Option<Plane>,
}

/// What a point is told beside its deformation and its state. The fields are as in an [`Increment`].
#[derive(Clone, Copy)]
pub struct Surroundings<'a, 'g> {
    /// Of all materials.
    pub weights: &'a [Expr<'g>],
    pub strength: Expr<'g>,
    pub solidity: Expr<'g>,
    pub nonlocal: Expr<'g>,
    pub duration: Expr<'g>,
    pub unit: f64,
}

/// A point's answer to a step.
pub struct Reaction<'g> {
    /// The sum of its materials' weights, which is a factor on all the rest but the state.
    pub weight: Expr<'g>,
    /// The stresses that work on the gradient, and on the dilation that was given.
    pub on_gradient: Tensor<'g>,
    pub on_dilation: Expr<'g>,
    pub cauchy: Tensor<'g>,
    pub update: Update<'g>,
}

impl Inelastic {
    /// The volume term takes `dilation`, if one is given, in place of the gradient's own. In plane stress it does not count.
    pub fn react<'g>(
        &self,
        (gradient, dilation): (Tensor<'g>, Option<Expr<'g>>),
        state: &[Expr<'g>],
        Surroundings { weights, strength, solidity, nonlocal, duration, unit }: Surroundings<'_, 'g>,
    ) -> Reaction<'g> {
        let (graph, weight, shares) = (gradient.graph(), self.part_of(weights), &self.shares(weights));
        let own = self.kinematics.dilation(gradient);
        let own = Increment { gradient, dilation: own, state, shares, strength, solidity, nonlocal, duration, unit };
        let (increment, is_apart) = match (self.plane, dilation) {
            (Some(Plane::Stress), _) => (self.thinned(&own), false),
            (_, Some(dilation)) => (Increment { dilation, ..own }, true),
            (_, None) => (own, false),
        };
        let update = self.law.update(&increment);
        let deviator = self.cauchy_deviator(&increment, &update);
        let cauchy = deviator + Tensor::diagonal(update.tension, 3);
        let (acting, on_dilation) = if is_apart { (deviator, update.tension) } else { (cauchy, graph.constant(0.0)) };
        let on_gradient = match self.kinematics {
            Kinematics::Small => acting,
            Kinematics::Finite => acting * (increment.gradient + Tensor::identity(graph)).cofactors(),
        };
        Reaction { weight, on_gradient, on_dilation, cauchy, update }
    }

    /// The sum over its own materials, of values that all have.
    pub fn part_of<'g>(&self, values: &[Expr<'g>]) -> Expr<'g> {
        values[0].graph.total(self.members.iter().map(|&member| values[member]))
    }

    /// If it reads the nonlocal plastic strain. `weights` are those of all materials.
    pub fn spreading<'g>(&self, weights: &[Expr<'g>]) -> Option<Spreading<'g>> {
        self.law.surface().spreading(&self.shares(weights), self.part_of(weights))
    }

    pub fn is_nonlocal(&self) -> bool {
        let graph = Graph::default();
        self.law.surface().spreading(&vec![graph.constant(1.0); self.members.len()], graph.constant(1.0)).is_some()
    }

    /// That in a state, if it has any.
    pub fn damage<'g>(&self, state: &[Expr<'g>]) -> Option<Expr<'g>> {
        let surface = self.law.surface();
        surface.has_damage().then(|| state[state.len() - surface.state_size()])
    }

    fn shares<'g>(&self, weights: &[Expr<'g>]) -> Vec<Expr<'g>> {
        let whole = self.part_of(weights) + self.members.len() as f64 * TRACE;
        match self.members.len() {
            1 => vec![whole.graph.constant(1.0)],
            _ => self.members.iter().map(|&member| (weights[member] + TRACE) / whole).collect(),
        }
    }

    fn cauchy_deviator<'g>(&self, increment: &Increment<'_, 'g>, update: &Update<'g>) -> Tensor<'g> {
        match self.kinematics {
            Kinematics::Small => update.deviator,
            Kinematics::Finite => {
                update.deviator.scaled(1.0 / (1.0 + self.kinematics.dilation(increment.gradient)).max(CRUSHED))
            }
        }
    }

    /// With the entry across the plane that leaves no stress there. The search begins where the volume is kept.
    fn thinned<'a, 'g>(&self, flat: &Increment<'a, 'g>) -> Increment<'a, 'g> {
        let with = |across: Expr<'g>| {
            let gradient = Tensor::from_fn(|i, j| if (i, j) == (2, 2) { across } else { flat.gradient[i][j] });
            Increment { gradient, dilation: self.kinematics.dilation(gradient), ..*flat }
        };
        let (guess, bracket) = match self.kinematics {
            Kinematics::Small => {
                let sizes = flat.gradient.entries().iter().chain(flat.state).map(|entry| entry.abs());
                let size = flat.dilation.graph.total(sizes);
                (-flat.dilation, [-32.0 * size, 32.0 * size])
            }
            Kinematics::Finite => {
                let guess = (-flat.dilation / (1.0 + flat.dilation).max(CRUSHED)).max(CRUSHED - 1.0);
                (guess, [0.1 * guess - 0.9, 4.0 * guess + 3.0])
            }
        };
        with(guess.root(bracket, self.law.thinning_steps(), |across| {
            let increment = with(across);
            let update = self.law.update(&increment);
            self.cauchy_deviator(&increment, &update)[2][2] + update.tension
        }))
    }
}
