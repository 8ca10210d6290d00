//! Jacobi's rotations for a small symmetric matrix. Unlike a library's solver, they allocate nothing.

use nalgebra::DMatrix;

const MOST_SWEEPS: usize = 50;

/// Leaves the eigenvalues on the diagonal, and their vectors in the columns of `vectors`.
pub(super) fn diagonalize(matrix: &mut DMatrix<f64>, vectors: &mut DMatrix<f64>) {
    let (size, negligible) = (matrix.nrows(), 1e-17 * matrix.amax());
    vectors.fill_with_identity();
    for _ in 0..MOST_SWEEPS {
        let mut is_diagonal = true;
        for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[(p, q)].abs() > negligible {
                is_diagonal = false;
                let ratio = (matrix[(q, q)] - matrix[(p, p)]) / (2.0 * matrix[(p, q)]);
                let tangent = 1.0_f64.copysign(ratio) / (ratio.abs() + ratio.hypot(1.0));
                let cosine = tangent.hypot(1.0).recip();
                let turn = |matrix: &mut DMatrix<f64>, a: (usize, usize), b: (usize, usize)| {
                    (matrix[a], matrix[b]) =
                        (cosine * (matrix[a] - tangent * matrix[b]), cosine * (matrix[b] + tangent * matrix[a]));
                };
                (0..size).for_each(|i| turn(matrix, (i, p), (i, q)));
                (0..size).for_each(|i| turn(matrix, (p, i), (q, i)));
                (0..size).for_each(|i| turn(vectors, (i, p), (i, q)));
                (matrix[(p, q)], matrix[(q, p)]) = (0.0, 0.0);
            }
        }
        if is_diagonal {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_chain_of_springs_has_its_closed_form() {
        let chain = DMatrix::from_fn(9, 9, |i, j| [2.0, -1.0, 0.0][i.abs_diff(j).min(2)]);
        let (mut diagonal, mut vectors) = (chain.clone(), DMatrix::zeros(9, 9));
        diagonalize(&mut diagonal, &mut vectors);
        assert!((&vectors * &diagonal * vectors.transpose() - chain).amax() < 1e-14);
        for wave in 1..=9 {
            let exact = 2.0 - 2.0 * (f64::from(wave) * std::f64::consts::PI / 10.0).cos();
            assert!(diagonal.diagonal().iter().any(|value| (value - exact).abs() < 1e-14));
        }
    }
}
