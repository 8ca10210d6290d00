//! Linear buckling and free vibration. Both ask for the largest eigenvalues of a matrix against the stiffness: of minus
//! the stress stiffness, which are one over the load factors, or of the mass, which are one over the squared frequencies.

mod couplings;
mod forms;
mod found;
mod weighing;

use std::cell::Cell;
use std::f64::consts::TAU;

pub(super) use found::Found;
pub use weighing::Weighing;

use super::model::Model;
use super::statics::Statics;
use crate::device::{Archive, Program};
use crate::error::Result;
use crate::solver::{Blocks, Eigensolver};
use couplings::Couplings;

/// An eigenvalue is right to the square of its residual, so that may be looser than a linear solve's: by this factor where
/// the solve is exact.
const LOOSENING: f64 = 300.0;
const EXACT: f64 = 1e-6;

/// Otherwise: for a step of densities, and for results and sharp designs. The multigrid takes a sliver for a whole cell, and so
/// understates the residual of a mode in a thin member.
const TOLERANCES: [f64; 2] = [1e-2, 1e-3];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Instability {
    /// Under the load case of this number.
    Buckling(usize),
    Vibration,
}

impl Instability {
    /// A factor or a frequency goes as the eigenvalue to minus this power.
    pub fn power(self) -> f64 {
        if self == Self::Vibration { 0.5 } else { 1.0 }
    }
}

pub struct Spectrum {
    pub kind: Instability,
    count: usize,
    /// The factor or the frequency of an eigenvalue of 1.
    unit: f64,
    couplings: Couplings,
    assemble: Program,
    solver: Eigensolver,
    /// Whether it is that of the last solve.
    pub(super) is_current: Cell<bool>,
}

impl Spectrum {
    /// Those that the model asks for.
    pub(super) fn all(statics: &Statics, model: &Model) -> Result<Vec<Self>> {
        let (mut spectra, cases) = (Vec::new(), 0..model.load_cases.len());
        let groups = [
            (model.modes.buckling, Vec::from_iter(cases.map(Instability::Buckling))),
            (model.modes.vibration, vec![Instability::Vibration]),
        ];
        for (count, kinds) in groups.into_iter().filter(|&(count, _)| count > 0) {
            let blocks = Blocks::new(&statics.solver, count)?;
            for kind in kinds {
                let (couplings, scale) = match kind {
                    Instability::Buckling(case) => Couplings::of_stress(statics, model, &statics.states[case])?,
                    Instability::Vibration => Couplings::of_mass(statics, model)?,
                };
                let unit = scale.powf(-kind.power())
                    * if kind == Instability::Vibration { model.modes.hertz / TAU } else { 1.0 };
                spectra.push(Self {
                    kind,
                    count,
                    unit,
                    assemble: couplings.assemble(statics)?,
                    solver: Eigensolver::new(&statics.solver, &blocks, count, &couplings.product(statics)?)?,
                    couplings,
                    is_current: Cell::new(false),
                });
            }
        }
        Ok(spectra)
    }

    /// Follows the last solve, and returns the cycles of the multigrid that it took. It uses the whole workspace.
    /// Only a `focus` of zero finds all modes equally well: see [`Eigensolver::solve`].
    pub fn find(&self, statics: &Statics, focus: f64) -> Result<usize> {
        if self.is_current.get() {
            return Ok(0);
        }
        statics.device.run(&self.assemble);
        let loose = TOLERANCES[usize::from(focus == 0.0 || statics.simp.is_linear())];
        let tolerance = if statics.tolerance <= EXACT { LOOSENING * statics.tolerance } else { loose };
        let cycles = self.solver.solve(&statics.solver, tolerance, focus)?;
        self.is_current.set(true);
        Ok(cycles)
    }

    /// Those that were found, descending.
    pub fn eigenvalues(&self) -> impl Iterator<Item = f64> {
        (0..self.count).map_while(|mode| self.solver.value(mode))
    }

    /// The factor or the frequency of an eigenvalue.
    pub fn figure(&self, eigenvalue: f64) -> f64 {
        self.unit * eigenvalue.powf(-self.kind.power())
    }

    /// Finds all modes equally well, for the results.
    pub(super) fn found(&self, statics: &Statics) -> Result<Found> {
        self.is_current.set(false);
        self.find(statics, 0.0)?;
        let figures = self.eigenvalues().map(|eigenvalue| self.figure(eigenvalue)).collect();
        Ok(Found { kind: self.kind, figures, vectors: self.solver.vectors.clone() })
    }

    /// What the next solve starts from.
    pub(super) fn persist(&self, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        let name = match self.kind {
            Instability::Buckling(case) => format!("state.{case}.buckling_modes"),
            Instability::Vibration => "vibration_modes".into(),
        };
        // A run may be resumed with modes that it did not have.
        if archive.has(&name) { self.solver.persist(&name, &statics.layout, archive) } else { Ok(()) }
    }
}
