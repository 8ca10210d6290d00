//! What the subproblem sees of a gradient that swings from step to step, as that of a stress does: its recent mean, with a
//! curvature for each variable in proportion to the swings (after Kingma and Ba 2015). Without that the asymptotes close in,
//! and the design creeps.

use crate::device::{Channel, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

/// The share of the past in the mean, and in the swing.
const MEMORIES: [f64; 2] = [0.6, 0.8];

/// Added to both sides of the gradient, relative to its swing.
const CONVEXITY: f64 = 3.0;

pub struct Momentum {
    /// The mean, and the swing. That is zero until there has been a gradient.
    pub field: Field,
    pub update: Program,
}

impl Momentum {
    pub fn new(device: &Device, layout: &Layout, gradient: &Channel) -> Result<Self> {
        let field = device.reals(layout, 2)?;
        let update = device.pointwise("remember_gradient", |point| {
            let (latest, [mean, swing]) = (point.load(gradient), [0, 1].map(|c| point.load(&field.channel(c))));
            let mean = swing.select(mean, latest);
            let latest_swing = (latest - mean).abs() + 1e-20 * latest.abs();
            point.store(&field.channel(0), latest + MEMORIES[0] * (mean - latest));
            point.store(&field.channel(1), latest_swing + MEMORIES[1] * (swing - latest_swing));
        })?;
        Ok(Self { field, update })
    }

    pub fn mean<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.load(&self.field.channel(0))
    }

    pub fn convexity<'p>(&self, point: &'p Point) -> Expr<'p> {
        CONVEXITY * point.load(&self.field.channel(1))
    }
}
