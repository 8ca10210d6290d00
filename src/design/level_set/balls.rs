//! Cutting balls out of a level set, and the morphology that tidies up after them (Teichmann 2008).

use super::nodes::{Nodes, along};
use crate::device::{Channel, Device, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

/// How far beyond a ball its distance is written.
pub const MARGIN: f64 = 1.5;

pub struct Balls<'a> {
    pub device: &'a Device,
    pub nodes: &'a Nodes,
    pub radius: f64,
}

impl Balls<'_> {
    /// Prepares the level set of what is left when balls are taken from `level`. A ball lies at each node whose
    /// `strength` is 1, and shrinks to nothing as that falls toward 0. The result goes to the first scratch channel.
    ///
    /// The nearest center is found an axis at a time, as squared distances add up (Saito and Toriwaki 1994).
    pub fn cut(
        &self,
        level: &Channel,
        strength: impl Fn(&Point) -> Expr<'_>,
        scratch: &[Channel; 2],
    ) -> Result<Program> {
        let Self { device, nodes, radius } = *self;
        let (reach, dimension) = (radius + MARGIN, nodes.layout.dimension);
        // It holds the squared reach less the squared distance, so that zero is out of reach.
        let nearness = |passes: usize| &scratch[(dimension + passes) % 2];
        let mut program = device.pointwise("mark_centers", |point| {
            let is_free = nodes.is_open(point) * (1.0 - nodes.is_fixed(point));
            point.store(nearness(0), is_free * strength(point) * reach.powi(2));
        })?;
        for axis in 0..dimension {
            program.push(device.stencil("spread_balls", &nodes.layout, |point| {
                let (edge, from) = (nodes.spacing[axis], nearness(axis));
                let nearest = (1..=((reach / edge) as usize).min(nodes.layout.whole().cells[axis]) as isize).fold(
                    point.load(from),
                    |nearest, steps| {
                        let [below, above] = [-steps, steps].map(|steps| point.beside(from, along(axis, steps)));
                        nearest.max(below.max(above) - (steps as f64 * edge).powi(2))
                    },
                );
                let value = match axis + 1 < dimension {
                    true => nearest,
                    false => {
                        let (level, distance) = (point.load(level), (reach.powi(2) - nearest).max(0.0).sqrt() - radius);
                        nearest.select(level.min(distance), level)
                    }
                };
                point.store(nearness(axis + 1), nodes.is_open(point) * value);
            })?);
        }
        Ok(program)
    }
}

/// Prepares closing the holes and then removing the members that are too small to hold a node and its neighbors. It
/// works in place on the first channel.
pub fn regularize(device: &Device, nodes: &Nodes, [level, spare]: &[Channel; 2]) -> Result<Program> {
    let filter = |from: &Channel, to: &Channel, is_dilation: bool| {
        device.stencil(if is_dilation { "dilate" } else { "erode" }, &nodes.layout, |point| {
            let sides = (0..nodes.layout.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]);
            let extreme = sides.fold(point.load(from), |extreme, (axis, side)| {
                let neighbor = nodes.has(point, axis, side).select(point.beside(from, along(axis, side)), extreme);
                if is_dilation { extreme.max(neighbor) } else { extreme.min(neighbor) }
            });
            point.store(to, extreme);
        })
    };
    let closing = filter(level, spare, true)?.then(filter(spare, level, false)?);
    Ok(closing.then(filter(level, spare, false)?).then(filter(spare, level, true)?))
}
