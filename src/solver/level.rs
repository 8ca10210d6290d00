//! One smoothed level of the multigrid, and its part of the cycle.

use super::chebyshev::Chebyshev;
use super::transfer::{Pair, Prolong, Restrict};
use super::{Action, Operator, wrap};
use crate::device::{Device, Field, Point, Program};
use crate::error::Result;
use crate::grid::{Layout, Ratio};

pub(super) struct Level {
    pub operator: Box<dyn Operator>,
    /// The same, with rows of zeros where `held`.
    pub truncated: Box<dyn Operator>,
    pub layout: Layout,
    /// The components that the next level does not correct.
    pub held: Option<Field>,
    /// No eigenvalue of this times the operator exceeds 1.
    pub inverse_diagonal: Field,
    /// By component, on the inverse diagonal.
    pub factors: [f64; 3],
    /// To the next level.
    pub ratio: Ratio,
    pub load: Field,
    pub solution: Field,
    pub spare: Field,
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

impl Level {
    /// Smooths, corrects on the level below, and smooths again.
    pub fn cycle(&self, device: &Device, smoother: Chebyshev, below: Inverse) -> Result<Inverse> {
        let pair = |fine: &Field, coarse: &Field| Pair {
            layout: self.layout,
            ratio: self.ratio,
            fine: fine.clone(),
            coarse: coarse.clone(),
        };
        // Each step but the first moves the iterate to the other field, so it ends in the solution.
        let (mut fields, mut dampings) = ([&self.spare, &self.solution], smoother.dampings());
        let mut program = self.relax_from_zero(device, dampings.next().unwrap_or(1.0), fields[0])?;
        program.push(self.relax(dampings, &mut fields)?);
        program.push(self.truncated.apply(fields[0], Action::Residual { load: self.load.clone() }, fields[1])?);
        program.push(device.prepare(Restrict(pair(fields[1], &below.load)))?);
        program.push(wrap(device, &self.layout.coarsened(self.ratio), &below.load)?);
        program.push(below.program);
        program.push(device.prepare(Prolong { pair: pair(fields[0], &below.solution), held: self.held.clone() })?);
        program.push(self.relax(smoother.dampings(), &mut fields)?);
        Ok(Inverse { load: self.load.clone(), solution: self.solution.clone(), program, bound: below.bound })
    }

    /// Runs a cycle several times, as the steps of a Chebyshev iteration (Axelsson and Vassilevski 1989).
    pub fn repeat(&self, device: &Device, repeats: Chebyshev, cycle: Inverse) -> Result<Inverse> {
        let Some([whole_load, total]) = self.sums.clone().filter(|_| repeats.degree > 1) else { return Ok(cycle) };
        let mut program = Program::default();
        for (step, damping) in repeats.dampings().enumerate() {
            if step > 0 {
                program.push(self.operator.apply(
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

    fn relax_from_zero(&self, device: &Device, damping: f64, output: &Field) -> Result<Program> {
        let is_scalar = self.inverse_diagonal.components() < output.components();
        let step = |point: &Point, c: usize| {
            let inverse = point.load(&self.inverse_diagonal.channel(0)) * (damping * self.factors[c]);
            point.store(&output.channel(c), inverse * point.load(&self.load.channel(c)));
        };
        if is_scalar {
            device.pointwise("relax_from_zero", |point| (0..output.components()).for_each(|c| step(point, c)))
        } else {
            device.valuewise("relax_from_zero", |point| step(point, 0))
        }
    }

    /// The iterate is in the first of the fields, before and after.
    fn relax(&self, dampings: impl Iterator<Item = f64>, fields: &mut [&Field; 2]) -> Result<Program> {
        let mut program = Program::default();
        for damping in dampings {
            let (load, inverse_diagonal) = (self.load.clone(), self.inverse_diagonal.clone());
            let action = Action::Relax { load, inverse_diagonal, damping: self.factors.map(|factor| factor * damping) };
            program.push(self.operator.apply(fields[0], action, fields[1])?);
            fields.swap(0, 1);
        }
        Ok(program)
    }
}
