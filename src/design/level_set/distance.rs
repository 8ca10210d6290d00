//! Makes a level set the signed distance to its boundary again (Sussman, Smereka and Osher 1994), and rounds that boundary.

use super::nodes::{Nodes, along};
use super::transport::slope;
use crate::design::crisp::Scheme;
use crate::device::{Channel, Device, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

/// Beside the boundary a slope within this factor of 1 is left alone, so that a distance does not move at all.
const SLACK: f64 = 1.15;

/// Prepares it in place, out to a distance of `band`.
pub fn reinitialize(device: &Device, nodes: &Nodes, band: f64, [level, spare]: [&Channel; 2]) -> Result<Program> {
    let time_step = nodes.stiffness().recip();
    let pass = |from: &Channel, to: &Channel, is_first: bool| {
        device.stencil("reinitialize", &nodes.layout, |point| {
            let value = point.load(from);
            let sign = value.greater(0.0).select(1.0, -1.0);
            let relaxed = value + time_step * sign * (1.0 - slope(nodes, point, from, Scheme::FirstOrder, -sign));
            let beside_boundary = if is_first { rescaled(nodes, point, from) } else { value };
            let distance = is_beside_boundary(nodes, point, from).select(beside_boundary, relaxed);
            // On a wall the level tells how far the material has still to retreat before it leaves it.
            let distance = (nodes.is_inner(point) + value.less(0.0)).select(distance, distance.min(value));
            point.store(to, nodes.is_open(point) * distance.clamp(-band, band));
        })
    };
    let (out, back) = (pass(level, spare, false)?, pass(spare, level, false)?);
    let first = pass(level, spare, true)?.then(back.clone());
    let pairs = (0.5 * band / time_step).ceil() as usize;
    Ok((1..pairs).fold(first, |program, _| program.then(out.clone()).then(back.clone())))
}

/// Of the boundary of a distance, and positive where material is hollow. The kinks in thin members are cut off.
pub fn curvature<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    let bend = |axis: usize| {
        let rises = nodes.rise(point, level, axis, -1) + nodes.rise(point, level, axis, 1);
        nodes.has_both(point, axis) * rises * nodes.spacing[axis].powi(-2)
    };
    point.total(nodes.layout.dimension, bend).clamp(-1.0, 1.0)
}

/// Like [`curvature`], but of the boundary alone, and zero on the ridge of a member. It leaves a straight one as it is.
pub fn bending<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    let (axes, at) = (nodes.layout.dimension, |step| point.beside(level, step));
    let slope = |axis: usize| (at(along(axis, 1)) - at(along(axis, -1))) * (0.5 / nodes.spacing[axis]);
    let second = |a: usize, b: usize| {
        let corner = |[i, j]: [isize; 2]| at(std::array::from_fn(|axis| along(a, i)[axis] + along(b, j)[axis]));
        let sum = match a == b {
            true => corner([1, 0]) + corner([-1, 0]) - 2.0 * corner([0, 0]),
            false => 0.25 * (corner([1, 1]) + corner([-1, -1]) - corner([1, -1]) - corner([-1, 1])),
        };
        sum / (nodes.spacing[a] * nodes.spacing[b])
    };
    let square = point.total(axes, |axis| slope(axis) * slope(axis));
    let normal =
        point.total(axes * axes, |pair| slope(pair / axes) * slope(pair % axes) * second(pair / axes, pair % axes));
    let inside = (point.total(axes, |axis| second(axis, axis)) - normal / square.max(1e-6))
        * (4.0 * square - 1.0).clamp(0.0, 1.0);
    nodes.is_inner(point).select(inside.clamp(-1.0, 1.0), curvature(nodes, point, level))
}

/// The highest level at a node and its neighbors. Where it is near zero the member is thin, and a small step would cut it.
pub fn ridge<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    let sides = (0..nodes.layout.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]);
    let own = point.load(level);
    sides.fold(own, |highest, (axis, side)| highest.max(own + nodes.rise(point, level, axis, side)))
}

/// To first order, how far a node lies inside the region where a smooth field is below a threshold.
pub fn depth_below<'p>(nodes: &Nodes, point: &'p Point, values: &Channel, threshold: Expr<'p>) -> Expr<'p> {
    let shortfall = threshold - point.load(values);
    shortfall / slope(nodes, point, values, Scheme::FirstOrder, shortfall).max(1e-12)
}

fn is_beside_boundary<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    let value = point.load(level);
    let (mut least, mut most) = (value, value);
    for (axis, side) in (0..nodes.layout.dimension).flat_map(|axis| [(axis, -1), (axis, 1)]) {
        let neighbor = value + nodes.rise(point, level, axis, side);
        (least, most) = (least.min(neighbor), most.max(neighbor));
    }
    most.greater(0.0) - least.greater(0.0)
}

/// The value over its slope, which leaves the boundary where it is (Russo and Smereka 2000).
fn rescaled<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    let value = point.load(level);
    // The slope toward the boundary, which a thin member has on both sides.
    let slope = slope(nodes, point, level, Scheme::FirstOrder, -value).max(1e-3);
    value * slope.clamp(SLACK.recip(), SLACK) / slope
}
