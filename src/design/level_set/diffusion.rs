//! A backward Euler step of diffusion among the nodes, with a lumped mass and insulated walls.
//!
//! The matrix is near the identity and its spectrum is known, so a fixed number of heavy-ball steps (Polyak 1964) solves
//! it with no sum and no wait.

use super::nodes::Nodes;
use crate::device::{Channel, Device, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

/// What is left of the first error.
const ACCURACY: f64 = 1e-7;

pub struct Diffusion<'a> {
    pub device: &'a Device,
    pub nodes: &'a Nodes,
    /// The coefficient times the time step.
    pub spread: f64,
}

impl Diffusion<'_> {
    /// Prepares solving `(1 - spread Laplacian) output = source`, with the value `fixed` at the fixed nodes.
    pub fn solve(&self, source: &Channel, fixed: f64, [output, spare]: [&Channel; 2]) -> Result<Program> {
        let Self { device, nodes, spread } = *self;
        let root = (1.0 + 4.0 * spread * nodes.stiffness().powi(2)).sqrt();
        let (length, rate) = (4.0 / (root + 1.0).powi(2), (root - 1.0) / (root + 1.0));
        let store = |point: &Point, to: &Channel, value: Expr| {
            point.store(to, nodes.is_open(point) * nodes.is_fixed(point).select(fixed, value));
        };
        let begin = device.pointwise("begin_diffusion", |point| {
            [output, spare].into_iter().for_each(|iterate| store(point, iterate, point.load(source)));
        })?;
        let step = |now: &Channel, before: &Channel| {
            device.stencil("diffuse", &nodes.layout, |point| {
                let value = point.load(now);
                let residual = point.load(source) - value + spread * self.laplacian(point, now);
                store(point, before, value + length * residual + rate * rate * (value - point.load(before)));
            })
        };
        let pair = step(output, spare)?.then(step(spare, output)?);
        let pairs = (0..).take_while(|&pairs| f64::from(4 * pairs + 1) * rate.powi(2 * pairs) > ACCURACY);
        Ok(pairs.fold(begin, |program, _| program.then(pair.clone())))
    }

    /// A node on a wall has half the mass.
    fn laplacian<'p>(&self, point: &'p Point, values: &Channel) -> Expr<'p> {
        let nodes = self.nodes;
        point.total(nodes.layout.dimension, |axis| {
            let rises = nodes.rise(point, values, axis, -1) + nodes.rise(point, values, axis, 1);
            rises * (2.0 - nodes.has_both(point, axis)) * nodes.spacing[axis].powi(-2)
        })
    }
}
