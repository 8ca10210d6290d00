//! A Gauss point: the arguments of one pass through the laws, and what those make of them.

use super::element::Element;
use super::settings::{Formulation, Nonlinear};
use crate::expr::{Expr, Tensor};
use crate::material::{Inelastic, Kinematics, Reaction, Solid, Surroundings, soft_ln_1p};

/// Beside a law that has next to no weight, another is no stronger than this.
const MOST_STRENGTH: f64 = 1e4;

pub struct Site<'a, 'g> {
    element: &'a Element,
    /// The gradient's entries, and the cell's dilation.
    strain: &'a [Expr<'g>],
    /// As the formulation hands them to the laws.
    pub gradient: Tensor<'g>,
    pub dilation: Option<Expr<'g>>,
    surroundings: Surroundings<'a, 'g>,
    /// By material.
    densities: &'a [Expr<'g>],
    multipliers: &'a [Expr<'g>],
    /// Of one law after the other.
    state: &'a [Expr<'g>],
    /// The arguments beyond those.
    pub rest: &'a [Expr<'g>],
}

/// Stresses and energies count in the element's modulus.
pub struct Outcome<'g> {
    pub energy: Expr<'g>,
    /// The stresses that work on each part of the strain.
    pub stresses: Vec<Expr<'g>>,
    pub state: Vec<Expr<'g>>,
    /// As the response counts it, and in truth. They differ only in a nested blend of laws.
    pub plastic_work: Expr<'g>,
    pub dissipation: Expr<'g>,
    /// Of the nonlocal plastic strain.
    pub source: Expr<'g>,
}

impl<'a, 'g> Site<'a, 'g> {
    /// The arguments are those of [`Element::passes`].
    pub fn new(element: &'a Element, arguments: &'a [Expr<'g>]) -> Self {
        let (graph, dimension) = (arguments[0].graph, element.grid.dimension);
        let Nonlinear { solids, kinematics, formulation, .. } = &element.settings;
        let (strain, rest) = arguments.split_at(element.strain_size());
        let (&[nonlocal, strength, solidity, duration], rest) = rest.split_first_chunk().expect("a pass has them");
        let (by_material, rest) = rest.split_at(3 * solids.len());
        let [weights, densities, multipliers] =
            [0, 1, 2].map(|kind| &by_material[kind * solids.len()..][..solids.len()]);
        let (state, rest) = rest.split_at(element.settings.state_size());
        let surroundings = Surroundings { weights, strength, solidity, nonlocal, duration, unit: element.modulus };

        let entry =
            |i: usize, j: usize| if i.max(j) < dimension { strain[i * dimension + j] } else { graph.constant(0.0) };
        let (own, mean) = (Tensor::from_fn(entry), strain[dimension * dimension]);
        let swollen = |axes: usize| own + Tensor::diagonal((mean - own.trace()) * (axes as f64).recip(), axes);
        let gradient = match (formulation, kinematics) {
            (Formulation::BBar, Kinematics::Small) => swollen(3),
            (Formulation::FBar, Kinematics::Small) => swollen(dimension),
            (Formulation::FBar, Kinematics::Finite) => {
                let exponent = (soft_ln_1p(mean) - soft_ln_1p(kinematics.dilation(own))) * (dimension as f64).recip();
                own + (own + Tensor::diagonal(graph.constant(1.0), dimension))
                    .scaled(exponent.clamp(-5.0, 5.0).exp_m1())
            }
            _ => own,
        };
        let dilation = (*formulation != Formulation::Full).then_some(mean);
        Self { element, strain, gradient, dilation, surroundings, densities, multipliers, state, rest }
    }

    pub fn nonlocal(&self) -> Expr<'g> {
        self.surroundings.nonlocal
    }

    pub fn respond(&self) -> Outcome<'g> {
        let (graph, unit) = (self.gradient.graph(), self.element.modulus.recip());
        let elastic = graph.total(self.solids().map(|(solid, weight, multiplier)| {
            weight * (solid.energy(self.gradient, self.dilation, multiplier) * unit)
        }));
        let [plastic_work, dissipation, source] = [graph.constant(0.0); 3];
        let mut outcome =
            Outcome { energy: elastic, stresses: Vec::new(), state: Vec::new(), plastic_work, dissipation, source };
        let mut weighted = vec![(elastic, graph.constant(1.0))];
        for (law, Reaction { weight, on_gradient, on_dilation, update, .. }) in self.reactions() {
            weighted.extend(
                self.gradient.entries().iter().copied().zip(on_gradient.scaled(weight).entries().iter().copied()),
            );
            weighted.extend(self.dilation.map(|dilation| (dilation, on_dilation * weight)));
            outcome.energy = outcome.energy + weight * update.energy;
            outcome.plastic_work =
                outcome.plastic_work + weight * update.plastic_work * self.share(law, self.densities);
            outcome.dissipation = outcome.dissipation + weight * update.plastic_work;
            let source = law.spreading(self.surroundings.weights).map(|spreading| spreading.source * update.state[0]);
            outcome.source = outcome.source + graph.total(source);
            outcome.state.extend(update.state);
        }
        Outcome { stresses: graph.reverse(&weighted, self.strain), ..outcome }
    }

    pub fn cauchy_stress(&self) -> Tensor<'g> {
        let elastic = self.solids().map(|(solid, weight, multiplier)| {
            solid
                .stress(self.gradient, self.dilation, multiplier)
                .map(|entry| entry * self.element.modulus.recip() * weight)
        });
        let parts = elastic.chain(self.reactions().map(|(_, reaction)| reaction.cauchy.scaled(reaction.weight)));
        parts.reduce(|sum, part| sum + part).expect("a model has a material")
    }

    /// The materials that have no history, each with its weight and its multiplier.
    pub fn solids(&self) -> impl Iterator<Item = (&Solid, Expr<'g>, Expr<'g>)> {
        let settings = &self.element.settings;
        let solids = settings.solids.iter().enumerate().filter(|&(number, _)| settings.membership(number).is_none());
        solids.map(|(number, solid)| (solid, self.surroundings.weights[number], self.multipliers[number]))
    }

    fn reactions(&self) -> impl Iterator<Item = (&Inelastic, Reaction<'g>)> {
        self.element.settings.laws_with(self.state).map(|(law, state)| {
            let Surroundings { weights, strength, .. } = self.surroundings;
            let strength = strength / self.share(law, weights).max(MOST_STRENGTH.recip());
            (law, law.react((self.gradient, self.dilation), state, Surroundings { strength, ..self.surroundings }))
        })
    }

    /// In a nested blend: a law's share of some values by material. Its flow stress is not scaled by its share of the weights,
    /// so gray yields late, and its work counts by its share of the densities (Alberdi and Khandelwal 2019).
    fn share(&self, law: &Inelastic, values: &[Expr<'g>]) -> Expr<'g> {
        let graph = self.gradient.graph();
        match self.element.settings.interpolation.is_nested && law.members.len() < values.len() {
            true => law.part_of(values) / graph.total(values.iter().copied()).max(1e-12),
            false => graph.constant(1.0),
        }
    }
}
