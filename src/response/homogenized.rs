//! An entry of a periodic box's stiffness at rest.

use super::{Derivative, Gauge, Reading};
use crate::analysis::model::Model;
use crate::analysis::nonlinear::{Equilibrium, Modulus, Voigt, voigt_entries};
use crate::analysis::solution::Solution;
use crate::device::Channel;
use crate::error::Result;

/// One strain times the stiffness times another.
#[derive(Clone, Copy, Debug)]
pub struct Homogenized(pub [Voigt; 2]);

impl Homogenized {
    /// Between two entries of the strain.
    pub fn entry(entries: [usize; 2]) -> Self {
        Self(entries.map(|entry| std::array::from_fn(|at| f64::from(at == entry))))
    }

    /// The mean normal stress over the change of volume, or in 2D of area, under an even strain.
    pub fn bulk(dimension: usize) -> Self {
        Self([std::array::from_fn(|at| f64::from(at < dimension) / dimension as f64); 2])
    }

    pub fn of(&self, solution: &Solution) -> f64 {
        let (Self([left, right]), entries) = (self, voigt_entries(solution.grid.dimension));
        let row = |(&a, row): (&usize, &Vec<f64>)| {
            left[a] * entries.iter().zip(row).map(|(&b, value)| value * right[b]).sum::<f64>()
        };
        entries.iter().zip(&solution.stiffness).map(row).sum()
    }

    pub(super) fn gauge(
        &self,
        model: &Model,
        equilibrium: &Equilibrium,
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Equilibrium>>> {
        let stiffest = model.materials.iter().map(|material| material.law.modulus()).fold(0.0, f64::max);
        Ok(Box::new(Entry {
            modulus: Modulus::new(equilibrium, self.0, gradient)?,
            unit: stiffest / model.grid.cell_count() as f64,
        }))
    }
}

struct Entry {
    modulus: Modulus,
    /// About what a solid cell adds.
    unit: f64,
}

impl Gauge<Equilibrium> for Entry {
    fn prepare(&self, equilibrium: &Equilibrium) -> Result<usize> {
        self.modulus.solve(equilibrium)
    }

    fn read(&self, equilibrium: &Equilibrium) -> Result<Reading> {
        Ok(Reading::exact(0.0, self.modulus.value(equilibrium)?))
    }

    fn differentiate(&self, equilibrium: &Equilibrium, _: &Reading, _: Derivative) -> Result<f64> {
        self.modulus.differentiate(equilibrium, self.unit.recip()).map(|()| self.unit)
    }
}
