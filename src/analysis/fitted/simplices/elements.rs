//! What the matrix-free operator keeps of each element.

use std::array::from_fn;

use nalgebra::Matrix3;
use rayon::prelude::*;

use crate::geometry::triangle::Point;
use crate::mesh::curved::basis::{Barycentric, Basis, MOST_NODES};
use crate::mesh::simplex::Simplices;
use crate::solver::FittedRows;
use crate::solver::sparse::{Reference, SimplexRows};

/// Those of a quadratic tetrahedron.
const MOST_POINTS: usize = 4;

/// The fewest places, with their weights, that are exact for a straight element's stiffness. CalculiX has the same.
fn rule(basis: Basis) -> Vec<(Barycentric, f64)> {
    let (corners, volume) = (basis.dimension + 1, basis.rule().iter().map(|point| point.1).sum());
    let center: Barycentric = from_fn(|corner| f64::from(corner < corners) / corners as f64);
    let halfway = |toward: usize| from_fn(|corner| 0.5 * (center[corner] + f64::from(corner == toward)));
    match (basis.order, basis.dimension) {
        (1, _) => vec![(center, volume)],
        (_, 2) => (0..corners).map(|corner| (halfway(corner), volume / 3.0)).collect(),
        _ => basis.rule().to_vec(),
    }
}

pub fn reference(basis: Basis) -> Reference {
    let rounded = |slope: Point| slope.map(|part| if part.abs() < 1e-14 { 0.0 } else { part }).into();
    Reference {
        dimension: basis.dimension,
        nodes: basis.dimension + 1 + basis.middles().count(),
        slopes: rule(basis).into_iter().map(|(at, _)| basis.slopes(at).map(rounded)).collect(),
    }
}

/// `moduli` are by material: Lamé's, or zero and a conductivity.
pub fn list(
    mesh: &Simplices,
    reference: &Reference,
    (moduli, components): (&[[f64; 2]], usize),
    rows: &mut FittedRows,
) {
    let (basis, dimension, SimplexRows { nodes, factors, bounds }) =
        (Basis::of(mesh), mesh.dimension, &mut rows.simplices);
    let rule = rule(basis);
    nodes.clone_from(&mesh.cells.nodes);
    factors.resize(mesh.cells.len() * reference.factors(), 0.0);
    let of_element = |(cell, factors): (usize, &mut [f64])| {
        let (places, [first, second]) = (mesh.places(&mesh.cells[cell]), moduli[mesh.cells.labels[cell] as usize]);
        let mut gradients = [[Point::zeros(); MOST_NODES]; MOST_POINTS];
        for ((&(at, weight), factors), gradients) in
            rule.iter().zip(factors.chunks_exact_mut(dimension * dimension)).zip(&mut gradients)
        {
            let slopes = basis.slopes(at);
            let (inverse, determinant) = basis.invert(&places, &slopes);
            let inverse = inverse * (weight * second * determinant).sqrt();
            (0..).zip(factors).for_each(|(entry, factor)| *factor = inverse[(entry / dimension, entry % dimension)]);
            *gradients = slopes.map(|slope| inverse.tr_mul(&slope));
        }
        factors[factors.len() - 1] = first / second;
        bound(&gradients[..rule.len()], reference.nodes, (components > 1).then_some(first / second))
    };
    let own: Vec<_> = factors.par_chunks_exact_mut(reference.factors()).enumerate().map(of_element).collect();
    bounds.clear();
    bounds.resize(mesh.nodes.len(), [0.0; 3]);
    for (&node, own) in mesh.cells.iter().zip(&own).flat_map(|((nodes, _), own)| nodes.iter().zip(own)) {
        bounds[node as usize] = (Point::from(bounds[node as usize]) + own.cast()).into();
    }
    let uses = (0..)
        .zip(&*nodes)
        .map(|(at, &node)| (node as usize, reference.column(at / reference.nodes, at % reference.nodes), 1.0));
    rows.blocks.collect(uses);
}

/// By node and component, a diagonal above an element's matrix: Gershgorin's, once that is scaled to a diagonal of ones.
/// It is given the scaled gradients by Gauss point and node, and for a solid the moduli's ratio.
fn bound(gradients: &[[Point; MOST_NODES]], nodes: usize, ratio: Option<f64>) -> [nalgebra::Vector3<f32>; MOST_NODES] {
    let block = |a: usize, b: usize| {
        let product: Matrix3<f64> = gradients.iter().map(|at| at[a] * at[b].transpose()).sum();
        let laplacian = Matrix3::identity() * product.trace();
        ratio.map_or(laplacian, |ratio| ratio * product + product.transpose() + laplacian).abs()
    };
    let (mut roots, mut sums) = ([Point::zeros(); MOST_NODES], [Point::zeros(); MOST_NODES]);
    (0..nodes).for_each(|a| roots[a] = block(a, a).diagonal().map(f64::sqrt));
    let inverses = roots.map(|roots| roots.map(f64::recip));
    for (a, b) in (0..nodes).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        let block = block(a, b);
        sums[a] += block * inverses[b];
        sums[b] += block.tr_mul(&inverses[a]) * f64::from(a != b);
    }
    from_fn(|a| sums[a].component_mul(&roots[a]).cast())
}
