//! One smoothed level of the multigrid, and its part of the cycle.

use super::chebyshev::Chebyshev;
use super::smoother::Smoother;
use super::transfer::{Pair, Prolong, Restrict};
use super::{Action, Operator, wrap};
use crate::device::{Device, Field, Program, Shape};
use crate::error::Result;
use crate::grid::{Layout, Ratio};

pub(super) struct Level {
    pub smoother: Smoother,
    /// Its operator, with rows of zeros where `held`.
    pub truncated: Box<dyn Operator>,
    pub layout: Layout,
    /// The components that the next level does not correct.
    pub held: Option<Field>,
    /// To the next level.
    pub ratio: Ratio,
    /// The whole load and the total solution, on a level whose cycle can be repeated.
    pub sums: Option<[Field; 2]>,
}

/// A symmetric approximation to a level's inverse. Running it may change the load.
pub(super) struct Inverse {
    pub load: Field,
    pub solution: Field,
    pub program: Program,
    /// No eigenvalue of it times the operator is larger.
    pub bound: f64,
}

impl Inverse {
    /// For the ranks of the level above, which may be more than have this one.
    fn seen_from(self, device: &Device, layout: &Layout) -> Result<Self> {
        let count = self.load.components();
        if self.load.shape() == Shape::on(layout, count) {
            return Ok(self);
        }
        let (load, solution) = (device.reals(layout, count)?, device.reals(layout, count)?);
        let carry = |from: &Field, to: &Field| device.carry(&from.channel(0), &to.channel(0), count);
        let program = carry(&load, &self.load).then(self.program).then(carry(&self.solution, &solution));
        Ok(Self { load, solution, program, bound: self.bound })
    }
}

impl Level {
    /// Smooths, corrects on the level below, and smooths again.
    pub fn cycle(&self, device: &Device, polynomial: Chebyshev, below: Inverse) -> Result<Inverse> {
        let pair = |fine: &Field, coarse: &Field| Pair::new(&self.layout, self.ratio, fine, coarse);
        let below = below.seen_from(device, &self.layout.coarsened(self.ratio))?;
        let Smoother { load, solution, .. } = &self.smoother;
        let program = self.smoother.around(device, polynomial, |[iterate, residual]| {
            let mut program = self.truncated.apply(iterate, Action::Residual { load: load.clone() }, residual)?;
            program.push(device.prepare(Restrict(pair(residual, &below.load)))?);
            program.push(wrap(device, &self.layout.coarsened(self.ratio), &below.load)?);
            program.push(below.program);
            Ok(program.then(device.prepare(Prolong { pair: pair(iterate, &below.solution), held: self.held.clone() })?))
        })?;
        Ok(Inverse { load: load.clone(), solution: solution.clone(), program, bound: below.bound })
    }

    /// Runs a cycle several times, as the steps of a Chebyshev iteration (Axelsson and Vassilevski 1989).
    pub fn repeat(&self, device: &Device, repeats: Chebyshev, cycle: Inverse) -> Result<Inverse> {
        let Some([whole_load, total]) = self.sums.clone().filter(|_| repeats.degree > 1) else { return Ok(cycle) };
        let mut program = Program::default();
        for (step, damping) in repeats.dampings().enumerate() {
            if step > 0 {
                program.push(self.smoother.operator.apply(
                    &total,
                    Action::Residual { load: whole_load.clone() },
                    &cycle.load,
                )?);
            }
            program.push(cycle.program.clone());
            program.push(device.valuewise("add_cycle", |point| {
                let correction = damping / cycle.bound * point.load(&cycle.solution.channel(0));
                if step == 0 {
                    point.store(&whole_load.channel(0), point.load(&cycle.load.channel(0)));
                    point.store(&total.channel(0), correction);
                } else {
                    point.store(&total.channel(0), point.load(&total.channel(0)) + correction);
                }
            })?);
        }
        Ok(Inverse { load: cycle.load, solution: total, program, bound: 1.0 + repeats.ripple() })
    }
}
