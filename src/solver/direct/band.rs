//! Cholesky's factorization of a band matrix, on the host and in double precision.

/// A pivot below this share of its diagonal entry is rounding noise.
const LEAST_PIVOT: f64 = 1e-10;

/// Shares of the diagonal that are added to it, in turn, until the factorization goes through. Single precision
/// leaves a matrix slightly indefinite where parts are loose or coarse functions depend on each other.
const SHIFTS: [f64; 6] = [0.0, 1e-8, 1e-7, 1e-6, 1e-4, 1e-2];

/// The lower half of a symmetric matrix, by columns that each start at the diagonal.
pub(super) struct Band {
    /// Entries below the diagonal in a column.
    width: usize,
    matrix: Vec<f64>,
    factor: Vec<f64>,
}

impl Band {
    pub fn new(size: usize, width: usize) -> Self {
        Self { width, matrix: vec![0.0; size * (width + 1)], factor: vec![0.0; size * (width + 1)] }
    }

    pub fn clear(&mut self) {
        self.matrix.fill(0.0);
    }

    /// Adds to an entry and to its mirror image.
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        self.matrix[i.min(j) * (self.width + 1) + i.abs_diff(j)] += value;
    }

    /// An entry of the lower factor. Those of an unknown that is left out are zero.
    pub fn factor(&self, i: usize, j: usize) -> f64 {
        if i - j <= self.width { self.factor[j * (self.width + 1) + i - j] } else { 0.0 }
    }

    /// Leaves out the unknowns whose `diagonal` is not positive. False if the matrix is far from definite.
    pub fn factorize(&mut self, diagonal: &[f64]) -> bool {
        SHIFTS.into_iter().any(|shift| self.try_factorize(diagonal, shift))
    }

    fn try_factorize(&mut self, diagonal: &[f64], shift: f64) -> bool {
        let length = self.width + 1;
        self.factor.copy_from_slice(&self.matrix);
        for (j, &scale) in diagonal.iter().enumerate() {
            let (column, later) = self.factor[j * length..].split_at_mut(length);
            let pivot = column[0] + shift * scale;
            if scale <= 0.0 {
                column.fill(0.0);
                continue;
            }
            if pivot.is_nan() || pivot <= LEAST_PIVOT * scale {
                return false;
            }
            column[0] = pivot;
            let inverse_root = pivot.sqrt().recip();
            column.iter_mut().for_each(|entry| *entry *= inverse_root);
            for (below, target) in (1..length).zip(later.chunks_exact_mut(length)) {
                let multiplier = column[below];
                target.iter_mut().zip(&column[below..]).for_each(|(target, entry)| *target -= multiplier * entry);
            }
        }
        true
    }
}
