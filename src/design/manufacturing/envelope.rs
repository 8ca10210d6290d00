//! Symmetry, extrusion and casting for crisp designs: the least field above a given one whose level sets obey the rules.

use super::lines::{Sum, largest_on_lines};
use crate::design::rules::{Direction, Rules};
use crate::device::{Channel, Device, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Grid;

pub struct Envelope<'a> {
    pub device: &'a Device,
    pub grid: &'a Grid,
    pub rules: &'a Rules,
    /// Whether the field is one of nodes or of cells.
    pub is_nodal: bool,
    /// Values below minus this count as no lower.
    pub depth: f64,
}

impl Envelope<'_> {
    /// Works in place. Points that are not open give nothing and get zero. `spare` lies in another field.
    pub fn prepare(&self, value: &Channel, spare: &Channel, is_open: impl Fn(&Point) -> Expr<'_>) -> Result<Program> {
        let Self { device, grid, rules, is_nodal, depth } = *self;
        let extent = if is_nodal { grid.nodes() } else { grid.cells };
        let largest = |axis, sum, values| largest_on_lines(device, (grid, extent), axis, sum, values);
        let running = |direction: Direction, values| {
            largest(direction.axis, Sum::Running { is_descending: direction.is_negative }, values)
        };
        let mirrors =
            rules.mirror_places(grid).map(|(axis, place)| (axis, Sum::Mirrored(place + usize::from(is_nodal))));
        let mut lines = Program::default();
        for (axis, sum) in mirrors.chain(rules.extrusion.map(|axis| (axis, Sum::Whole))) {
            lines.push(largest(axis, sum, value)?);
        }
        let has_two_halves = rules.casting.is_some_and(|casting| casting.has_two_halves);
        if let Some(casting) = rules.casting {
            if has_two_halves {
                lines.push(device.pointwise("copy", |point| point.store(spare, point.load(value)))?);
                lines.push(running(casting.draw, spare)?);
            }
            lines.push(running(casting.draw.reversed(), value)?);
        }
        if lines.dispatches() == 0 {
            return Ok(lines);
        }
        let raise = device.pointwise("raise_envelope", |point| {
            point.store(value, is_open(point) * (point.load(value) + depth).max(0.0));
        })?;
        let lower = device.pointwise("lower_envelope", |point| {
            let hidden = if has_two_halves { point.load(value).min(point.load(spare)) } else { point.load(value) };
            point.store(value, is_open(point) * (hidden - depth));
        })?;
        Ok(raise.then(lines).then(lower))
    }
}
