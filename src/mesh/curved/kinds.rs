//! VTK's linear and quadratic cells: their nodes and their shape functions.

use std::array::from_fn;

use nalgebra::DMatrix;

use super::bernstein::Factor;

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    Edge,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    /// A cube whose top has shrunk to a point. Its rational shape functions (Bedrosian 1992) are polynomials on that cube.
    Pyramid,
    Prism,
    Hexahedron,
}

#[derive(Clone, Copy)]
pub struct Kind {
    /// VTK's.
    pub number: u8,
    pub shape: Shape,
    pub order: usize,
    pub nodes: usize,
}

pub const KINDS: [Kind; 17] = [
    kind(3, Shape::Edge, 1, 2),
    kind(21, Shape::Edge, 2, 3),
    kind(5, Shape::Triangle, 1, 3),
    kind(22, Shape::Triangle, 2, 6),
    kind(9, Shape::Quadrilateral, 1, 4),
    kind(23, Shape::Quadrilateral, 2, 8),
    kind(28, Shape::Quadrilateral, 2, 9),
    kind(10, Shape::Tetrahedron, 1, 4),
    kind(24, Shape::Tetrahedron, 2, 10),
    kind(14, Shape::Pyramid, 1, 5),
    kind(27, Shape::Pyramid, 2, 13),
    kind(13, Shape::Prism, 1, 6),
    kind(26, Shape::Prism, 2, 15),
    kind(32, Shape::Prism, 2, 18),
    kind(12, Shape::Hexahedron, 1, 8),
    kind(25, Shape::Hexahedron, 2, 20),
    kind(29, Shape::Hexahedron, 2, 27),
];

const fn kind(number: u8, shape: Shape, order: usize, nodes: usize) -> Kind {
    Kind { number, shape, order, nodes }
}

/// Of any of VTK's types, also of those that are no [`Kind`].
pub fn dimension_of(number: u8) -> Option<usize> {
    match number {
        0..=2 => Some(0),
        3 | 4 | 21 | 35 | 68 | 75 => Some(1),
        5..=9 | 22 | 23 | 28 | 30 | 34 | 36 | 69 | 70 | 76 | 77 => Some(2),
        10..=16 | 24..=27 | 29 | 31..=33 | 37 | 41 | 42 | 71..=74 | 78..=81 => Some(3),
        _ => None,
    }
}

impl Shape {
    /// The dimensions of the simplices whose product it is.
    pub fn factors(self) -> &'static [usize] {
        match self {
            Self::Edge => &[1],
            Self::Triangle => &[2],
            Self::Quadrilateral => &[1, 1],
            Self::Tetrahedron => &[3],
            Self::Prism => &[2, 1],
            Self::Pyramid | Self::Hexahedron => &[1, 1, 1],
        }
    }

    pub fn dimension(self) -> usize {
        self.factors().iter().sum()
    }

    /// By reference axis, the simplex that it belongs to.
    pub fn owners(self) -> impl Iterator<Item = usize> {
        self.factors().iter().enumerate().flat_map(|(factor, &axes)| std::iter::repeat_n(factor, axes))
    }

    /// Twice the reference coordinates of each node. A kind with fewer nodes has the first ones.
    fn nodes(self) -> &'static str {
        match self {
            Self::Edge => "000 200 100",
            Self::Triangle => "000 200 020 100 110 010",
            Self::Quadrilateral => "000 200 220 020 100 210 120 010 110",
            Self::Tetrahedron => "000 200 020 002 100 110 010 001 101 011",
            Self::Pyramid => "000 200 220 020 002 100 210 120 010 001 201 221 021",
            Self::Prism => "000 200 020 002 202 022 100 110 010 102 112 012 001 201 021 101 111 011",
            Self::Hexahedron => {
                "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021 011 211 101 121 110 112 111"
            }
        }
    }
}

impl Kind {
    /// The reference coordinates of the nodes.
    pub fn sites(self) -> impl Iterator<Item = [f64; 3]> {
        let site = |digits: &str| from_fn(|axis| f64::from(digits.as_bytes()[axis] - b'0') / 2.0);
        self.shape.nodes().split(' ').take(self.nodes).map(site)
    }

    /// The polynomials among which the derivatives along the axes of one simplex lie.
    pub fn slope_space(self, owner: usize) -> Vec<Factor> {
        let is_lowered =
            |factor| if self.shape == Shape::Pyramid { factor == 2 || factor == owner } else { factor == owner };
        let factor = |(factor, &dimension)| Factor { dimension, degree: self.order - usize::from(is_lowered(factor)) };
        self.shape.factors().iter().enumerate().map(factor).collect()
    }

    /// By place and node, the derivative of the shape function along an axis. Those of a pyramid are the axes of the pyramid
    /// whose edges all have the length 1.
    pub fn slopes(self, axis: usize, places: &[[f64; 3]]) -> DMatrix<f64> {
        let (terms, sites) = (self.terms(), Vec::from_iter(self.sites()));
        let at_nodes = DMatrix::from_fn(self.nodes, self.nodes, |node, term| self.monomial(terms[term], sites[node]));
        let slope = |place: usize, term: usize| {
            let mut powers = terms[term];
            let [i, j, k] = powers.map(f64::from);
            let factor = match (self.shape, axis) {
                (Shape::Pyramid, 2) => (i + j - k) * 2f64.sqrt(),
                _ => [i, j, k][axis],
            };
            for lowered in (0..3).filter(|&other| other == axis || (other == 2 && self.shape == Shape::Pyramid)) {
                powers[lowered] = powers[lowered].saturating_sub(1);
            }
            factor * self.monomial(powers, places[place])
        };
        DMatrix::from_fn(places.len(), self.nodes, slope) * at_nodes.try_inverse().expect("the nodes fix the terms")
    }

    /// The powers of the monomials that span the shape functions.
    fn terms(self) -> Vec<[u8; 3]> {
        let degrees = |powers: [u8; 3]| {
            let mut degrees = [0; 3];
            self.shape.owners().zip(powers).for_each(|(owner, power)| degrees[owner] += usize::from(power));
            degrees
        };
        let belongs = |&powers: &[u8; 3]| {
            degrees(powers).iter().all(|&degree| degree <= self.order)
                && powers[self.shape.dimension()..].iter().all(|&power| power == 0)
                && (self.shape != Shape::Pyramid || powers[0].max(powers[1]) <= powers[2])
        };
        let mut terms = Vec::from_iter((0..27).map(|at| [at % 3, at / 3 % 3, at / 9]).filter(belongs));
        // Kinds with no nodes on their faces lack the terms that are quadratic on several simplices.
        terms.sort_by_key(|&powers| degrees(powers).iter().filter(|&&degree| degree == 2).count());
        terms.truncate(self.nodes);
        terms
    }

    fn monomial(self, powers: [u8; 3], [x, y, z]: [f64; 3]) -> f64 {
        let at = if self.shape == Shape::Pyramid { [x - 0.5, y - 0.5, 1.0 - z] } else { [x, y, z] };
        at.iter().zip(powers).map(|(at, power)| at.powi(power.into())).product()
    }
}
