//! Upwind transport of the level set, and its return toward a distance (Sussman, Smereka and Osher 1994), on the device.
//!
//! Each patch takes differences within itself. On a joint every side finds the part that comes from its own half, and their
//! mean by area moves all of them.

use std::f64::consts::SQRT_2;

use super::{Kept, Net};
use crate::analysis::shell::Space;
use crate::device::{Device, Field, Point, Program, ScalarList};
use crate::error::Result;
use crate::expr::Expr;
use crate::geometry::spline::Vector;
use crate::solver::net::list;
use crate::solver::sparse::{Rows, Sparse};

/// Of the longest stable step.
const COURANT: f64 = 0.9;

/// The steps toward a distance after a motion. Each is this share of the gap between nodes, times the motion in cells.
const SETTLING_STEPS: usize = 2;
const SETTLING: f64 = 0.3;

/// In cells: how far a kept control point stays from zero, and how far any may go.
const MARGIN: f64 = 0.75;
const REACH: f64 = 8.0;

pub struct Transport {
    device: Device,
    level: Field,
    /// Along both grid lines, for one step.
    speeds: [Field; 2],
    strength: ScalarList,
    step: Program,
    settle: Program,
    /// Restores what is kept, and the ties.
    confine: Program,
    /// Lengths on the device are in this unit.
    unit: f64,
    scratch: Vec<f64>,
}

impl Transport {
    pub fn new(device: &Device, space: &Space, net: &Net, kept: &[Kept], unit: f64) -> Result<Self> {
        let (nodes, real) = (&net.0, device.traits().real);
        let zeros = || list::zeros(device, real, nodes.len());
        let of = |value: &dyn Fn(usize) -> f64| list::of(device, real, (0..nodes.len()).map(value));
        let map = |entries: &mut dyn Iterator<Item = (usize, usize, f64)>, from: &Field, to: &Field| {
            let mut rows = Rows::default();
            rows.collect(entries);
            Sparse::of(device, &rows, 1)?.map(&from.channel(0), &to.channel(0), 1)
        };
        let (level, own, mean, speeds) = (zeros()?, zeros()?, zeros()?, [zeros()?, zeros()?]);
        let slopes = [[zeros()?, zeros()?], [zeros()?, zeros()?]];
        let mut differences = Program::default();
        for (axis, side) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let entries = nodes.iter().enumerate().filter_map(|(number, node)| {
                let (other, distance) = node.neighbors[axis][side]?;
                let weight = [-1.0, 1.0][side] * unit / distance * if node.is_joined[axis] { SQRT_2 } else { 1.0 };
                Some([(number, other, weight), (number, number, -weight)])
            });
            differences.push(map(&mut entries.flatten(), &level, &slopes[axis][side])?);
        }
        let ties =
            || (0..nodes.len()).flat_map(|node| space.ties[node].iter().map(move |tie| (node, tie.0 as usize, tie.1)));
        // Only positive shares, so that the mean is one.
        let parts =
            || ties().filter(|tie| tie.2 > 0.0).map(|(node, other, share)| (other, node, share * nodes[node].area()));
        let mut areas = vec![0.0; nodes.len()];
        parts().for_each(|(other, _, area)| areas[other] += area);
        let average = map(&mut parts().map(|(other, node, area)| (other, node, area / areas[other])), &own, &mean)?;

        let bound = |side: Kept, sign: f64| {
            of(&|node| sign * nodes[node].size / unit * if kept[node] == side { -MARGIN } else { REACH })
        };
        let (lower, upper) = (bound(Kept::Void, -1.0)?, bound(Kept::Solid, 1.0)?);
        let confine = device.pointwise("confine_level", |point| {
            point.store(&own.channel(0), at(point, &level).clamp(at(point, &lower), at(point, &upper)));
        })?;
        let confine = confine.then(map(&mut ties(), &own, &level)?);

