//! The matrix of one weakly held cell.
//!
//! A held surface gets the symmetric terms of Nitsche (1971), with a penalty from the cell's own eigenvalue problem
//! (Embar, Dolbow and Harari 2010). Points, lines and inner planes have no flux to be consistent with, and get springs.

use nalgebra::{DMatrix, DVector};

use super::support::Contact;
use crate::geometry::moments::Moments;
use crate::grid::Grid;
use crate::solver::{Element, Gram, Tie, amplitude};

/// The penalty over the least that keeps the cell's matrix definite.
const MARGIN: f64 = 2.0;

/// A spring's stiffness for each cell that it spans, over that of a whole cell.
const SPRING: f64 = 10.0;

/// Of a matrix's largest entry. It makes the rigid motions, which have no flux, drop out of an eigenvalue problem.
const SHIFT: f64 = 1e-10;

pub(super) struct HeldCell<'a> {
    pub grid: &'a Grid,
    pub cell: [usize; 3],
    /// Of the whole cell.
    pub element: Element,
    /// `None` if it is not cut.
    pub moments: Option<&'a Moments>,
    /// Each with a bit for the components that it holds.
    pub contacts: Vec<(Contact, u8)>,
}

impl HeldCell<'_> {
    /// Divided by the cell's share, which its coefficient holds.
    pub fn tie(&self, prescribed: [Option<f64>; 3]) -> Tie {
        let (dimension, components, whole) = (self.grid.dimension, self.element.components, self.element.dense());
        let (size, share) = (whole.nrows(), self.moments.map_or(1.0, |moments| moments.share.into()));
        let (mut matrix, mut stress) = self.excess();
        let stiffness = &whole + &matrix;
        let [lambda, mu] = self.element.medium.moduli;
        let (edge, modulus) = (self.grid.shortest_edge(), if components == 1 { mu } else { lambda + 2.0 * mu });
        let [mut mass, mut fluxes] = [(); 2].map(|_| DMatrix::zeros(size, size));
        for (contact, bits) in &self.contacts {
            let ((values, slopes), weight) = (self.shapes_at(contact.at), contact.weight / share);
            for c in (0..components).filter(|c| bits >> c & 1 == 1) {
                let value =
                    DVector::from_fn(size, |i, _| if i % components == c { values[i / components] } else { 0.0 });
                let Some(normal) = contact.normal else {
                    matrix.ger(SPRING * weight * modulus * self.grid.cell_volume() / edge.powi(2), &value, &value, 1.0);
                    continue;
                };
                let flux = DVector::from_fn(size, |i, _| {
                    self.form([c, i % components], |a, b| normal[a] * slopes[i / components][b])
                });
                matrix.ger(-weight, &value, &flux, 1.0);
                matrix.ger(-weight, &flux, &value, 1.0);
                mass.ger(weight, &value, &value, 1.0);
                fluxes.ger(weight, &flux, &flux, 1.0);
                (0..dimension)
                    .for_each(|a| stress.column_mut(c * dimension + a).axpy(-weight * normal[a], &value, 1.0));
            }
        }
        matrix += MARGIN * largest_ratio(&fluxes, stiffness).max(modulus / edge) * mass;
        Tie { bound: bound(&matrix, &whole), matrix, stress, prescribed }
    }

    /// The law's form between two components, given the products of their slopes along each pair of axes.
    fn form(&self, [c, d]: [usize; 2], product: impl Fn(usize, usize) -> f64) -> f64 {
        let [lambda, mu] = self.element.medium.moduli;
        let laplacian: f64 = (0..self.grid.dimension).filter(|_| c == d).map(|axis| product(axis, axis)).sum();
        mu * laplacian + if self.element.components == 1 { 0.0 } else { lambda * product(c, d) + mu * product(d, c) }
    }

    /// What the cut adds to the whole cell's matrix, and to the forces of a uniform stress.
    fn excess(&self) -> (DMatrix<f64>, DMatrix<f64>) {
        let (Grid { dimension, spacing, .. }, components) = (*self.grid, self.element.components);
        let (shapes, size, gram) = ((1 << dimension) - 1, components << dimension, self.moments.map(Gram::of));
        let gram = DMatrix::from_fn(shapes, shapes, |m, n| gram.as_ref().map_or(0.0, |gram| gram.entry(m, n)));
        // The slope of each corner's function along each axis, as a sum of the modes' shapes.
        let slopes = DMatrix::from_fn(shapes, dimension << dimension, |shape, column| {
            let (corner, axis) = (column / dimension, column % dimension);
            if shape >> axis & 1 == 1 { 0.0 } else { amplitude(dimension, shape | 1 << axis, corner) / spacing[axis] }
        });
        let integrals = gram * &slopes * self.grid.cell_volume();
        let (products, column) = (slopes.tr_mul(&integrals), |i: usize, axis: usize| i / components * dimension + axis);
        let entry = |i: usize, j: usize| {
            self.form([i % components, j % components], |a, b| products[(column(i, a), column(j, b))])
        };
        let force = |i: usize, j: usize| {
            if i % components == j / dimension { integrals[(0, column(i, j % dimension))] } else { 0.0 }
        };
        (DMatrix::from_fn(size, size, entry), DMatrix::from_fn(size, components * dimension, force))
    }

    /// The value and the gradient of each corner's function.
    fn shapes_at(&self, at: [f64; 3]) -> ([f64; 8], [[f64; 3]; 8]) {
        let (mut values, mut slopes) = ([0.0; 8], [[0.0; 3]; 8]);
        for corner in 0..self.element.corners() {
            let sign = |axis: usize| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 };
            let factor = |axis: usize| 0.5 + sign(axis) * (at[axis] - self.cell[axis] as f64 - 0.5);
            let axes = 0..self.grid.dimension;
            values[corner] = axes.clone().map(factor).product();
            for axis in axes.clone() {
                let across: f64 = axes.clone().filter(|&other| other != axis).map(factor).product();
                slopes[corner][axis] = sign(axis) * across / self.grid.spacing[axis];
            }
        }
        (values, slopes)
    }
}

/// The largest ratio of two quadratic forms, of which the first vanishes where the second does.
fn largest_ratio(upper: &DMatrix<f64>, lower: DMatrix<f64>) -> f64 {
    let shift = DMatrix::identity(lower.nrows(), lower.nrows()) * SHIFT * lower.amax();
    let Some(factor) = (lower + shift).cholesky().map(|factors| factors.unpack()) else { return 0.0 };
    let half = factor.solve_lower_triangular_unchecked(upper);
    factor.solve_lower_triangular_unchecked(&half.transpose()).symmetric_eigenvalues().max()
}

/// A diagonal above a matrix: Gershgorin's, of its positive part. Scaling keeps stiffly held corners from swamping others.
fn bound(matrix: &DMatrix<f64>, whole: &DMatrix<f64>) -> DVector<f64> {
    let scales = whole.diagonal() + matrix.diagonal().abs();
    let mut spectrum = matrix.map_with_location(|i, j, entry| entry / (scales[i] * scales[j]).sqrt()).symmetric_eigen();
    spectrum.eigenvalues.apply(|value| *value = value.max(0.0));
    spectrum.recompose().abs().column_sum().component_mul(&scales)
}
