//! Lagrange's shape functions on lines, triangles and tetrahedra, and rules to integrate with.

use nalgebra::Matrix3;

use crate::geometry::slice::GAUSS;
use crate::geometry::triangle::Point;
use crate::mesh::simplex::{EDGES, Simplices};

/// The nodes of a quadratic tetrahedron. Lists by node have this length, and zeros follow the nodes that there are.
pub const MOST_NODES: usize = 10;

/// A place in a simplex, by the share of each corner.
pub type Barycentric = [f64; 4];

const LINE_RULE: [(Barycentric, f64); 3] = [on_line(GAUSS[0]), on_line(GAUSS[1]), on_line(GAUSS[2])];

/// Dunavant (1985), degree 4.
const TRIANGLE_RULE: [(Barycentric, f64); 6] = {
    let (a, inner) = (0.445_948_490_915_964_9, 0.223_381_589_678_011_47 / 2.0);
    let (b, outer) = (0.091_576_213_509_770_74, 1.0 / 6.0 - inner);
    let (rest_a, rest_b) = (1.0 - 2.0 * a, 1.0 - 2.0 * b);
    [
        ([rest_a, a, a, 0.0], inner),
        ([a, rest_a, a, 0.0], inner),
        ([a, a, rest_a, 0.0], inner),
        ([rest_b, b, b, 0.0], outer),
        ([b, rest_b, b, 0.0], outer),
        ([b, b, rest_b, 0.0], outer),
    ]
};

/// Hammer, Marlowe and Stroud (1956), degree 2.
const TETRAHEDRON_RULE: [(Barycentric, f64); 4] = {
    let (far, weight) = (0.138_196_601_125_010_5, 1.0 / 24.0);
    let near = 1.0 - 3.0 * far;
    [
        ([near, far, far, far], weight),
        ([far, near, far, far], weight),
        ([far, far, near, far], weight),
        ([far, far, far, near], weight),
    ]
};

const fn on_line((place, weight): (f64, f64)) -> (Barycentric, f64) {
    ([1.0 - place, place, 0.0, 0.0], weight)
}

/// Of a simplex of 1 to 3 dimensions and of order 1 or 2. Reference axis `i` runs from corner 0 to corner `i + 1`.
#[derive(Clone, Copy)]
pub struct Basis {
    pub dimension: usize,
    pub order: usize,
}

impl Basis {
    /// That of the cells.
    pub fn of(mesh: &Simplices) -> Self {
        Self { dimension: mesh.dimension, order: mesh.order }
    }

    /// Places and weights, which sum to the volume of the reference simplex. Exact to degree 5, 4 and 2 in 1D, 2D and 3D.
    pub fn rule(self) -> &'static [(Barycentric, f64)] {
        match self.dimension {
            1 => &LINE_RULE,
            2 => &TRIANGLE_RULE,
            _ => &TETRAHEDRON_RULE,
        }
    }

    /// Each middle node with its ends.
    pub fn middles(self) -> impl Iterator<Item = (usize, [usize; 2])> + Clone {
        let count = if self.order == 1 { 0 } else { self.dimension * (self.dimension + 1) / 2 };
        (self.dimension + 1..).zip(EDGES).take(count)
    }

    /// Where each node lies.
    pub fn sites(self) -> impl Iterator<Item = Barycentric> {
        let edges = (0..=self.dimension).map(|corner| [corner; 2]).chain(self.middles().map(|(_, ends)| ends));
        edges.map(|[a, b]| std::array::from_fn(|corner| 0.5 * (f64::from(corner == a) + f64::from(corner == b))))
    }

    pub fn values(self, at: Barycentric) -> [f64; MOST_NODES] {
        let mut values = [0.0; MOST_NODES];
        for (value, share) in values.iter_mut().zip(at).take(self.dimension + 1) {
            *value = if self.order == 1 { share } else { share * (2.0 * share - 1.0) };
        }
        self.middles().for_each(|(node, [a, b])| values[node] = 4.0 * at[a] * at[b]);
        values
    }

    /// The derivatives along the reference axes.
    pub fn slopes(self, at: Barycentric) -> [Point; MOST_NODES] {
        let first = Point::from_fn(|axis, _| -f64::from(axis < self.dimension));
        let linear = [first, Point::x(), Point::y(), Point::z()];
        let mut slopes = [Point::zeros(); MOST_NODES];
        for corner in 0..=self.dimension {
            slopes[corner] = linear[corner] * if self.order == 1 { 1.0 } else { 4.0 * at[corner] - 1.0 };
        }
        self.middles().for_each(|(node, [a, b])| slopes[node] = 4.0 * (at[a] * linear[b] + at[b] * linear[a]));
        slopes
    }

    /// Of a face, which is a line in the plane z = 0 or a triangle: outward, and as long as the ratio of its measure to
    /// that of the reference simplex.
    pub fn normal(self, places: &[Point; MOST_NODES], at: Barycentric) -> Point {
        let tangents = jacobian(places, &self.slopes(at));
        tangents.column(0).cross(&if self.dimension == 1 { Point::z() } else { tangents.column(1).into() })
    }

    /// The gradients in a cell, with the Jacobian's determinant. They are zero where that is.
    pub fn gradients(self, places: &[Point; MOST_NODES], at: Barycentric) -> ([Point; MOST_NODES], f64) {
        let slopes = self.slopes(at);
        let (inverse, determinant) = self.invert(places, &slopes);
        (slopes.map(|slope| inverse.tr_mul(&slope)), determinant)
    }

    /// A cell's inverse Jacobian where it has these [`Self::slopes`], with the determinant.
    pub fn invert(self, places: &[Point; MOST_NODES], slopes: &[Point; MOST_NODES]) -> (Matrix3<f64>, f64) {
        let mut jacobian = jacobian(places, slopes);
        (self.dimension..3).for_each(|axis| jacobian[(axis, axis)] = 1.0);
        (jacobian.try_inverse().unwrap_or_else(Matrix3::zeros), jacobian.determinant())
    }
}

/// The gradients of a cell's barycentric coordinates and its determinant, as if it were straight.
pub fn straight_gradients(mesh: &Simplices, cell: usize) -> ([Point; 4], f64) {
    let places = mesh.places(&mesh.cells[cell][..mesh.cells.corners]);
    let (gradients, determinant) = Basis { dimension: mesh.dimension, order: 1 }.gradients(&places, [0.0; 4]);
    (std::array::from_fn(|corner| gradients[corner]), determinant)
}

fn jacobian(places: &[Point; MOST_NODES], slopes: &[Point; MOST_NODES]) -> Matrix3<f64> {
    places.iter().zip(slopes).skip(1).map(|(place, slope)| (place - places[0]) * slope.transpose()).sum()
}
