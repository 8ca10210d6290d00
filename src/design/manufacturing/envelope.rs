//! Symmetry, extrusion and casting for crisp designs: the least field above a given one whose level sets obey the rules.

use super::lines::{Sum, largest_on_lines};
use crate::design::rules::{Direction, Rules, across};
use crate::device::{Channel, Device, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::{Grid, Layout};

/// A line is held up by this times what a neighbor has still to rise. A cell has three neighbors to outweigh.
const HOLD: f64 = 4.0;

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
    /// Works in place. Points that are not open give nothing and get zero. The channels lie in different fields.
    /// With a second spare one, the rules hold between the points too.
    pub fn prepare(
        &self,
        value: &Channel,
        spares: &[Channel],
        is_open: impl Fn(&Point) -> Expr<'_>,
    ) -> Result<Program> {
        let Self { device, grid, rules, is_nodal, depth } = *self;
        let spare = &spares[0];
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
        let parted = rules.casting.filter(|casting| has_two_halves && rules.mirrors[casting.draw.axis].is_none());
        let joined = parted.zip(spares.get(1));
        if let Some((casting, filled)) = joined {
            lines.push(self.join_peaks(casting.draw, [spare, value], filled)?);
        }
        let lower = device.pointwise("lower_envelope", |point| {
            let hidden = match joined {
                Some((_, filled)) => point.load(filled),
                None if has_two_halves => point.load(value).min(point.load(spare)),
                None => point.load(value),
            };
            point.store(value, is_open(point) * (hidden - depth));
        })?;
        Ok(raise.then(lines).then(lower))
    }

    /// Between two lines that peak at different heights, a mold would meet both. So a line falls only as its neighbors
    /// stop rising. The inputs are the largest values behind each point and ahead of it.
    fn join_peaks(&self, draw: Direction, [behind, ahead]: [&Channel; 2], output: &Channel) -> Result<Program> {
        let ([u, v], dimension) = (across(draw.axis), self.grid.dimension);
        let sides = (0..9).map(|side| [side % 3 - 1, side / 3 - 1]).filter(|&[i, j]| [i, j] != [0, 0]);
        let sides = sides.filter(|&[i, j]| (i == 0 || u < dimension) && (j == 0 || v < dimension));
        self.device.stencil("join_peaks", &Layout::of(self.grid), |point| {
            let still_to_rise = sides.clone().fold(point.constant(0.0), |most, [i, j]| {
                let mut step = [0; 3];
                (step[u], step[v]) = (i, j);
                most.max(point.beside(ahead, step) - point.beside(behind, step))
            });
            point.store(output, point.load(behind).min(point.load(ahead) + HOLD * still_to_rise));
        })
    }
}
