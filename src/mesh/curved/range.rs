//! The extremes of a field, also those between its nodes (Feuillet 2019, section 6.4.2).

use rayon::prelude::*;

use super::basis::MOST_NODES;
use super::bernstein::{Factor, Space};
use super::element::between;
use crate::mesh::simplex::Simplices;

/// As a share of the range on the nodes.
const TOLERANCE: f64 = 1e-4;

/// The least and the greatest value in the cells. Cells with a value that is not finite count only by their other nodes.
pub fn range(mesh: &Simplices, values: &[f64]) -> [f64; 2] {
    let value = |&node: &u32| values.get(node as usize).copied().filter(|value| value.is_finite());
    let on_nodes = mesh.cells.nodes.iter().filter_map(value).map(|value| [value; 2]);
    let [low, high] = on_nodes.reduce(|[low, high], [value, _]| [low.min(value), high.max(value)]).unwrap_or_default();
    if mesh.order == 1 || low == high {
        return [low, high];
    }
    let (dimension, tolerance) = (mesh.dimension, TOLERANCE * (high - low));
    let space = Space::new(vec![Factor { dimension, degree: 2 }]);
    let least_in = |nodes: &[u32], sign: f64, ceiling: f64| {
        let mut coefficients = [0.0; MOST_NODES];
        let pairs = (0..=dimension).flat_map(|a| (a..=dimension).map(move |b| (a, b)));
        for (coefficient, (a, b)) in coefficients.iter_mut().zip(pairs) {
            let [a, b, middle] = [a, b, between(dimension, a, b)].map(|node| value(&nodes[node]));
            *coefficient = sign * (2.0 * middle? - 0.5 * (a? + b?));
        }
        Some(space.least(&coefficients, ceiling, |low, least| low >= least.met - tolerance).met)
    };
    [(1.0, low), (-1.0, high)].map(|(sign, known)| {
        let cells = mesh.cells.nodes.par_chunks(mesh.cells.width);
        sign * cells.filter_map(|nodes| least_in(nodes, sign, sign * known)).reduce(|| sign * known, f64::min)
    })
}
