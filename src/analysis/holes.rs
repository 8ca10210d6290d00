//! The topological derivative: the energy that a small round hole releases, per volume of the hole (Garreau, Guillaume
//! and Masmoudi 2001). It is the energy of the same strains in another isotropic material.

use std::array::from_fn;

use super::eigenstrain::{ENTRY_AXES, Symmetric, total};
use super::forcing::{FollowingLoad, Source, restraint};
use super::model::{LoadCase, Model};
use super::statics::{State, Statics};
use super::{conduction, elasticity};
use crate::device::Field;
use crate::error::Result;
use crate::material::{Law, Plane};
use crate::solver::Element;

/// What a load case's derivative by holes has in place of its derivative by density.
pub struct Holes {
    pub terms: Vec<Element>,
    /// A hole relieves the true stress, so eigenstrains act in the other material too.
    pub following: Vec<FollowingLoad>,
    /// Per cell, the energy that they have there beyond that in their own. It belongs to the derivative of their work.
    pub excess: Option<Field>,
}

impl Statics {
    /// Lets responses be differentiated by holes too. It comes before their gauges are made.
    pub fn admit_holes(&mut self, model: &Model) -> Result<()> {
        for (number, case) in model.load_cases.iter().enumerate() {
            self.states[number].holes = Some(self.holes(model, case, &self.states[number])?);
        }
        Ok(())
    }

    fn holes(&self, model: &Model, case: &LoadCase, state: &State) -> Result<Holes> {
        let (grid, unit, layout) = (&model.grid, self.stiffness.unit, &self.solver.operator.layout);
        let dimension = grid.dimension as f64;
        let term = |law: &Law| match law {
            Law::Elastic(law) => {
                let ([lambda, mu], [whole, traces]) =
                    (law.lame(model.plane), polarization(law.lame(model.plane), model.plane));
                let moduli = [whole * lambda + traces * (dimension * lambda + 2.0 * mu), whole * mu];
                elasticity::element(grid, moduli.map(|modulus| modulus / unit))
            }
            Law::Conductor(conductivity) => {
                conduction::element(grid, dimension / (dimension - 1.0) * conductivity / unit)
            }
        };
        let polarize = |cell: usize, stress: Symmetric| {
            let Some(law) = model.material(cell).law.as_elastic() else { return stress };
            let [whole, traces] = polarization(law.lame(model.plane), model.plane);
            let trace: f64 = stress[..grid.dimension].iter().sum();
            from_fn(|entry| whole * stress[entry] + if entry < grid.dimension { traces * trace } else { 0.0 })
        };
        let excess = (!case.eigenstrains.is_empty()).then(|| self.device.reals(layout, 1)).transpose()?;
        if let Some(field) = &excess {
            self.device.write_cells(field, layout, |cell, _| {
                let stress = restraint(model, cell, &total(case.eigenstrains.iter().map(|of| of.in_cell(model, cell))));
                let polarized = polarize(cell, stress);
                let energy = work(model, cell, &from_fn(|entry| polarized[entry] - stress[entry]), &stress);
                energy * model.share(cell) * grid.cell_volume() / self.work_unit(state)
            })?;
        }
        Ok(Holes {
            terms: self.stiffness.laws.iter().map(term).collect(),
            following: FollowingLoad::all(
                &self.device,
                model,
                Source::all(model, case, &polarize),
                state.forcing.unit,
            )?,
            excess,
        })
    }
}

/// The other material's stress is the first times the stress, plus the second times its trace (Cao et al. 2021, eqs. 27
/// and 28).
fn polarization([lambda, mu]: [f64; 2], plane: Option<Plane>) -> [f64; 2] {
    let (factor, parts) = match plane {
        Some(_) => (0.5 / (lambda + mu), [4.0 * mu, lambda - mu]),
        None => (0.75 / (9.0 * lambda + 14.0 * mu), [20.0 * mu, 3.0 * lambda - 2.0 * mu]),
    };
    parts.map(|part| factor * (lambda + 2.0 * mu) / mu * part)
}

/// Of one stress on the strain of another, along the grid's axes.
fn work(model: &Model, cell: usize, one: &Symmetric, other: &Symmetric) -> f64 {
    let (Some(law), dimension) = (model.material(cell).law.as_elastic(), model.grid.dimension) else { return 0.0 };
    let ([lambda, mu], trace) = (law.lame(model.plane), |of: &Symmetric| of[..dimension].iter().sum::<f64>());
    let entries = ENTRY_AXES.iter().enumerate().filter(|(_, axes)| axes[1] < dimension);
    let product: f64 = entries.map(|(entry, [a, b])| one[entry] * other[entry] * if a == b { 1.0 } else { 2.0 }).sum();
    (product - lambda / (dimension as f64 * lambda + 2.0 * mu) * trace(one) * trace(other)) / (2.0 * mu)
}
