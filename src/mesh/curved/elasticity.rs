//! Spreads the motion of some nodes over the others, as if the mesh were an elastic body (Feuillet 2019, appendix B).

use nalgebra::Matrix3;
use rayon::prelude::*;

use super::basis::{Basis, MOST_NODES, straight_gradients};
use super::element::between;
use crate::geometry::triangle::Point;
use crate::mesh::simplex::Simplices;

/// Lamé's first parameter over the shear modulus, for a Poisson's ratio of 0.3.
const LAME: f64 = 1.5;
const MOST_ITERATIONS: usize = 400;
/// Cells whose forces are found at a time, so that those stay in cache until they are summed.
const BATCH: usize = 4096;
/// The least work that is worth a thread's while, in cells.
const GRAIN: usize = 256;

/// Cells are taken as straight.
pub struct Body {
    basis: Basis,
    cells: Vec<Cell>,
    /// By node, the inverse of its stiffness, and zero if it is held.
    compliances: Vec<f64>,
}

struct Cell {
    nodes: [u32; MOST_NODES],
    /// Of the barycentric coordinates, times the root of the cell's modulus and volume.
    gradients: [Point; 4],
}

impl Body {
    /// Of some cells, at an order up to the mesh's. `modulus` gets the determinant of a cell's Jacobian.
    pub fn new(
        mesh: &Simplices,
        order: usize,
        cells: &[u32],
        is_held: &[bool],
        modulus: impl Fn(f64) -> f64 + Sync,
    ) -> Self {
        let (basis, corners) = (Basis { dimension: mesh.dimension, order }, mesh.cells.corners);
        let cell = |&cell: &u32| {
            let own = &mesh.cells[cell as usize];
            let (gradients, determinant) = straight_gradients(mesh, cell as usize);
            let scale = if determinant > 0.0 { (modulus(determinant) * determinant).sqrt() } else { 0.0 };
            let nodes = std::array::from_fn(|node| own.get(node).copied().unwrap_or_default());
            Cell { nodes, gradients: gradients.map(|gradient| scale * gradient) }
        };
        let cells: Vec<Cell> = cells.par_iter().map(cell).collect();
        // The means of the squares of the shape functions' gradients.
        let moment = 32.0 / (corners * (corners + 1)) as f64;
        let at_corner = if order == 1 { 1.0 } else { moment - 8.0 / corners as f64 + 1.0 };
        let mut compliances = vec![0.0; mesh.nodes.len()];
        for Cell { nodes, gradients } in &cells {
            (0..corners).for_each(|a| compliances[nodes[a] as usize] += at_corner * gradients[a].norm_squared());
            for (middle, [a, b]) in basis.middles() {
                let [a, b] = [gradients[a], gradients[b]];
                compliances[nodes[middle] as usize] += moment * (a.norm_squared() + a.dot(&b) + b.norm_squared());
            }
        }
        for (entry, &is_held) in compliances.iter_mut().zip(is_held) {
            *entry = if is_held || *entry == 0.0 { 0.0 } else { entry.recip() };
        }
        Self { basis, cells, compliances }
    }

