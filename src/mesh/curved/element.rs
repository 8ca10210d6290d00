//! One quadratic triangle or tetrahedron: its Jacobian in a compact form, and its quality (Feuillet 2019, sections 3.3 and 3.4.2).

use std::array::from_fn;
use std::sync::LazyLock;

use super::basis::{Basis, MOST_NODES};
use super::bernstein::{Factor, Space};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::{Simplices, sides};

/// The least ratio of the Jacobian's coefficients at which an element is sound, and safe to integrate on.
pub const MARGIN: f64 = 0.1;

/// An element that is not sound costs this many times more, and again for each tenth by which it misses the margin.
const PENALTY: f64 = 10.0;

/// Of a tetrahedron's Jacobian.
pub const MOST_COEFFICIENTS: usize = 20;

/// The node between two corners.
pub fn between(dimension: usize, a: usize, b: usize) -> usize {
    const TRIANGLE: [[usize; 4]; 4] = [[0, 3, 5, 0], [3, 1, 4, 0], [5, 4, 2, 0], [0; 4]];
    const TETRAHEDRON: [[usize; 4]; 4] = [[0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]];
    if dimension == 2 { TRIANGLE[a][b] } else { TETRAHEDRON[a][b] }
}

#[derive(Clone, Copy)]
pub struct Element {
    dimension: usize,
    /// From the first corner.
    pub places: [Point; MOST_NODES],
}

impl Element {
    /// Where `nodes` are only the corners, it is straight.
    pub fn new(mesh: &Simplices, nodes: &[u32]) -> Self {
        let (dimension, origin) = (mesh.dimension, mesh.nodes[nodes[0] as usize]);
        let mut places = [Point::zeros(); MOST_NODES];
        places.iter_mut().zip(nodes).for_each(|(place, &node)| *place = mesh.nodes[node as usize] - origin);
        if nodes.len() == dimension + 1 {
            Basis { dimension, order: 2 }
                .middles()
                .for_each(|(node, [a, b])| places[node] = 0.5 * (places[a] + places[b]));
        }
        Self { dimension, places }
    }

    pub fn of(mesh: &Simplices, cell: usize) -> Self {
        Self::new(mesh, &mesh.cells[cell])
    }

