//! Weighted sums of a nodal vector, and the springs that act on them.

use crate::device::{Device, Field, Point, Program, ScalarList};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

pub struct Average {
    device: Device,
    /// Per node, and scaled so that the largest is 1.
    pub weights: Field,
    /// The weight that counts as 1.
    pub unit: f64,
    /// Per component.
    pub sums: ScalarList,
    components: usize,
}

impl Average {
    /// The weights ascend by node.
    pub fn new(device: &Device, layout: &Layout, components: usize, weights: &[(usize, f64)]) -> Result<Self> {
        let unit = weights.iter().fold(f64::MIN_POSITIVE, |largest, entry| largest.max(entry.1));
        let field = device.reals(layout, 1)?;
        device.write(&field, |mut row| {
            let nodes = layout.nodes_in(row.index);
            let in_row = weights[weights.partition_point(|entry| entry.0 < nodes.start)..].iter();
            for (node, weight) in in_row.take_while(|entry| entry.0 < nodes.end) {
                row.set(node - nodes.start + 1, weight / unit);
            }
        })?;
        Ok(Self {
            device: device.clone(),
            weights: field,
            unit,
            sums: ScalarList::new(device, components)?,
            components,
        })
    }

    pub fn weight<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.load(&self.weights.channel(0))
    }

    /// Prepares the sums of the vector that these fields add up to.
    pub fn measure(&self, parts: &[&Field]) -> Result<Program> {
        self.device.pointwise("average", |point| {
            for c in 0..self.components {
                let value = point.total(parts.len(), |part| point.load(&parts[part].channel(c)));
                point.sum(&self.sums.channel(c), self.weight(point) * value);
            }
        })
    }

    /// As last measured.
    pub fn read(&self) -> Result<[f64; 3]> {
        let mut mean = [0.0; 3];
        self.sums.read(|c, sum| mean[c] = self.unit * sum)?;
        Ok(mean)
    }
}

/// Ties an average to the ground. That adds a term of rank one per component to the operator, so the multigrid can
/// ignore it at the price of as many Krylov steps.
pub struct Spring {
    pub average: Average,
    /// Per component.
    pub stiffness: [f64; 3],
}

impl Spring {
    /// As of its last force, in a kernel on scalars.
    pub fn energy<'p>(&self, point: &'p Point) -> Expr<'p> {
        let Average { sums, unit, components, .. } = &self.average;
        point.total(*components, |c| 0.5 * self.stiffness[c] * (*unit * point.load(&sums.channel(c))).square())
    }

    /// Prepares adding `sign` times its internal force to `output`, but for the rows that are `held`.
    pub fn add_force(&self, parts: &[&Field], sign: f64, held: Option<&Field>, output: &Field) -> Result<Program> {
        let average = &self.average;
        let add = average.device.pointwise("pull_spring", |point| {
            for c in 0..average.components {
                let rate = sign * self.stiffness[c] * average.unit * average.unit;
                let force = average.weight(point) * (rate * point.load(&average.sums.channel(c)));
                let force = held.map_or(force, |held| point.bit(held, c as u32).select(0.0, force));
                point.store(&output.channel(c), point.load(&output.channel(c)) + force);
            }
        })?;
        Ok(average.measure(parts)?.then(add))
    }
}
