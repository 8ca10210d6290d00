//! The small eigenvalue problem in the span of a basis, on the host. The basis is made orthonormal by the eigenvectors of
//! its Gram matrix, which also drops what is dependent (Stathopoulos and Wu 2002).

use nalgebra::DMatrix;

use super::jacobi::diagonalize;
use crate::device::Number;

pub(super) struct Ritz {
    /// The largest, descending. Zero where the basis has too few directions.
    pub values: Vec<f64>,
    /// Of all values, the negative ones too.
    pub largest_size: f64,
    /// By vector of the basis, and by mode.
    pub weights: DMatrix<f64>,
    /// A direction with less energy, in a basis of unit vectors, is rounding.
    least_energy: f64,
    /// The Gram matrices with K and with A.
    grams: [DMatrix<f64>; 2],
    basis: DMatrix<f64>,
    rotation: DMatrix<f64>,
    scales: Vec<f64>,
    order: Vec<usize>,
}

impl Ritz {
    pub fn new(count: usize, size: usize, precision: Number) -> Self {
        let square = || DMatrix::zeros(size, size);
        Self {
            values: vec![0.0; count],
            largest_size: 0.0,
            weights: DMatrix::zeros(size, count),
            least_energy: if precision == Number::F64 { 1e-10 } else { 1e-4 },
            grams: [square(), square()],
            basis: square(),
            rotation: square(),
            scales: vec![0.0; size],
            order: Vec::with_capacity(size),
        }
    }

    pub fn set(&mut self, matrix: usize, [i, j]: [usize; 2], entry: f64) {
        (self.grams[matrix][(i, j)], self.grams[matrix][(j, i)]) = (entry, entry);
    }

    /// It uses the Gram matrices up.
    pub fn solve(&mut self) {
        let Self { grams: [stiffness, other], basis, rotation, scales, order, .. } = self;
        let size = scales.len();
        for (i, scale) in scales.iter_mut().enumerate() {
            *scale = if stiffness[(i, i)] > 0.0 { stiffness[(i, i)].sqrt().recip() } else { 0.0 };
        }
        (0..size * size).for_each(|entry| stiffness[entry] *= scales[entry / size] * scales[entry % size]);
        diagonalize(stiffness, basis);
        order.clear();
        order.extend((0..size).filter(|&j| stiffness[(j, j)] > self.least_energy));
        for j in 0..size {
            let length = if order.contains(&j) { stiffness[(j, j)].sqrt().recip() } else { 0.0 };
            (0..size).for_each(|i| basis[(i, j)] *= scales[i] * length);
        }

        // The dropped directions keep rows of zeros, which no rotation touches.
        for j in 0..size {
            (0..size).for_each(|i| stiffness[(i, j)] = other.column(i).dot(&basis.column(j)));
        }
        for j in 0..size {
            for i in 0..=j {
                let entry = basis.column(i).dot(&stiffness.column(j));
                (other[(i, j)], other[(j, i)]) = (entry, entry);
            }
        }
        diagonalize(other, rotation);
        order.sort_unstable_by(|&a, &b| other[(b, b)].total_cmp(&other[(a, a)]).then(a.cmp(&b)));
        self.largest_size = order.iter().map(|&j| other[(j, j)].abs()).fold(0.0, f64::max);
        for (mode, value) in self.values.iter_mut().enumerate() {
            *value = order.get(mode).map_or(0.0, |&j| other[(j, j)]);
            for i in 0..size {
                self.weights[(i, mode)] = order.get(mode).map_or(0.0, |&j| basis.row(i).tr_dot(&rotation.column(j)));
            }
        }
    }
}
