//! The stiffness of elastic cells.

use crate::grid::Grid;
use crate::material::{Law, LinearElastic, Plane};
use crate::solver::{Element, gradient_product};

/// An element matrix is linear in Lamé's constants, so any number of materials are mixtures of two: those with the
/// least and the greatest Poisson's ratio. Returns them, and how much of each the materials are.
pub(super) fn mixture(materials: &[LinearElastic], plane: Option<Plane>) -> (Vec<Law>, Vec<[f64; 2]>) {
    let young = materials.iter().map(|law| law.young).fold(0.0, f64::max);
    let extreme = |pick: fn(f64, f64) -> f64| materials.iter().map(|law| law.poisson).reduce(pick).unwrap_or(0.0);
    let [soft, hard] = [extreme(f64::min), extreme(f64::max)].map(|poisson| LinearElastic { young, poisson });
    let lame = |law: &LinearElastic| law.lame(plane);
    let ratio = |law: &LinearElastic| lame(law)[0] / lame(law)[1];
    let share = |law: &LinearElastic| {
        let span = ratio(&hard) - ratio(&soft);
        let part = if span > 0.0 { ((ratio(law) - ratio(&soft)) / span).clamp(0.0, 1.0) } else { 0.0 };
        [(1.0 - part) * lame(law)[1] / lame(&soft)[1], part * lame(law)[1] / lame(&hard)[1]]
    };
    let mut laws = vec![Law::Elastic(soft), Law::Elastic(hard)];
    laws.dedup();
    (laws, materials.iter().map(share).collect())
}

/// The fully integrated cell.
pub fn element(grid: &Grid, [lambda, mu]: [f64; 2]) -> Element {
    Element::new(grid.dimension, grid.dimension, |[c, m], [d, n]| {
        let laplacian: f64 = (0..grid.dimension).map(|axis| gradient_product(grid, [axis, m], [axis, n])).sum();
        let shear = gradient_product(grid, [d, m], [c, n]) + if c == d { laplacian } else { 0.0 };
        lambda * gradient_product(grid, [c, m], [d, n]) + mu * shear
    })
    .of_medium(grid, [lambda, mu])
}
