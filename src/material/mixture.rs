//! How much of each material's energy a cell has (Zhang, Chi and Paulino 2020, section 3).

use crate::expr::Expr;

/// How sharply, and at which penalized density, a cell turns from linear to its own law.
const SHARPNESS: f64 = 500.0;
const THRESHOLD: f64 = 0.004;

pub struct Mixture<'g> {
    /// Both by material.
    pub densities: Vec<Expr<'g>>,
    pub weights: Vec<Expr<'g>>,
    /// The weight of the linear material that keeps void from being singular.
    pub ersatz: Expr<'g>,
    /// From 0 in void to 1 in the body: how much of the displacement the laws see at finite strain (Wang, Lazarov, Sigmund
    /// and Jensen 2014). The rest of the energy is linear, so that void may turn inside out.
    pub activation: Expr<'g>,
    /// A factor on the yield stress, beside the weights.
    pub strength: Expr<'g>,
    /// What the penalty leaves of the density. It is 1 where a density is the share of a cell that is solid.
    pub solidity: Expr<'g>,
}

#[derive(Clone, Copy, Debug)]
pub struct Interpolation {
    /// The yield stress has a lower exponent than the stiffness, by this times what that has above 1. So gray yields late.
    pub easing: f64,
    /// Whether the exponent is on each material together with those before it, and a material has what it adds to that
    /// power (Han et al. 2025, eq. 9). Otherwise two materials that both fill a cell leave it no stiffness.
    pub is_nested: bool,
}

/// How gray is punished at present.
#[derive(Clone, Copy, Debug)]
pub struct Penalties<T = f64> {
    pub exponent: T,
    /// From 0, where each material's fraction has that exponent, to 1, where only their sum has. A blend then costs nothing,
    /// so the materials can find their places before they are told apart.
    pub leniency: T,
}

impl<'g> Mixture<'g> {
    pub fn new(densities: &[Expr<'g>], penalties: Penalties<Expr<'g>>, floor: f64, rule: Interpolation) -> Self {
        let (Penalties { exponent: penalty, leniency }, graph) = (penalties, penalties.exponent.graph);
        let density = graph.total(densities.iter().copied());
        let discount = |density: Expr<'g>| ((penalty - 1.0) * density.max(1e-12).ln()).exp();
        let penalized = |density: Expr<'g>| density * discount(density);
        let powers = Vec::from_iter(densities.iter().map(|&density| penalized(density)));
        let weight = |own: usize| {
            if rule.is_nested {
                let first = |count: usize| penalized(graph.total(densities[..count].iter().copied()));
                return first(own + 1) - first(own);
            }
            let others = powers.iter().enumerate().filter(|&(other, _)| other != own);
            let strict = others.fold(powers[own], |weight, (_, &power)| weight * (1.0 - power));
            strict + leniency * (densities[own] * discount(density) - strict)
        };
        let weights = Vec::from_iter((0..powers.len()).map(weight));

        let threshold = THRESHOLD * (1.0 + 0.5 * (3.0 - penalty).max(0.0));
        let logistic = |power: Expr<'g>| 1.0 / (1.0 + (2.0 * SHARPNESS * (threshold - power)).max(-40.0).exp());
        let at_zero = logistic(graph.constant(0.0));
        let activation = (logistic(penalized(density)) - at_zero) / (1.0 - at_zero);
        let strength = (rule.easing * (1.0 - penalty) * density.max(1e-4).ln()).exp();
        let ersatz = floor * (1.0 - graph.total(weights.iter().copied()));
        Self { densities: densities.to_vec(), ersatz, weights, activation, strength, solidity: discount(density) }
    }
}
