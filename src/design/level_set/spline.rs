//! A field on the nodes as a quadratic B-spline (Deng and Saitou 2023, eq. 4). Its coefficients lie at every few nodes, so
//! it and its transpose are one convolution along each axis.

use std::array::from_fn;

use super::nodes::along;
use crate::device::{Channel, Device, Field, Number, Point, Program, Shape};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::{Grid, Layout};
use crate::solver::{Convolution, Tap};

pub struct Spline {
    device: Device,
    /// Whether a node has a coefficient.
    knots: Field,
    pub knot_count: usize,
    /// One over the sum of the basis, which lacks the knots beyond the box.
    normalizer: Field,
    /// From the first scratch channel to the second.
    convolve: Program,
    scratch: [Channel; 2],
}

impl Spline {
    /// The spacing is rounded to whole cells.
    pub fn new(device: &Device, grid: &Grid, spacing: f64, scratch: &[Channel; 2]) -> Result<Self> {
        let layout = Layout::of(grid);
        let strides: [usize; 3] =
            from_fn(|axis| ((spacing / grid.spacing[axis]).round() as usize).clamp(1, grid.cells[axis]));
        let places = |axis: usize| {
            let last = if axis < grid.dimension { grid.cells[axis] } else { 0 };
            (last % strides[axis] / 2..=last).step_by(strides[axis])
        };
        let weight = |axis: usize, steps: isize| basis(steps as f64 / strides[axis] as f64);
        let lines: [Vec<(bool, f64)>; 3] = from_fn(|axis| {
            let total = |at: usize| places(axis).map(|knot| weight(axis, at as isize - knot as isize)).sum();
            (0..=grid.cells[axis]).map(|at| (places(axis).any(|knot| knot == at), total(at))).collect()
        });
        let lines_at = |node| (0..3).zip(grid.node_at(node)).map(|(axis, at): (usize, usize)| lines[axis][at]);
        let (knots, normalizer) = (device.field(Shape::on(&layout, 1), Number::U8)?, device.reals(&layout, 1)?);
        device.write_nodes(&knots, &layout, |node, _| lines_at(node).all(|line| line.0).into())?;
        device.write_nodes(&normalizer, &layout, |node, _| lines_at(node).map(|line| line.1.recip()).product())?;

        let mut convolve = Program::default();
        for axis in 0..3 {
            let reach = if axis < grid.dimension { (3 * strides[axis] as isize - 1) / 2 } else { 0 };
            let taps: Vec<Tap> = (-reach..=reach).map(|steps| (along(axis, steps), weight(axis, steps))).collect();
            convolve.push(
                Convolution::on_nodes(device, &layout, &taps)?.apply(&scratch[axis % 2], &scratch[1 - axis % 2])?,
            );
        }
        let knot_count = (0..3).map(|axis| places(axis).count()).product();
        Ok(Self { device: device.clone(), knots, knot_count, normalizer, convolve, scratch: scratch.clone() })
    }

    /// 1 or 0.
    pub fn is_knot<'p>(&self, point: &'p Point) -> Expr<'p> {
        point.bit(&self.knots, 0)
    }

    /// Prepares its values, from coefficients in the first scratch channel that are zero off the knots.
    pub fn evaluate(&self, output: &Channel) -> Result<Program> {
        Ok(self.convolve.clone().then(self.device.pointwise("normalize", |point| {
            point.store(output, point.load(&self.scratch[1]) * point.load(&self.normalizer.channel(0)));
        })?))
    }

    /// Prepares the transpose, from a gradient by the values in the first scratch channel.
    pub fn pull_back(&self, output: &Channel) -> Result<Program> {
        let [input, sums] = &self.scratch;
        let weigh = self.device.pointwise("unnormalize", |point| {
            point.store(input, point.load(input) * point.load(&self.normalizer.channel(0)));
        })?;
        let keep =
            self.device.pointwise("keep_free", |point| point.store(output, self.is_knot(point) * point.load(sums)))?;
        Ok(weigh.then(self.convolve.clone()).then(keep))
    }
}

/// At so many knot spacings from its middle.
fn basis(distance: f64) -> f64 {
    match distance.abs() {
        near @ ..0.5 => 0.75 - near * near,
        far => 0.5 * (1.5 - far).max(0.0).powi(2),
    }
}
