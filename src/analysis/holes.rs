//! The topological derivative: the energy that a small round hole releases, per volume of the hole (Garreau, Guillaume
//! and Masmoudi 2001). It is the energy of the same strains in another isotropic material.

use super::model::Model;
use super::statics::Statics;
use super::{conduction, elasticity};
use crate::material::Law;

impl Statics {
    /// Lets responses be differentiated by holes too. It comes before their gauges are made.
    pub fn admit_holes(&mut self, model: &Model) {
        let (grid, unit, mut operator) = (&model.grid, self.stiffness.unit, self.solver.operator.clone());
        let dimension = grid.dimension as f64;
        let term = |law: &Law| match law {
            Law::Elastic(law) => elasticity::element(
                grid,
                polarization(law.lame(model.plane), grid.dimension).map(|modulus| modulus / unit),
            ),
            Law::Conductor(conductivity) => {
                conduction::element(grid, dimension / (dimension - 1.0) * conductivity / unit)
            }
        };
        operator.terms = self.stiffness.laws.iter().map(term).collect();
        self.holes = Some(operator);
    }
}

/// Lamé's constants of that other material (Cao et al. 2021, eqs. 27 and 28).
fn polarization([lambda, mu]: [f64; 2], dimension: usize) -> [f64; 2] {
    // On the stress times the strain, and on the product of their traces.
    let (factor, whole, traces) = match dimension {
        2 => (0.5 / (lambda + mu), 4.0 * mu, lambda - mu),
        _ => (0.75 / (9.0 * lambda + 14.0 * mu), 20.0 * mu, 3.0 * lambda - 2.0 * mu),
    };
    let bulk = dimension as f64 * lambda + 2.0 * mu;
    [whole * lambda + traces * bulk, whole * mu].map(|modulus| factor * (lambda + 2.0 * mu) / mu * modulus)
}

// TEMP
impl crate::analysis::statics::Statics {
    pub fn shaped(
        d: &crate::device::Device,
        m: &Model,
        s: &crate::analysis::settings::SolverSettings,
        p: crate::material::Simp,
        _: usize,
    ) -> crate::error::Result<Self> {
        Self::new(d, m, s, p)
    }
    pub fn reshape(&mut self, _: &Model, _: &[crate::geometry::moments::CutCell]) -> crate::error::Result<usize> {
        Ok(0)
    }
}
