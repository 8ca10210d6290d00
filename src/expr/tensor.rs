//! Tensors of the second order, in three dimensions.

use std::array::from_fn;
use std::ops::{Add, Index, Mul, Sub};

use super::{Expr, Graph};

#[derive(Clone, Copy)]
pub struct Tensor<'g>(pub [[Expr<'g>; 3]; 3]);

impl<'g> Tensor<'g> {
    pub fn from_fn(mut entry: impl FnMut(usize, usize) -> Expr<'g>) -> Self {
        Self(from_fn(|i| from_fn(|j| entry(i, j))))
    }

    /// Has `value` on the first `count` places of its diagonal.
    pub fn diagonal(value: Expr<'g>, count: usize) -> Self {
        Self::from_fn(|i, j| value * f64::from(i == j && i < count))
    }

    pub fn identity(graph: &'g Graph) -> Self {
        Self::diagonal(graph.constant(1.0), 3)
    }

    pub fn graph(&self) -> &'g Graph {
        self.0[0][0].graph
    }

    pub fn entries(&self) -> &[Expr<'g>] {
        self.0.as_flattened()
    }

    pub fn map(self, mut function: impl FnMut(Expr<'g>) -> Expr<'g>) -> Self {
        Self::from_fn(|i, j| function(self[i][j]))
    }

    pub fn transposed(self) -> Self {
        Self::from_fn(|i, j| self[j][i])
    }

    pub fn symmetric(self) -> Self {
        Self::from_fn(
            |i, j| if i == j { self[i][i] } else { 0.5 * (self[i.min(j)][i.max(j)] + self[i.max(j)][i.min(j)]) },
        )
    }

    /// The entries above the diagonal, mirrored: for one that is symmetric but for how it was computed.
    pub fn mirrored(self) -> Self {
        Self::from_fn(|i, j| self[i.min(j)][i.max(j)])
    }

    pub fn deviator(self) -> Self {
        self + Self::diagonal(self.trace() * (-1.0 / 3.0), 3)
    }

    pub fn trace(self) -> Expr<'g> {
        self[0][0] + self[1][1] + self[2][2]
    }

    /// The sum of the principal minors.
    pub fn second_invariant(self) -> Expr<'g> {
        self.graph().total([(0, 1), (1, 2), (0, 2)].map(|(i, j)| self[i][i] * self[j][j] - self[i][j] * self[j][i]))
    }

    pub fn determinant(self) -> Expr<'g> {
        self.graph().total((0..3).map(|j| self[0][j] * self.cofactor(0, j)))
    }

    /// The determinant's derivatives: the transposed inverse, times the determinant.
    pub fn cofactors(self) -> Self {
        Self::from_fn(|i, j| self.cofactor(i, j))
    }

    fn cofactor(self, i: usize, j: usize) -> Expr<'g> {
        let entry = |down: usize, right: usize| self[(i + down) % 3][(j + right) % 3];
        entry(1, 1) * entry(2, 2) - entry(1, 2) * entry(2, 1)
    }

    /// Of a symmetric tensor: `by` times this times the transpose of `by`.
    pub fn pushed(self, by: Self) -> Self {
        (by * self * by.transposed()).mirrored()
    }

    pub fn scaled(self, factor: Expr<'g>) -> Self {
        self.map(|entry| entry * factor)
    }

    /// The sum of the squares of the entries.
    pub fn norm_squared(self) -> Expr<'g> {
        self.graph().total(self.entries().iter().map(|entry| entry.square()))
    }
}

impl<'g> Index<usize> for Tensor<'g> {
    type Output = [Expr<'g>; 3];

    fn index(&self, row: usize) -> &Self::Output {
        &self.0[row]
    }
}

impl Add for Tensor<'_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::from_fn(|i, j| self[i][j] + other[i][j])
    }
}

impl Sub for Tensor<'_> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::from_fn(|i, j| self[i][j] - other[i][j])
    }
}

impl Mul for Tensor<'_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self::from_fn(|i, j| self.graph().total((0..3).map(|k| self[i][k] * other[k][j])))
    }
}
