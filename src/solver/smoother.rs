//! Damped Jacobi steps before and after a correction, which together make a symmetric approximation to an inverse.

use super::chebyshev::Chebyshev;
use super::{Action, Operator};
use crate::device::{Device, Field, Point, Program};
use crate::error::Result;

pub(super) struct Smoother {
    pub operator: Box<dyn Operator>,
    /// No eigenvalue of this times the operator exceeds 1.
    pub inverse_diagonal: Field,
    /// By component, on the inverse diagonal.
    pub factors: [f64; 3],
    pub load: Field,
    pub solution: Field,
    pub spare: Field,
}

impl Smoother {
    /// From the load to the solution. `correct` gets the field that has the iterate, and one that is free.
    pub fn around(
        &self,
        device: &Device,
        polynomial: Chebyshev,
        correct: impl FnOnce([&Field; 2]) -> Result<Program>,
    ) -> Result<Program> {
        // Each step but the first moves the iterate to the other field, so it ends in the solution.
        let (mut fields, mut dampings) = ([&self.spare, &self.solution], polynomial.dampings());
        let mut program = self.relax_from_zero(device, dampings.next().unwrap_or(1.0), fields[0])?;
        program.push(self.relax(dampings, &mut fields)?);
        program.push(correct(fields)?);
        Ok(program.then(self.relax(polynomial.dampings(), &mut fields)?))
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
