//! The Jacobian of any kind of cell in Bernstein's form, and the distortion that it bounds (Feuillet 2019, sections 3.3 and 3.4.3).

use nalgebra::DMatrix;

use super::bernstein::{MOST_COEFFICIENTS, Product, Space};
use super::kinds::Kind;
use crate::geometry::triangle::Point;

/// Of a derivative along one axis, and of the cross product of two.
const MOST_TANGENTS: usize = 18;
const MOST_NORMALS: usize = 80;

/// A cell that is more distorted is flat but for rounding.
const MOST_DISTORTION: f64 = 1e12;

/// By reference axis, the coefficients of the place's derivative.
pub type Tangents = [[Point; MOST_TANGENTS]; 3];

pub struct Jacobian {
    pub kind: Kind,
    /// By reference axis, from the nodes to the coefficients of the derivative.
    slopes: Vec<DMatrix<f64>>,
    /// By simplex of the shape, of a derivative along it with another.
    squares: Vec<Product>,
    /// Of the first derivative with the second, and of that with the third.
    products: Vec<Product>,
    /// That of the derivative along the first axis.
    first: Space,
}

impl Jacobian {
    pub fn new(kind: Kind) -> Self {
        let mut spaces =
            Vec::from_iter((0..kind.shape.factors().len()).map(|owner| Space::new(kind.slope_space(owner))));
        let of_axis = |(axis, owner): (usize, usize)| {
            let space: &Space = &spaces[owner];
            let sites = Vec::from_iter((0..space.len()).map(|coefficient| space.site(coefficient)));
            let basis =
                DMatrix::from_fn(sites.len(), sites.len(), |site, coefficient| space.basis(coefficient, sites[site]));
            basis.try_inverse().expect("the sites fix a polynomial") * kind.slopes(axis, &sites)
        };
        let slopes = kind.shape.owners().enumerate().map(of_axis).collect();
        let mut products: Vec<Product> = Vec::new();
        for owner in kind.shape.owners().skip(1) {
            products.push(Product::new(products.last().map_or(&spaces[0], |known| &known.space), &spaces[owner]));
        }
        let squares = spaces.iter().map(|space| Product::new(space, space)).collect();
        Self { kind, slopes, squares, products, first: spaces.swap_remove(0) }
    }

    /// That of the determinant.
    pub fn space(&self) -> &Space {
        self.products.last().map_or(&self.first, |product| &product.space)
    }

    pub fn tangents(&self, nodes: impl Iterator<Item = Point>) -> Tangents {
        let mut tangents = [[Point::zeros(); MOST_TANGENTS]; 3];
        for (node, place) in nodes.enumerate() {
            for (tangents, slopes) in tangents.iter_mut().zip(&self.slopes) {
                tangents.iter_mut().zip(slopes.column(node)).for_each(|(tangent, weight)| *tangent += place * *weight);
            }
        }
        tangents
    }

    /// The coefficients of an edge's tangent, or of the cross product of the first two tangents.
    pub fn directions(&self, [first, second, _]: &Tangents) -> [Point; MOST_NORMALS] {
        let mut directions = [Point::zeros(); MOST_NORMALS];
        match self.products.first() {
            Some(product) => product.expand(|a, b, to, weight| directions[to] += weight * first[a].cross(&second[b])),
            None => directions[..MOST_TANGENTS].copy_from_slice(first),
        }
        directions
    }

    /// The coefficients of the determinant. That of an edge or a surface is taken along the unit vector `up`.
    pub fn determinant(&self, tangents: &Tangents, up: Point) -> [f64; MOST_COEFFICIENTS] {
        let (directions, mut determinant) = (self.directions(tangents), [0.0; MOST_COEFFICIENTS]);
        match self.products.get(1) {
            Some(product) => {
                product.expand(|a, b, to, weight| determinant[to] += weight * directions[a].dot(&tangents[2][b]))
            }
            None => determinant.iter_mut().zip(directions).for_each(|(to, direction)| *to = direction.dot(&up)),
        }
        determinant
    }

    /// An upper bound of `(|F|² / d)^(d/2) / det F`, where `F` is the gradient of the map from the regular cell.
    /// It is infinite if the cell is not valid.
    pub fn distortion(&self, tangents: &Tangents, up: Point) -> f64 {
        let Some(floor) = self.space().positive_floor(&self.determinant(tangents, up)[..self.space().len()]) else {
            return f64::INFINITY;
        };
        let (mut rest, mut stretch, mut regular) = (&tangents[..], 0.0, 1.0);
        for (&axes, square) in self.kind.shape.factors().iter().zip(&self.squares) {
            let (own, corners) = (rest.split_off(..axes).unwrap_or_default(), (axes + 1) as f64);
            let mut squares = [0.0; MOST_COEFFICIENTS];
            // The inverse Gram matrix of a regular simplex's edges is 2 (I - 1 1ᵀ / corners).
            square.expand(|a, b, to, weight| {
                let [left, right] = [a, b].map(|at| own.iter().map(|tangent| tangent[at]).sum::<Point>());
                let diagonal: f64 = own.iter().map(|tangent| tangent[a].dot(&tangent[b])).sum();
                squares[to] += 2.0 * weight * (diagonal - left.dot(&right) / corners);
            });
            stretch += squares.into_iter().fold(0.0, f64::max);
            regular *= corners / f64::from(1 << axes);
        }
        let dimension = self.kind.shape.dimension();
        let distortion = ((stretch / dimension as f64).powi(dimension as i32) * regular).sqrt() / floor;
        if distortion < MOST_DISTORTION { distortion } else { f64::INFINITY }
    }
}
