//! A cell's part of the equation of the nonlocal plastic strain, which is bilinear or trilinear like the displacement.

use super::corners::{at_corners, moments};
use super::element::Element;
use crate::expr::Expr;
use crate::solver::ScalarForm;

/// On that equation, beside the balance of forces. A stress feels the nonlocal strain about this much as it does a strain.
const WEIGHT: f64 = 0.1;

impl Element {
    /// The equation's mass and its diffusion, in a cell whose materials have these weights.
    pub fn spreading<'g>(&self, weights: &[Expr<'g>]) -> [Expr<'g>; 2] {
        let graph = weights[0].graph;
        let laws =
            self.settings.inelastic.iter().filter_map(|law| Some((law.spreading(weights)?, law.part_of(weights))));
        let void_mass = laws.clone().map(|(law, _)| law.void_mass).fold(0.0, f64::max);
        let rest = 1.0 - graph.total(laws.clone().map(|(_, weight)| weight));
        let mass = graph.total(laws.clone().map(|(law, _)| law.source)) + void_mass * rest;
        [mass, graph.total(laws.map(|(law, _)| law.diffusion))].map(|coefficient| WEIGHT * coefficient)
    }

    /// Their terms, between two sets of values at the corners.
    pub fn spreading_form<'g>(&self, [mass, diffusion]: [Expr<'g>; 2], [left, right]: [&[Expr<'g>]; 2]) -> Expr<'g> {
        let (graph, dimension) = (mass.graph, self.grid.dimension);
        let entry = |pair: [usize; 2]| {
            let along =
                |axis: usize| ScalarForm::between(dimension, pair, Some(axis)) / self.grid.spacing[axis].powi(2);
            mass * ScalarForm::between(dimension, pair, None) + diffusion * (0..dimension).map(along).sum::<f64>()
        };
        let row = |a: usize| graph.total((0..right.len()).map(|b| entry([a, b]) * right[b]));
        graph.total((0..left.len()).map(|a| left[a] * row(a)))
    }

    /// What a Gauss point's source counts for, times the test function there.
    pub fn source_share(&self) -> f64 {
        -WEIGHT * self.point_share()
    }

    /// By corner: the residual, from the nonlocal strains there and the sources at the Gauss points.
    pub fn spreading_residuals<'g>(
        &self,
        weights: &[Expr<'g>],
        strains: &[Expr<'g>],
        sources: &[Expr<'g>],
    ) -> Vec<Expr<'g>> {
        let graph = weights[0].graph;
        let tests = Vec::from_iter(strains.iter().map(|_| graph.constant(0.0).variable()));
        let fed = graph.total(at_points(&tests).into_iter().zip(sources).map(|(test, &source)| test * source));
        (self.spreading_form(self.spreading(weights), [&tests, strains]) + fed * self.source_share()).gradient(&tests)
    }
}

/// From the corners to the Gauss points. No values give none.
pub fn at_points<'g>(values: &[Expr<'g>]) -> Vec<Expr<'g>> {
    if values.is_empty() {
        return Vec::new();
    }
    let scale = |axes: usize| 3f64.sqrt().powi(-(axes.count_ones() as i32)) / values.len() as f64;
    at_corners(moments(values.to_vec()).into_iter().enumerate().map(|(axes, moment)| moment * scale(axes)).collect())
}
