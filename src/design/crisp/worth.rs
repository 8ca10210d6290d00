//! The worth of material: what it gains the design, over what it costs. Both are filtered before they are divided, which
//! smooths the ratio and extends it from where it is known.

use super::Scratch;
use crate::analysis::statics::Statics;
use crate::design::cone;
use crate::design::manufacturing::{Envelope, sum_ties};
use crate::design::rules::Rules;
use crate::device::{Channel, Point, Program};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::{Grid, Layout};
use crate::solver::Convolution;

/// A worth is about 1 in the mean. Below minus this, the manufacturing rules do not tell one from another.
const LEAST_WORTH: f64 = 4.0;

/// A filtered cost below this is none.
const LEAST_COST: f64 = 1e-12;

/// What an update is told of the design just analyzed.
pub struct Ledger<'a> {
    pub statics: &'a Statics,
    pub grid: &'a Grid,
    pub rules: &'a Rules,
    /// Per cell, what its material gains. It lies in the first lasting scratch channel.
    pub gain: &'a Channel,
    /// Per cell, what it would cost to fill.
    pub cost: &'a Channel,
}

/// The cells over which a worth is averaged.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    /// All of the domain, so that void counts as worthless.
    Domain,
    Material,
    /// The material, each cell's with this weight. It may load from beside the cell.
    Weighted(&'a dyn Fn(&Point) -> Expr<'_>),
}

impl Ledger<'_> {
    /// Prepares the worth at the nodes. It uses the passing scratch channels.
    pub fn at_nodes(&self, radius: f64, scope: Scope, output: &Channel) -> Result<Program> {
        let (device, Scratch { passing: [input, sums], .. }) = (&self.statics.device, Scratch::of(self.statics));
        let gather = Convolution::cells_to_nodes(device, &Layout::of(self.grid), |_| 1.0)?;
        let [gains, costs] = self.filter(radius, scope)?;
        let divide = device.pointwise("divide_worth", |point| {
            point.store(output, ratio(point.load(output), point.load(&input)));
        })?;
        Ok(gains.then(gather.apply(&sums, output)?).then(costs).then(gather.apply(&sums, &input)?).then(divide))
    }

    /// Prepares the worth of the cells. It uses the passing scratch channels.
    pub fn in_cells(&self, radius: f64, scope: Scope, output: &Channel) -> Result<Program> {
        let (device, Scratch { passing: [_, sums], .. }) = (&self.statics.device, Scratch::of(self.statics));
        let [gains, costs] = self.filter(radius, scope)?;
        let keep = device.pointwise("copy", |point| point.store(output, point.load(&sums)))?;
        let divide = device.pointwise("divide_worth", |point| {
            point.store(output, ratio(point.load(output), point.load(&sums)));
        })?;
        Ok(gains.then(keep).then(costs).then(divide))
    }

    /// The worth of the cells around a node, unfiltered. It loads from beside the node.
    pub fn around<'p>(&self, point: &'p Point) -> Expr<'p> {
        let total = |channel| point.total(1 << self.grid.dimension, |corner| point.beside(channel, to_cell(corner)));
        ratio(total(self.gain), total(self.cost))
    }

    /// Prepares pooling the gains and the costs of the cells that symmetry or extrusion makes alike.
    pub fn pool(&self) -> Result<Program> {
        let pool = |values| sum_ties(&self.statics.device, self.grid, self.rules, values);
        Ok(pool(self.gain)?.then(pool(self.cost)?))
    }

    /// Prepares raising a worth to that of whatever the manufacturing rules make depend on its place.
    pub fn impose_rules(
        &self,
        worth: &Channel,
        is_nodal: bool,
        is_open: impl Fn(&Point) -> Expr<'_>,
    ) -> Result<Program> {
        let Self { statics, grid, rules, .. } = *self;
        let envelope = Envelope { device: &statics.device, grid, rules, is_nodal, depth: LEAST_WORTH };
        envelope.prepare(worth, &Scratch::of(statics).passing[1..], is_open)
    }

    /// For the gains and for the costs, from which each leaves the sums in the second passing channel.
    fn filter(&self, radius: f64, scope: Scope) -> Result<[Program; 2]> {
        let (device, Scratch { passing: [input, sums], .. }) = (&self.statics.device, Scratch::of(self.statics));
        let spread = cone::convolve(device, self.grid, radius, false, [&input, &sums])?;
        let weigh = |values: &Channel, is_per_fill: bool| -> Result<Program> {
            let weigh = device.stencil("weigh_worth", &Layout::of(self.grid), |point| {
                let fill = if is_per_fill {
                    self.statics.simp.stiffness(point.load(&self.statics.density.channel(0)))
                } else {
                    point.constant(1.0)
                };
                let weight = match scope {
                    Scope::Domain => point.constant(1.0),
                    Scope::Material => fill,
                    Scope::Weighted(weight) => fill * weight(point),
                };
                point.store(&input, weight * point.load(values));
            })?;
            Ok(weigh.then(spread.clone()))
        };
        Ok([weigh(self.gain, false)?, weigh(self.cost, true)?])
    }
}

/// The step from a node to the cell of which it is this corner.
pub fn to_cell(corner: usize) -> [isize; 3] {
    std::array::from_fn(|axis| -((corner >> axis & 1) as isize))
}

fn ratio<'p>(gain: Expr<'p>, cost: Expr<'p>) -> Expr<'p> {
    cost.greater(LEAST_COST).select(gain / cost, 0.0)
}
