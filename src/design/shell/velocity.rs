//! From a shape derivative to the velocity that represents it in H1: tangential, smooth, and zero where material is kept.

use nalgebra::Matrix3;

use super::{Kept, Net};
use crate::analysis::shell::{Nodal, Space};
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::geometry::spline::Vector;
use crate::solver::net::{Gather, Relaxation, WIDTH, Weights, list, merged};

/// A direction is barred at a node where the squares of its parts along the normals there add up to more. So patches that
/// meet at less than about ten degrees count as smooth.
const BARRED: f64 = 0.015;

const MOST_STEPS: usize = 400;

pub struct Velocity {
    device: Device,
    load: Field,
    solution: Field,
    program: Program,
    /// By node, onto the directions in which the gradient counts. The outer edges of the patches do not move.
    admitted: Vec<Matrix3<f64>>,
}

/// Onto the directions that are not barred, from the sum of the normals' squares.
fn projector(normals: &Matrix3<f64>) -> Matrix3<f64> {
    let mut modes = normals.symmetric_eigen();
    modes.eigenvalues.apply(|value| *value = (*value < BARRED).into());
    modes.recompose()
}

impl Velocity {
    /// It solves (1 - length^2 Laplacian) v = gradient by a fixed polynomial, which is positive definite however few steps
    /// it has. So the velocity always points uphill.
    pub fn new(device: &Device, space: &Space, net: &Net, kept: &[Kept], length: f64) -> Result<Self> {
        let count = net.0.len();
        let (mut rows, mut normals) = (vec![Vec::new(); count], vec![Matrix3::zeros(); count]);
        let mut edges = normals.clone();
        let mean_area = net.0.iter().map(|node| node.area()).sum::<f64>() / count as f64;
        for (number, node) in net.0.iter().enumerate() {
            let mut add = |row: usize, column: usize, value: f64| {
                for &(row, left) in &space.ties[row] {
                    rows[row as usize]
                        .extend(space.ties[column].iter().map(|tie| (tie.0, left * tie.1 * value / mean_area)));
                }
            };
            add(number, number, node.area());
            let (mut barred, mut outward) = (node.normal * node.normal.transpose(), Matrix3::zeros());
            for axis in 0..2 {
                if let Some((next, distance)) = node.neighbors[axis][1] {
                    let conductance = length * length * node.width(1 - axis) / distance;
                    let entries =
                        [(number, number, 1.0), (next, next, 1.0), (number, next, -1.0), (next, number, -1.0)];
                    entries.into_iter().for_each(|(row, column, sign)| add(row, column, sign * conductance));
                }
                if node.is_on_edge(axis) && !node.is_joined[axis] {
                    outward += node.duals[axis].normalize() * node.duals[axis].normalize().transpose();
                }
            }
            if kept[number] != Kept::Free {
                barred = Matrix3::identity();
            }
            for &(other, share) in &space.ties[number] {
                normals[other as usize] += barred * share * share;
                edges[other as usize] += (barred + outward) * share * share;
            }
        }
        let mut matrix = Weights::default();
        rows.into_iter().for_each(|row| matrix.push(merged(row)));
        let sizes = Vec::from_iter(matrix.iter().map(|row| row.iter().map(|entry| entry.1.abs()).sum::<f64>()));
        let blocks = normals.iter().zip(&sizes).flat_map(|(normals, &size)| {
            let block = projector(normals) * if size > 0.0 { size.recip() } else { 0.0 };
            (0..3 * WIDTH).map(move |entry| block[entry % 9])
        });
        let (real, lowest) = (device.traits().real, count as f64 / sizes.iter().sum::<f64>());
        let (inverse_blocks, vector) = (list::of(device, real, blocks)?, || list::zeros(device, real, WIDTH * count));
        let (load, first, second) = (vector()?, vector()?, vector()?);
        let (degree, mut fields) = (((2.0 / lowest.sqrt()).ceil() as usize).min(MOST_STEPS), [&first, &second]);
        let operator = &Gather::of(device, &matrix)?;
        let program = Relaxation { operator, inverse_blocks: &inverse_blocks, load: &load, degree, lowest }
            .steps(true, &mut fields)?;
        Ok(Self {
            device: device.clone(),
            solution: fields[0].clone(),
            load,
            program,
            admitted: edges.iter().map(projector).collect(),
        })
    }

    /// For two gradients side by side, of which it leaves what counts. Each velocity is right up to a positive factor, which is returned.
    pub fn represent(&self, space: &Space, gradients: &mut [Nodal], velocities: &mut [Nodal]) -> Result<[f64; 2]> {
        space.reduce(gradients);
        for (pair, admitted) in gradients.iter_mut().zip(&self.admitted) {
            pair.as_chunks_mut::<3>().0.iter_mut().for_each(|part| *part = (admitted * Vector::from(*part)).into());
        }
        let largest = |first: usize| {
            gradients.iter().flat_map(|node| &node[first..][..3]).fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        let factors = [0, 3].map(largest).map(|largest| if largest > 0.0 { largest.recip() } else { 1.0 });
        for (velocity, gradient) in velocities.iter_mut().zip(&*gradients) {
            *velocity = std::array::from_fn(|c| gradient[c] * factors[c / 3]);
        }
        list::write(&self.device, &self.load, velocities.as_flattened())?;
        self.device.run(&self.program);
        list::read(&self.device, &self.solution, velocities.as_flattened_mut())?;
        space.expand(velocities);
        Ok(factors)
    }
}
