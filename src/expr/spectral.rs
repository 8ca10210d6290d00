//! Functions of the eigenvalues of a symmetric tensor, whose derivatives stay right where eigenvalues meet.

use super::{Expr, Tensor};

const PLANES: [(usize, usize); 3] = [(0, 1), (1, 2), (0, 2)];

/// Jacobi's method converges quadratically, and so many sweeps leave only rounding in double precision.
const SWEEPS: usize = 4;

/// Below this the entries of a plane count as zero, and their squares would not.
const TINY: f64 = 1e-30;

impl<'g> Tensor<'g> {
    /// A function of the eigenvalues that does not depend on their order. `reach` is how far they must move for its
    /// curvature to change much. Its first two derivatives are exact.
    ///
    /// The eigenvectors are not differentiated. In their frame an entry off the diagonal adds its square times the divided
    /// difference of the function's slopes (Chadwick and Ogden 1971), which tends to a curvature where eigenvalues meet.
    pub fn isotropic(self, reach: f64, function: impl Fn([Expr<'g>; 3]) -> Expr<'g>) -> Expr<'g> {
        let (graph, axes) = (self.graph(), self.map(Expr::frozen).eigenvectors());
        let turned = axes.transposed() * (self * axes);
        let values = [0, 1, 2].map(|a| turned[a][a].variable());
        let value = function(values);
        let slopes = value.gradient(&values);
        let curvatures = graph.jacobian(&slopes, &values);
        let shear = |(a, b): (usize, usize)| {
            let gap = values[a] - values[b];
            let is_close = gap.abs().less(8.0 * graph.half_digits() * (reach + values[a].abs()));
            let limit = 0.5 * (curvatures[a][a] + curvatures[b][b]) - curvatures[a][b];
            let modulus = is_close.select(limit, (slopes[a] - slopes[b]) / is_close.select(1.0, gap));
            modulus.frozen() * (turned[a][b] - turned[a][b].frozen()).square()
        };
        value + graph.total(PLANES.map(shear))
    }

    /// As columns, by Jacobi's rotations. A tensor in one plane takes a single one.
    fn eigenvectors(mut self) -> Self {
        let (zero, mut axes) = (self.graph().constant(0.0), Self::identity(self.graph()));
        for (p, q) in PLANES.repeat(SWEEPS) {
            let (off, r) = (self[p][q], 3 - p - q);
            if off.value() == Some(0.0) {
                continue;
            }
            let half = 0.5 * (self[q][q] - self[p][p]);
            let size = (half.abs() + off.abs()).max(TINY);
            let (along, across) = (half.abs() / size, half.less(0.0).select(-off, off) / size);
            let tangent = across / (along + (along.square() + across.square()).sqrt()).max(0.5);
            let cosine = 1.0 / (1.0 + tangent.square()).sqrt();
            let turn = |first: Expr<'g>, second: Expr<'g>| {
                (cosine * (first - tangent * second), cosine * (second + tangent * first))
            };
            let ((at_p, at_q), entries) = (turn(self[r][p], self[r][q]), &mut self.0);
            (entries[p][p], entries[q][q]) = (entries[p][p] - tangent * off, entries[q][q] + tangent * off);
            (entries[p][q], entries[q][p]) = (zero, zero);
            (entries[r][p], entries[p][r], entries[r][q], entries[q][r]) = (at_p, at_p, at_q, at_q);
            axes.0.iter_mut().for_each(|row| (row[p], row[q]) = turn(row[p], row[q]));
        }
        axes
    }
}
