//! Gaps that are too narrow for the analysis to see.

use super::nodes::{Nodes, along};
use crate::device::{Channel, Point};
use crate::expr::Expr;

/// The level, with material at each node that has some on opposite sides. The cells on both sides of such a node share
/// its unknowns, so the gap carries load as if it were filled.
pub fn bridged<'p>(nodes: &Nodes, point: &'p Point, level: &Channel) -> Expr<'p> {
    let count = 3isize.pow(nodes.layout.dimension as u32);
    let steps =
        (0..count / 2).map(|place| [1, 3, 9].map(|stride| if stride < count { place / stride % 3 - 1 } else { 0 }));
    let across = steps.fold(point.constant(0.0), |most, step| {
        most.max(point.beside(level, step).min(point.beside(level, step.map(|part| -part))))
    });
    // A knight's move apart, with this node and one more between them.
    let sides =
        || (0..nodes.layout.dimension).flat_map(|axis| [along(axis, -1), along(axis, 1)].map(|step| (axis, step)));
    let moves =
        sides().flat_map(|(axis, ahead)| sides().filter(move |side| side.0 != axis).map(move |side| (ahead, side.1)));
    let across = moves.fold(across, |most, (ahead, aside)| {
        let far = point.beside(level, std::array::from_fn(|axis| ahead[axis] + aside[axis]));
        let ends = point.beside(level, ahead.map(|part| -part)).min(far);
        most.max(point.beside(level, aside).greater(0.0).select(0.0, ends))
    });
    let own = point.load(level);
    nodes.is_open(point) * (own.greater(0.0) + 1.0 - across.greater(0.0)).select(own, 0.5 * across)
}