    /// By conjugate gradients from the motion given, until the residual is `tolerance` times that of the held nodes' motion.
    pub fn relax(&self, motion: &mut [Point], tolerance: f64) {
        let mut batch = vec![[Point::zeros(); MOST_NODES]; BATCH.min(self.cells.len())];
        let held = |(&motion, &compliance): (&Point, &f64)| if compliance == 0.0 { motion } else { Point::zeros() };
        let mut direction = Vec::from_iter(motion.iter().zip(&self.compliances).map(held));
        let mut forces = vec![Point::zeros(); motion.len()];
        let size =
            |forces: &[Point]| forces.iter().zip(&self.compliances).map(|(f, c)| c * f.norm_squared()).sum::<f64>();
        self.apply(&direction, &mut forces, &mut batch);
        let goal = tolerance * tolerance * size(&forces);
        let mut residual = forces.clone();
        if direction != motion {
            self.apply(motion, &mut residual, &mut batch);
        }
        let mut before = f64::INFINITY;
        for _ in 0..MOST_ITERATIONS {
            let now = size(&residual);
            if now <= goal {
                break;
            }
            for ((direction, residual), &compliance) in direction.iter_mut().zip(&residual).zip(&self.compliances) {
                *direction = *direction * (now / before) - residual * compliance;
            }
            self.apply(&direction, &mut forces, &mut batch);
            let step = now / direction.iter().zip(&forces).map(|(direction, force)| direction.dot(force)).sum::<f64>();
            if !step.is_finite() {
                break;
            }
            motion.iter_mut().zip(&direction).for_each(|(motion, direction)| *motion += step * direction);
            residual.iter_mut().zip(&forces).for_each(|(residual, force)| *residual += step * force);
            before = now;
        }
    }

    /// The sums are taken in the cells' order, whatever the number of threads.
    fn apply(&self, motion: &[Point], forces: &mut [Point], batch: &mut [[Point; MOST_NODES]]) {
        let of_cell = match (self.basis.order, self.basis.dimension) {
            (1, _) => Cell::linear_forces,
            (_, 2) => Cell::quadratic_forces::<3>,
            _ => Cell::quadratic_forces::<4>,
        };
        let width = self.basis.dimension + 1 + self.basis.middles().count();
        forces.fill(Point::zeros());
        for cells in self.cells.chunks(BATCH) {
            batch.par_iter_mut().zip(cells).with_min_len(GRAIN).for_each(|(own, cell)| of_cell(cell, motion, own));
            for (own, cell) in batch.iter().zip(cells) {
                cell.nodes[..width].iter().zip(own).for_each(|(&node, force)| forces[node as usize] += force);
            }
        }
    }
}

impl Cell {
    fn linear_forces(&self, motion: &[Point], forces: &mut [Point; MOST_NODES]) {
        let mut gradient = Matrix3::zeros();
        self.nodes
            .iter()
            .zip(&self.gradients)
            .for_each(|(&node, own)| add_outer(&mut gradient, motion[node as usize], own));
        let stress = stress(gradient);
        forces.iter_mut().zip(&self.gradients).for_each(|(force, own)| *force = stress * own);
    }

    /// The stress is linear, so its values at the corners give the exact integrals.
    fn quadratic_forces<const CORNERS: usize>(&self, motion: &[Point], forces: &mut [Point; MOST_NODES]) {
        let node = |a: usize, b: usize| between(CORNERS - 1, a, b);
        let moved = |node: usize| motion[self.nodes[node] as usize];
        let (mut stresses, mut sum) = ([Matrix3::zeros(); CORNERS], Matrix3::zeros());
        for (corner, own) in stresses.iter_mut().enumerate() {
            let mut gradient = Matrix3::zeros();
            for other in 0..CORNERS {
                add_outer(&mut gradient, 4.0 * moved(node(corner, other)) - moved(other), &self.gradients[other]);
            }
            *own = stress(gradient);
            sum += *own;
        }
        forces.fill(Point::zeros());
        for (corner, own) in stresses.iter().enumerate() {
            let weighted = (own + sum) * (1.0 / (CORNERS * (CORNERS + 1)) as f64);
            for other in 0..CORNERS {
                let traction = weighted * self.gradients[other];
                forces[node(corner, other)] += 4.0 * traction;
                forces[other] -= traction;
            }
        }
    }
}

fn add_outer(sum: &mut Matrix3<f64>, left: Point, right: &Point) {
    *sum += Matrix3::from_columns(&[left * right.x, left * right.y, left * right.z]);
}

fn stress(gradient: Matrix3<f64>) -> Matrix3<f64> {
    gradient + gradient.transpose() + Matrix3::from_diagonal_element(LAME * gradient.trace())
}
