//! Moves one middle node or one vertex (Feuillet 2019, section 5.2.2).

use nalgebra::Matrix3;

use super::editor::Editor;
use super::element::{MOST_COEFFICIENTS, between};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::sides;

/// The shares of a move that are tried in turn.
const SHARES: [f64; 3] = [1.0, 0.5, 0.2];

/// No cell pulls harder on a vertex than one of this quality.
const MOST_PULL: f64 = 10.0;

/// Of the Jacobian's coefficients: most at the corners, and least within the faces.
const TRIANGLE_WEIGHTS: [f64; 6] = [2.0, 1.0, 1.0, 2.0, 1.0, 2.0];
const TETRAHEDRON_WEIGHTS: [f64; MOST_COEFFICIENTS] =
    [4.0, 2.0, 2.0, 2.0, 2.0, 1.0, 1.0, 2.0, 1.0, 2.0, 4.0, 2.0, 2.0, 2.0, 1.0, 2.0, 4.0, 2.0, 2.0, 4.0];

impl Editor<'_> {
    pub(super) fn smooth_middle(&mut self, middle: u32, ends: [u32; 2]) {
        if self.is_pinned[middle as usize] {
            return;
        }
        self.open(&ends);
        self.refill();
        self.moved.clear();
        self.moved.push((middle, self.mesh.nodes[middle as usize]));
        self.try_move(self.evening_step(middle));
    }

    /// The step of a middle node after which the Jacobians in the filling are nearest to those of straight cells. Their
    /// coefficients are affine in one node, so this is a linear problem of least squares.
    pub(super) fn evening_step(&self, middle: u32) -> Point {
        let dimension = self.mesh.dimension;
        let weights = if dimension == 2 { &TRIANGLE_WEIGHTS[..] } else { &TETRAHEDRON_WEIGHTS };
        let (mut matrix, mut load) = (Matrix3::zeros(), Point::zeros());
        for nodes in &self.filling {
            let Some(node) = nodes.iter().position(|&node| node == middle) else { continue };
            let element = self.element(nodes);
            let (now, straight, step) = (element.coefficients(), element.straight(), element.places[1].norm());
            let stepped = [0, 1, 2].map(|axis| {
                let mut stepped = element;
                stepped.places[node][axis] += step;
                if axis < dimension { stepped.coefficients() } else { now }
            });
            for (at, &weight) in weights.iter().enumerate() {
                let slope = Point::from_fn(|axis, _| stepped[axis][at] - now[at]) * (step * straight).recip();
                matrix += weight * slope * slope.transpose();
                load += weight * (1.0 - now[at] / straight) * slope;
            }
        }
        (dimension..3).for_each(|axis| matrix[(axis, axis)] = 1.0);
        matrix.try_inverse().map_or(Point::zeros(), |inverse| inverse * load)
    }

    /// Each side that faces it proposes the apex of the regular cell on that side.
    pub(super) fn smooth_vertex(&mut self, vertex: u32) {
        if self.is_pinned[vertex as usize] {
            return;
        }
        self.open(&[vertex]);
        self.refill();
        let (dimension, origin) = (self.mesh.dimension, self.mesh.nodes[vertex as usize]);
        let height = ((dimension + 1) as f64 / (2 * dimension) as f64).sqrt();
        let (mut sum, mut weights) = (Point::zeros(), 0.0);
        self.moved.clear();
        self.moved.push((vertex, origin));
        for (nodes, &cell) in self.filling.iter().zip(&self.cavity) {
            let corner = nodes.iter().position(|&node| node == vertex).unwrap_or_default();
            let side = sides(dimension)[corner];
            let [a, b, c] = [0, 1, 2].map(|at| self.mesh.nodes[nodes[side[at % dimension]] as usize] - origin);
            let (center, length, outward) = match dimension {
                2 => ((a + b) / 2.0, (b - a).norm(), (b - a).cross(&Point::z())),
                _ => (
                    (a + b + c) / 3.0,
                    ((b - a).norm() + (c - b).norm() + (a - c).norm()) / 3.0,
                    (b - a).cross(&(c - a)),
                ),
            };
            let weight = self.costs[cell as usize].min(MOST_PULL);
            sum += weight * (center - height * length * outward.normalize());
            weights += weight;
            for middle in side.iter().map(|&other| nodes[between(dimension, corner, other)]) {
                if self.moved.iter().all(|known| known.0 != middle) {
                    self.moved.push((middle, self.mesh.nodes[middle as usize]));
                }
            }
        }
        self.try_move(sum / weights);
    }

    /// The first of the moved nodes takes a share of the step, and the others go half as far.
    fn try_move(&mut self, step: Point) {
        let limit = self.limit();
        for share in SHARES {
            for (at, &(node, place)) in self.moved.iter().enumerate() {
                self.mesh.nodes[node as usize] = place + step * if at == 0 { share } else { share / 2.0 };
            }
            if self.is_below(limit) {
                return self.accept_move();
            }
        }
        self.moved.iter().for_each(|&(node, place)| self.mesh.nodes[node as usize] = place);
    }
}
