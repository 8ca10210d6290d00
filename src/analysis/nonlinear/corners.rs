//! Between the values at a cell's corners and its amplitudes, which [`matrix_size`](crate::solver::matrix_size) numbers.

use std::array::from_fn;

use crate::device::{Channel, Field, Point};
use crate::expr::Expr;

/// From a cell to one of its corners, or with a `sign` of -1 from a node to the cell that has it as that corner.
pub fn step(corner: usize, sign: isize) -> [isize; 3] {
    from_fn(|axis| sign * (corner >> axis & 1) as isize)
}

/// By corner.
pub fn values<'p>(point: &'p Point, channel: &Channel, dimension: usize) -> Vec<Expr<'p>> {
    (0..1 << dimension).map(|corner| point.beside(channel, step(corner, 1))).collect()
}

/// Of the field that some parts add up to. Differences come before sums, so a translation leaves no rounding.
pub fn amplitudes<'p, 'f>(
    point: &'p Point,
    parts: impl Iterator<Item = &'f Field> + Clone,
    dimension: usize,
) -> Vec<Expr<'p>> {
    let of_component = |c: usize| {
        let offset = |corner: usize| {
            let of_part = |part: &Field| point.beside(&part.channel(c), step(corner, 1)) - point.load(&part.channel(c));
            point.graph.total(parts.clone().map(of_part))
        };
        moments((0..1 << dimension).map(offset).collect()).into_iter().skip(1)
    };
    (0..dimension).flat_map(of_component).collect()
}

/// The transpose: from the forces on the amplitudes to those on the corners, by component and then by corner.
pub fn spread<'g>(forces: &[Expr<'g>], dimension: usize) -> Vec<Expr<'g>> {
    let of_component = |modes: &[Expr<'g>]| at_corners([&[modes[0].graph.constant(0.0)], modes].concat());
    forces.chunks((1 << dimension) - 1).flat_map(of_component).collect()
}

/// At a node: the sum of what [`spread`] has left in the cells around it, from `first` on.
pub fn gathered<'p>(point: &'p Point, first: &Channel, component: usize, dimension: usize) -> Expr<'p> {
    point
        .total(1 << dimension, |corner| point.beside(&first.later((component << dimension) + corner), step(corner, -1)))
}

/// From the coefficients of the products of coordinates to the values where those are -1 and 1.
pub fn at_corners(mut coefficients: Vec<Expr>) -> Vec<Expr> {
    butterfly(&mut coefficients, |mean, slope| [mean - slope, mean + slope]);
    coefficients
}

/// The transpose: the sums of those values times each product.
pub fn moments(mut values: Vec<Expr>) -> Vec<Expr> {
    butterfly(&mut values, |low, high| [high + low, high - low]);
    values
}

fn butterfly<'g>(values: &mut [Expr<'g>], pair: fn(Expr<'g>, Expr<'g>) -> [Expr<'g>; 2]) {
    let count = values.len();
    for bit in (0..count.ilog2()).map(|axis| 1 << axis) {
        for low in (0..count).filter(|low| low & bit == 0) {
            [values[low], values[low | bit]] = pair(values[low], values[low | bit]);
        }
    }
}
