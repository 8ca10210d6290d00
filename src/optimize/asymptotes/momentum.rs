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
    /// By layer: the mean, and the swing. That is zero until there has been a gradient.
    pub field: Field,
    pub update: Program,
}

impl Momentum {
    pub fn new(device: &Device, layout: &Layout, gradient: &Channel, layers: usize) -> Result<Self> {
        let field = device.reals(layout, 2 * layers)?;
        let update = device.pointwise("remember_gradient", |point| {
            for (latest, channels) in (0..layers)
                .map(|layer| (point.load(&gradient.later(layer)), [0, 1].map(|c| field.channel(2 * layer + c))))
            {
                let [mean, swing] = channels.each_ref().map(|channel| point.load(channel));
                let mean = swing.select(mean, latest);
                let latest_swing = (latest - mean).abs() + 1e-20 * latest.abs();
                point.store(&channels[0], latest + MEMORIES[0] * (mean - latest));
                point.store(&channels[1], latest_swing + MEMORIES[1] * (swing - latest_swing));
            }
        })?;
        Ok(Self { field, update })
    }

    pub fn mean<'p>(&self, point: &'p Point, layer: usize) -> Expr<'p> {
        point.load(&self.field.channel(2 * layer))
    }

    pub fn convexity<'p>(&self, point: &'p Point, layer: usize) -> Expr<'p> {
        CONVEXITY * point.load(&self.field.channel(2 * layer + 1))
    }
}