    /// That of the Jacobian's determinant.
    fn space(&self) -> &'static Space {
        static SPACES: LazyLock<[Space; 2]> =
            LazyLock::new(|| [2, 3].map(|dimension| Space::new(vec![Factor { dimension, degree: dimension }])));
        &SPACES[self.dimension - 2]
    }

    /// How many [`Self::coefficients`] it has.
    fn count(&self) -> usize {
        if self.dimension == 2 { 6 } else { MOST_COEFFICIENTS }
    }

    /// Those of the determinant, by ascending lists of corners. Each is a mean of determinants of the tangents at those corners.
    pub fn coefficients(&self) -> [f64; MOST_COEFFICIENTS] {
        let mut coefficients = [0.0; MOST_COEFFICIENTS];
        let mut next = 0;
        let mut push = |coefficient: f64| {
            coefficients[next] = coefficient;
            next += 1;
        };
        if self.dimension == 2 {
            let tangents = self.tangents::<2, 3>();
            let area = |a: usize, b: usize| tangents[a][0].xy().perp(&tangents[b][1].xy());
            (0..3).for_each(|a| (a..3).for_each(|b| push(0.5 * (area(a, b) + area(b, a)))));
            return coefficients;
        }
        let (tangents, mut normals) = (self.tangents::<3, 4>(), [[Point::zeros(); 4]; 4]);
        for b in 0..4 {
            for c in b..4 {
                normals[b][c] = tangents[b][1].cross(&tangents[c][2]) + tangents[c][1].cross(&tangents[b][2]);
            }
        }
        let volume = |a: usize, b: usize, c: usize| tangents[a][0].dot(&normals[b][c]);
        for a in 0..4 {
            for b in a..4 {
                (b..4).for_each(|c| push((volume(a, b, c) + volume(b, a, c) + volume(c, a, b)) * (1.0 / 6.0)));
            }
        }
        coefficients
    }

    /// By corner and reference axis.
    fn tangents<const AXES: usize, const CORNERS: usize>(&self) -> [[Point; AXES]; CORNERS] {
        let mut tangents = [[Point::zeros(); AXES]; CORNERS];
        for (corner, tangents) in tangents.iter_mut().enumerate() {
            let toward = |other: usize| 4.0 * self.places[between(AXES, corner, other)] - self.places[other];
            let first = toward(0);
            tangents.iter_mut().enumerate().for_each(|(axis, tangent)| *tangent = toward(axis + 1) - first);
        }
        tangents
    }

    /// The determinant of the straight element with the same corners.
    pub fn straight(&self) -> f64 {
        let area = self.places[1].cross(&self.places[2]);
        if self.dimension == 2 { area.z } else { area.dot(&self.places[3]) }
    }

    /// The least, the mean and the greatest of the coefficients.
    fn spread(&self) -> [f64; 3] {
        let (coefficients, mut spread) = (self.coefficients(), [f64::INFINITY, 0.0, f64::NEG_INFINITY]);
        for &value in &coefficients[..self.count()] {
            let [low, sum, high] = spread;
            spread = [if value < low { value } else { low }, sum + value, if value > high { value } else { high }];
        }
        spread[1] /= self.count() as f64;
        spread
    }

    pub fn volume(&self) -> f64 {
        self.spread()[1] / if self.dimension == 2 { 2.0 } else { 6.0 }
    }

    /// A positive bound below the determinant, if it is valid.
    pub fn floor(&self) -> Option<f64> {
        self.space().positive_floor(&self.coefficients()[..self.count()])
    }

    /// The least coefficient over the one of the greatest size: 1 if it is straight, and no less than -1.
    pub fn evenness(&self) -> f64 {
        evenness(self.spread())
    }

    /// Equation 3.15: 1 if it is regular, and infinite if it or its straight form is not valid.
    pub fn quality(&self) -> f64 {
        let ([_, mean, high], straight) = (self.spread(), self.straight());
        match self.floor() {
            Some(low) if straight > 0.0 => self.measure(mean, straight, low / high),
            _ => f64::INFINITY,
        }
    }

    /// The quality of a sound element. It goes on growing beyond those, so that an optimizer finds its way back.
    pub fn cost(&self) -> f64 {
        let (spread, straight) = (self.spread(), self.straight());
        match evenness(spread) {
            _ if straight <= 0.0 || !spread[1].is_finite() => f64::INFINITY,
            evenness @ MARGIN.. => self.measure(spread[1], straight, evenness),
            evenness => self.measure(straight, straight, MARGIN) * PENALTY * (1.0 + PENALTY * (MARGIN - evenness)),
        }
    }

    /// From the mean determinant, the straight one, and the least over the greatest.
    fn measure(&self, mean: f64, straight: f64, evenness: f64) -> f64 {
        let (dimension, at) = (self.dimension, &self.places);
        let (mut longest, mut perimeter) = (0f64, 0.0);
        for (middle, [a, b]) in (Basis { dimension, order: 2 }).middles() {
            let length = (at[middle] - at[a]).norm() + (at[b] - at[middle]).norm();
            (longest, perimeter) = (longest.max(length), perimeter + length);
        }
        let swelling = (mean / straight).max(straight / mean);
        if dimension == 2 {
            return 3f64.sqrt() / 6.0 * longest * perimeter / mean * swelling / evenness.sqrt();
        }
        let twice_area = |side: &&[usize]| {
            let middles: [Point; 3] = from_fn(|from| at[between(3, side[from], side[(from + 1) % 3])]);
            let piece = |apex: Point, a: usize, b: usize| (middles[a] - apex).cross(&(middles[b] - apex)).norm();
            piece(middles[0], 1, 2) + piece(at[side[0]], 2, 0) + piece(at[side[1]], 0, 1) + piece(at[side[2]], 1, 2)
        };
        6f64.sqrt() / 12.0 * longest * sides(3).iter().map(twice_area).sum::<f64>() / mean * swelling / evenness.cbrt()
    }
}

fn evenness([low, _, high]: [f64; 3]) -> f64 {
    low / high.max(-low).max(f64::MIN_POSITIVE)
}

/// Whether the Jacobian's determinant is proven to be positive throughout a cell.
pub fn is_valid(mesh: &Simplices, cell: usize) -> bool {
    Element::of(mesh, cell).floor().is_some()
}

/// In 2D, the area.
pub fn volume(mesh: &Simplices, cell: usize) -> f64 {
    Element::of(mesh, cell).volume()
}

/// 1 for a regular cell, and infinite for one that is not valid or whose corners are inside out.
pub fn quality(mesh: &Simplices, cell: usize) -> f64 {
    Element::of(mesh, cell).quality()
}
