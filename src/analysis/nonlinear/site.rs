//! A Gauss point: the arguments of one pass through the laws, and what those make of them.

use super::element::Element;
use super::settings::{Formulation, Nonlinear};
use crate::expr::{Expr, Tensor};
use crate::material::{Kinematics, Reaction, Solid, soft_ln_1p};

pub struct Site<'a, 'g> {
    element: &'a Element,
    /// The gradient's entries, and the cell's dilation.
    strain: &'a [Expr<'g>],
    /// As the formulation hands them to the laws.
    pub gradient: Tensor<'g>,
    pub dilation: Option<Expr<'g>>,
    /// By material.
    weights: &'a [Expr<'g>],
    multipliers: &'a [Expr<'g>],
    strength: Expr<'g>,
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
    pub plastic_work: Expr<'g>,
}

impl<'a, 'g> Site<'a, 'g> {
    /// The arguments are in the order of its fields.
    pub fn new(element: &'a Element, arguments: &'a [Expr<'g>]) -> Self {
        let (graph, dimension) = (arguments[0].graph, element.grid.dimension);
        let Nonlinear { solids, kinematics, formulation, .. } = &element.settings;
        let (strain, rest) = arguments.split_at(element.strain_size());
        let (weights, rest) = rest.split_at(solids.len());
        let (multipliers, rest) = rest.split_at(solids.len());
        let (strength, (state, rest)) = (rest[0], rest[1..].split_at(element.settings.state_size()));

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
        Self { element, strain, gradient, dilation, weights, multipliers, strength, state, rest }
    }

    pub fn respond(&self) -> Outcome<'g> {
        let (graph, unit) = (self.strength.graph, self.element.modulus.recip());
        let elastic = graph.total(self.solids().map(|(solid, weight, multiplier)| {
            weight * (solid.energy(self.gradient, self.dilation, multiplier) * unit)
        }));
        let mut outcome =
            Outcome { energy: elastic, stresses: Vec::new(), state: Vec::new(), plastic_work: graph.constant(0.0) };
        let mut weighted = vec![(elastic, graph.constant(1.0))];
        for Reaction { weight, on_gradient, on_dilation, update, .. } in self.reactions() {
            weighted.extend(
                self.gradient.entries().iter().copied().zip(on_gradient.scaled(weight).entries().iter().copied()),
            );
            weighted.extend(self.dilation.map(|dilation| (dilation, on_dilation * weight)));
            outcome.energy = outcome.energy + weight * update.energy;
            outcome.plastic_work = outcome.plastic_work + weight * update.plastic_work;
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
        let parts = elastic.chain(self.reactions().map(|reaction| reaction.cauchy.scaled(reaction.weight)));
        parts.reduce(|sum, part| sum + part).expect("a model has a material")
    }

    /// The materials that have no history, each with its weight and its multiplier.
    pub fn solids(&self) -> impl Iterator<Item = (&Solid, Expr<'g>, Expr<'g>)> {
        let settings = &self.element.settings;
        let solids = settings.solids.iter().enumerate().filter(|&(number, _)| settings.membership(number).is_none());
        solids.map(|(number, solid)| (solid, self.weights[number], self.multipliers[number]))
    }

    fn reactions(&self) -> impl Iterator<Item = Reaction<'g>> {
        let mut later = self.state;
        self.element.settings.inelastic.iter().map(move |inelastic| {
            let state;
            (state, later) = later.split_at(inelastic.law.state_size());
            inelastic.react((self.gradient, self.dilation), state, self.weights, self.strength, self.element.modulus)
        })
    }
}
