//! Wachspress's shape functions on a convex polygon (Floater, Gillette and Sukumar 2014). They are the linear ones on a
//! triangle, and the bilinear ones on a rectangle.

use nalgebra::{Matrix2, Vector2};

use super::Mesh;

/// Of a square that a level set cuts.
const MOST_CORNERS: usize = 6;

type Slopes = [Vector2<f64>; MOST_CORNERS];

/// For each pair of a cell's corners, adds the integral of the product of their gradients, less that of their means. Taking
/// the means apart makes the patch test hold whatever the quadrature (Talischi et al. 2015).
pub fn add_wachspress_excess(mesh: &Mesh, cell: usize, products: &mut Vec<Matrix2<f64>>) {
    let (count, first) = (mesh.corners[cell].len(), products.len());
    products.resize(first + count * count, Matrix2::zeros());
    if count == 3 {
        return;
    }
    // Each edge's outward normal, and its distance from the center.
    let mut edges = [(Vector2::zeros(), 0.0); MOST_CORNERS];
    for (edge, (facet, _)) in edges.iter_mut().zip(mesh.cones(cell)) {
        let normal = facet.area.xy().normalize();
        *edge = (normal, normal.dot(&facet.hub.xy()));
    }
    let (mut area, mut sums) = (0.0, Slopes::default());
    for (facet, size) in mesh.cones(cell) {
        for [near, far] in [[1.0, 1.0], [4.0, 1.0], [1.0, 4.0]] {
            let slopes = slopes(&edges[..count], (near * facet.ends[0] + far * facet.ends[1]).xy() / 6.0);
            for a in 0..count {
                sums[a] += size / 3.0 * slopes[a];
                (0..count)
                    .for_each(|b| products[first + a * count + b] += size / 3.0 * slopes[a] * slopes[b].transpose());
            }
        }
        area += size;
    }
    for (pair, product) in products[first..].iter_mut().enumerate() {
        *product -= sums[pair / count] * sums[pair % count].transpose() / area;
    }
}

/// Corner `a` lies where edge `a` begins.
fn slopes(edges: &[(Vector2<f64>, f64)], at: Vector2<f64>) -> Slopes {
    let scaled = |(normal, distance): (Vector2<f64>, f64)| normal / (distance - normal.dot(&at));
    let (mut weights, mut slopes) = ([0.0; MOST_CORNERS], Slopes::default());
    for corner in 0..edges.len() {
        let [before, after] = [edges[(corner + edges.len() - 1) % edges.len()], edges[corner]].map(scaled);
        (weights[corner], slopes[corner]) = (before.perp(&after), before + after);
    }
    let whole: f64 = weights.iter().sum();
    let mean: Vector2<f64> = weights.iter().zip(&slopes).map(|(weight, slope)| slope * (weight / whole)).sum();
    std::array::from_fn(|corner| (slopes[corner] - mean) * (weights[corner] / whole))
}
