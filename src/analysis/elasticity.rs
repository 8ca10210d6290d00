//! The stiffness of a model's cells, scaled so that its units do not matter.

use super::model::Model;
use crate::grid::Grid;
use crate::material::LinearElastic;
use crate::solver::{Element, gradient_product};

/// An element matrix is linear in Lamé's constants, so any number of materials are mixtures of two: those with the
/// least and the greatest Poisson's ratio.
pub struct Stiffness {
    /// One or two, with the greatest Young's modulus.
    pub laws: Vec<LinearElastic>,
    /// For each material, how much of each law it is.
    pub shares: Vec<[f64; 2]>,
    /// The force per displacement that counts as 1.
    pub unit: f64,
}

impl Stiffness {
    pub fn of(model: &Model) -> Self {
        let materials = || model.materials.iter().map(|material| material.law);
        let young = materials().map(|law| law.young).fold(0.0, f64::max);
        let extreme = |pick: fn(f64, f64) -> f64| materials().map(|law| law.poisson).reduce(pick).unwrap_or(0.0);
        let mut laws =
            Vec::from([extreme(f64::min), extreme(f64::max)].map(|poisson| LinearElastic { young, poisson }));
        laws.dedup();
        let lame = |law: &LinearElastic| law.lame(model.plane);
        let ratio = |law: &LinearElastic| lame(law)[0] / lame(law)[1];
        let (soft, hard) = (&laws[0], &laws[laws.len() - 1]);
        let share = |law: LinearElastic| {
            let span = ratio(hard) - ratio(soft);
            let part = if span > 0.0 { ((ratio(&law) - ratio(soft)) / span).clamp(0.0, 1.0) } else { 0.0 };
            [(1.0 - part) * lame(&law)[1] / lame(soft)[1], part * lame(&law)[1] / lame(hard)[1]]
        };
        let shares = materials().map(share).collect();
        Self { unit: element(&model.grid, lame(hard)).dense().diagonal().max(), laws, shares }
    }

    pub fn terms(&self, model: &Model) -> Vec<Element> {
        self.laws
            .iter()
            .map(|law| element(&model.grid, law.lame(model.plane).map(|modulus| modulus / self.unit)))
            .collect()
    }
}

/// The fully integrated cell.
pub fn element(grid: &Grid, [lambda, mu]: [f64; 2]) -> Element {
    Element::new(grid.dimension, grid.dimension, |[c, m], [d, n]| {
        let laplacian: f64 = (0..grid.dimension).map(|axis| gradient_product(grid, [axis, m], [axis, n])).sum();
        let shear = gradient_product(grid, [d, m], [c, n]) + if c == d { laplacian } else { 0.0 };
        lambda * gradient_product(grid, [c, m], [d, n]) + mu * shear
    })
}
