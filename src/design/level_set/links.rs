//! Where a small step would cut a member.

use super::nodes::{Nodes, along};
use super::ridge;
use crate::device::{Channel, Point};
use crate::expr::Expr;

/// In cells. A member whose level stays below it is thin.
const THIN: f64 = 0.75;

/// From 0 to 1: whether a node lies in a thin member, or is all that joins the material around it.
pub fn frailty<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    // Euler's number of its solid neighbors: their count, less the squares and plus the cubes that they close.
    let dimension = nodes.layout.dimension;
    let is_solid = |step: [isize; 3]| point.beside(level, step).greater(0.0);
    let euler = point.total(3usize.pow(dimension as u32), |place| {
        let step = [1, 3, 9].map(|stride| (place / stride % 3 + 1) as isize % 3 - 1);
        let axes = Vec::from_iter((0..dimension).filter(|&axis| step[axis] != 0));
        let corners = (1..1usize << axes.len()).map(|subset| {
            let parts = axes.iter().enumerate().filter(|(bit, _)| subset >> bit & 1 == 1);
            parts.fold([0; 3], |sum, (_, &axis)| {
                std::array::from_fn(|other| sum[other] + along(axis, step[axis])[other])
            })
        });
        let sign = [0.0, 1.0, -1.0, 1.0][axes.len()];
        corners.fold(point.constant(sign), |all, corner| all * is_solid(corner))
    });
    let is_link = euler.greater(1.5) * is_solid([0; 3]) * point.load(level).less(THIN);
    (4.0 * (THIN - ridge(nodes, point, level))).clamp(is_link, 1.0)
}
