//! A cell's matrices that treat all components alike, by corners. They are integrated exactly, with Gauss's points.

use std::array::from_fn;

use crate::grid::Grid;

type Matrix = [[f64; 8]; 8];

/// A matrix that is linear in the cell's displacements.
pub(super) struct Form {
    pub constant: Matrix,
    /// By corner and component of the displacement. Empty if it does not depend on them.
    pub slopes: Vec<[Matrix; 3]>,
    /// Of each row. Only a mass has any.
    pub row_sum: f64,
}

impl Form {
    /// The consistent mass of a cell that weighs 1.
    pub fn mass(grid: &Grid) -> Self {
        let factor = |a: usize, b: usize, axis: usize| if (a ^ b) >> axis & 1 == 0 { 1.0 / 3.0 } else { 1.0 / 6.0 };
        let constant = from_fn(|a| from_fn(|b| (0..grid.dimension).map(|axis| factor(a, b, axis)).product()));
        Self { constant, slopes: Vec::new(), row_sum: 0.5f64.powi(grid.dimension as i32) }
    }

    /// Minus the stress stiffness of a law with these constants of Lamé's, times the shortest edge.
    pub fn of_law(grid: &Grid, [lambda, mu]: [f64; 2]) -> Self {
        let slope = |corner: usize, c: usize| {
            stress_stiffness(grid, |slopes, i, j| {
                let along = |axis: usize, other: usize| f64::from(axis == c) * slopes[corner][other];
                -(f64::from(i == j) * lambda * slopes[corner][c] + mu * (along(i, j) + along(j, i)))
            })
        };
        let slopes = (0..1 << grid.dimension).map(|corner| from_fn(|c| slope(corner, c))).collect();
        Self { constant: Matrix::default(), slopes, row_sum: 0.0 }
    }

    /// The same, for the uniform stress that an eigenstrain takes away.
    pub fn of_relief(grid: &Grid, stress: [[f64; 3]; 3]) -> Self {
        Self { constant: stress_stiffness(grid, |_, i, j| stress[i][j]), slopes: Vec::new(), row_sum: 0.0 }
    }
}

/// `stress` gets the gradients of the corners' functions at a point, and two axes.
fn stress_stiffness(grid: &Grid, stress: impl Fn(&[[f64; 3]; 8], usize, usize) -> f64) -> Matrix {
    let (axes, corners, mut matrix) = (0..grid.dimension, 1 << grid.dimension, Matrix::default());
    let side = |number: usize, axis: usize| (number >> axis & 1) as f64 * 2.0 - 1.0;
    let weight = grid.cell_volume() * grid.shortest_edge() / corners as f64;
    for point in 0..corners {
        let factor = |corner: usize, axis: usize, along: usize| match axis == along {
            true => side(corner, axis) / grid.spacing[axis],
            false => 0.5 + 0.5 * side(corner, axis) * side(point, axis) / 3f64.sqrt(),
        };
        let slopes = from_fn(|corner| from_fn(|along| axes.clone().map(|axis| factor(corner, axis, along)).product()));
        for (i, j) in axes.clone().flat_map(|i| axes.clone().map(move |j| (i, j))) {
            let stress = weight * stress(&slopes, i, j);
            for (a, b) in (0..corners).flat_map(|a| (0..corners).map(move |b| (a, b))) {
                matrix[a][b] += slopes[a][i] * stress * slopes[b][j];
            }
        }
    }
    matrix
}