        let rate = device.pointwise("upwind_rate", |point| {
            let part = |axis: usize| {
                let (speed, [before, after]) = (at(point, &speeds[axis]), &slopes[axis]);
                speed.max(0.0) * at(point, before) + speed.min(0.0) * at(point, after)
            };
            point.store(&own.channel(0), point.total(2, part));
        })?;
        let advance = device
            .pointwise("advance_level", |point| point.store(&level.channel(0), at(point, &level) - at(point, &mean)))?;

        let (strength, sizes) = (ScalarList::new(device, 1)?, of(&|node| nodes[node].size / unit)?);
        let gaps = of(&|node| nodes[node].least_gap(0).min(nodes[node].least_gap(1)) / unit)?;
        let steepness = device.pointwise("upwind_steepness", |point| {
            let sign = at(point, &level).greater(0.0).select(1.0, -1.0);
            let part = |axis: usize| {
                (sign * at(point, &slopes[axis][0])).max(-sign * at(point, &slopes[axis][1])).max(0.0).square()
            };
            point.store(&own.channel(0), point.total(2, part));
        })?;
        let relax = device.pointwise("settle_level", |point| {
            let (value, squared) = (at(point, &level), at(point, &mean));
            let sign = value / (value.square() + squared * at(point, &sizes).square() + 1e-20).sqrt();
            let time = point.load(&strength.channel(0)) * at(point, &gaps);
            point.store(&level.channel(0), value - time * sign * (squared.sqrt() - 1.0));
        })?;
        let sweep = |find: Program, apply: Program| {
            differences.clone().then(find).then(average.clone()).then(apply).then(confine.clone())
        };
        let (step, settle, scratch) = (sweep(rate, advance), sweep(steepness, relax), vec![0.0; nodes.len()]);
        Ok(Self { device: device.clone(), level, speeds, strength, step, settle, confine, unit, scratch })
    }

    /// Gives a level set what is kept.
    pub fn confine(&mut self, level: &mut [f64]) -> Result<()> {
        self.write(level)?;
        self.device.run(&self.confine);
        self.read(level)
    }

    /// Moves a level set by a displacement of each node. `settling` is from 0 to 1.
    pub fn carry(&mut self, net: &Net, motion: &[[f64; 3]], settling: f64, level: &mut [f64]) -> Result<()> {
        let speed = |node: usize, axis: usize| net.0[node].duals[axis].dot(&Vector::from(motion[node]));
        let factor = |node: usize, axis: usize| if net.0[node].is_joined[axis] { SQRT_2 } else { 1.0 };
        let crossed = |node: usize| {
            (0..2)
                .map(|axis| speed(node, axis).abs() * factor(node, axis).powi(2) / net.0[node].least_gap(axis))
                .sum::<f64>()
        };
        let steps = ((0..level.len()).map(crossed).fold(0.0, f64::max) / COURANT).ceil().max(1.0);
        for (axis, field) in self.speeds.iter().enumerate() {
            (0..)
                .zip(&mut self.scratch)
                .for_each(|(node, value)| *value = speed(node, axis) * factor(node, axis) / (steps * self.unit));
            list::write(&self.device, field, &self.scratch)?;
        }
        self.strength.write(|_| SETTLING * settling)?;
        self.write(level)?;
        (0..steps as usize).for_each(|_| self.device.run(&self.step));
        (0..SETTLING_STEPS).for_each(|_| self.device.run(&self.settle));
        self.read(level)
    }

    fn write(&mut self, level: &[f64]) -> Result<()> {
        self.scratch.iter_mut().zip(level).for_each(|(scaled, value)| *scaled = value / self.unit);
        list::write(&self.device, &self.level, &self.scratch)
    }

    fn read(&self, level: &mut [f64]) -> Result<()> {
        list::read(&self.device, &self.level, level)?;
        level.iter_mut().for_each(|value| *value *= self.unit);
        Ok(())
    }
}

fn at<'p>(point: &'p Point, field: &Field) -> Expr<'p> {
    point.load(&field.channel(0))
}
