//! A consistent mass and a Laplacian with a coefficient per cell, which treat all components alike.

use std::array::from_fn;

use super::{Stencil, offset_of, sum_slot};
use crate::device::{Channel, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

#[derive(Clone)]
pub struct ScalarForm {
    pub dimension: usize,
    /// Per cell: the mass of all of it.
    pub mass: Channel,
    /// Per cell, and with the lengths of the edges: the coefficient times the cell's volume.
    pub diffusion: Option<(Channel, [f64; 3])>,
}

impl ScalarForm {
    /// In a stencil kernel: its product with a nodal vector.
    pub fn apply<'p>(&self, point: &'p Point, values: &Channel) -> Expr<'p> {
        point.graph.total(self.steps().map(|step| self.entry(point, step) * point.beside(values, step)))
    }

    /// Between two corners of a cell of mass 1, and the same for a coefficient of 1 along an axis of length 1.
    pub fn between(dimension: usize, [a, b]: [usize; 2], along: Option<usize>) -> f64 {
        let factor = |axis: usize| match (along == Some(axis), (a ^ b) >> axis & 1 == 0) {
            (true, is_same) => 2.0 * f64::from(is_same) - 1.0,
            (false, is_same) => (1.0 + f64::from(is_same)) / 6.0,
        };
        (0..dimension).map(factor).product()
    }

    fn steps(&self) -> impl Iterator<Item = [isize; 3]> {
        let last = sum_slot(self.dimension) as isize - 1;
        (-last..=last).map(|signed| offset_of(signed.unsigned_abs()).map(|step| step * signed.signum()))
    }

    /// Between a node and the one that lies a step from it.
    fn entry<'p>(&self, point: &'p Point, step: [isize; 3]) -> Expr<'p> {
        let dimension = self.dimension;
        let of_cell = |own: usize| {
            let places: [isize; 3] = from_fn(|axis| (own >> axis & 1) as isize + step[axis]);
            let other =
                places.iter().rev().try_fold(0, |bits, &at| (0..2).contains(&at).then(|| 2 * bits + at as usize))?;
            let to_cell = from_fn(|axis| -((own >> axis & 1) as isize));
            let diffusion = self.diffusion.iter().map(|(coefficient, edges)| {
                let along = |axis: usize| Self::between(dimension, [own, other], Some(axis)) / edges[axis].powi(2);
                point.beside(coefficient, to_cell) * (0..dimension).map(along).sum::<f64>()
            });
            Some(
                point.beside(&self.mass, to_cell) * Self::between(dimension, [own, other], None)
                    + point.graph.total(diffusion),
            )
        };
        point.graph.total((0..1 << dimension).filter_map(of_cell))
    }
}

impl Stencil {
    /// Prepares adding a multiple of a form to the blocks. `free`, if given, is 1 at the components that are not held.
    pub fn add(&self, form: &ScalarForm, factor: Option<&Channel>, free: Option<&Field>) -> Result<Program> {
        let (components, slots) = (self.components, sum_slot(self.layout.dimension));
        self.device.stencil("add_scalar_form", &self.layout, |point| {
            let factor = factor.map_or(point.constant(1.0), |factor| point.load(factor));
            for c in 0..components {
                let is_free = |step| free.map_or(point.constant(1.0), |free| point.beside(&free.channel(c), step));
                let entry = |step| form.entry(point, step) * is_free(step);
                let entries = (0..slots).map(|slot| entry(offset_of(slot)));
                for (slot, entry) in entries.chain([point.graph.total(form.steps().map(entry))]).enumerate() {
                    let block = self.blocks.channel((slot * components + c) * components + c);
                    point.store(&block, point.load(&block) + factor * is_free([0; 3]) * entry);
                }
            }
        })
    }
}
