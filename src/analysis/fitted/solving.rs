//! Statics on triangles with moved nodes: Newton's method where iron saturates, and the gradients at a design's boundary.

use super::moved::Triangles;
use super::{Cells, Fitter, Listed, Listing, Mesher};
use crate::analysis::statics::Statics;
use crate::device::{Device, Field};
use crate::error::{Error, Result};
use crate::grid::Layout;
use crate::solver::{Iterate, System};

const MOST_NEWTON_STEPS: usize = 100;

/// A flux density is a difference of potentials, and its deviation from a target one of flux densities.
const LOOSEST_MAGNETIC_TOLERANCE: f64 = 1e-6;

impl Listed {
    pub(super) fn triangles(&self) -> Option<(&Triangles, &Listing)> {
        if let Mesher::Moved(triangles) = &self.mesher { Some((triangles, &self.listing)) } else { None }
    }
}

impl Triangles {
    /// Takes an iterate for the trial. Its points are the grid's, whether it lies on that or on the mesh.
    fn read(&self, device: &Device, iterate: &Iterate, unit: f64) -> Result<()> {
        let (trial, layout) = (&mut *self.trial.borrow_mut(), Layout::of(&self.model.grid));
        trial.fill([0.0; 3]);
        iterate
            .parts()
            .into_iter()
            .try_for_each(|part| device.read_nodes(part, &layout, |node, c, value| trial[node][c] += unit * value))
    }
}

impl Statics {
    pub fn has_moved_nodes(&self) -> bool {
        self.triangles().is_some()
    }

    fn triangles(&self) -> Option<(&Triangles, &Listing)> {
        if let Cells::Listed(listed) = &self.fitter.as_ref()?.cells { listed.triangles() } else { None }
    }

    fn change_triangles(&mut self, change: impl FnOnce(&mut Triangles, &Listing)) {
        if let Some(Fitter { cells: Cells::Listed(listed), .. }) = &mut self.fitter
            && let Mesher::Moved(triangles) = &mut listed.mesher
        {
            change(triangles, &listed.listing);
        }
    }

    /// Takes the mesh's last solve for the trial.
    fn read_mesh(&self, unit: f64) -> Result<()> {
        let both = self.triangles().zip(self.solver.fitted.as_ref());
        both.map_or(Ok(()), |((triangles, _), fitted)| triangles.read(&self.device, &fitted.iterate, unit))
    }

    /// Solves one load case, and keeps its values.
    pub(in crate::analysis) fn solve_on_triangles(&mut self, case: usize) -> Result<()> {
        let Some((triangles, _)) = self.triangles() else { return Ok(()) };
        let (model, saturates, unit) =
            (triangles.model.clone(), triangles.saturates(), self.displacement_unit(&self.states[case]));
        if saturates {
            triangles.read(&self.device, &self.states[case].system.iterate, unit)?;
            self.change_triangles(Triangles::start_from_trial);
        }
        let tolerance = self.tolerance.min(if model.is_magnetic() { LOOSEST_MAGNETIC_TOLERANCE } else { 1.0 });
        let mut steps = 0;
        for step in 0..MOST_NEWTON_STEPS {
            if let Some(fitter) = self.fitter.as_mut().filter(|_| saturates) {
                fitter.upload(&model, &self.stiffness, &self.states, &mut self.solver)?;
                self.solver.update()?;
            }
            let mut convergence = self.solver.solve(&self.states[case].system, tolerance)?;
            steps += convergence.steps;
            self.read_mesh(unit)?;
            let iron = self.triangles().filter(|_| saturates);
            if iron.is_some_and(|(triangles, listing)| triangles.mismatch(listing) > tolerance) {
                // The start need not have the values that the supports hold, so the first step is whole.
                self.change_triangles(|triangles, listing| triangles.advance(listing, step > 0));
                continue;
            }
            let added = iron.map_or(0.0, |(triangles, listing)| triangles.added_work(listing));
            (convergence.steps, convergence.work) =
                (steps, convergence.work - added / self.work_unit(&self.states[case]));
            self.states[case].convergence = convergence;
            self.change_triangles(|triangles, _| triangles.values[case].clone_from(triangles.trial.get_mut()));
            return Ok(());
        }
        Err(Error::Failed(format!(
            "the field in the saturating iron has not settled after {MOST_NEWTON_STEPS} Newton steps"
        )))
    }

    /// Writes, as [`Triangles::write_boundary_gradient`] does, the derivative of a weighted sum of terms `-adjoint K u`, in the solver's units, where the nodes move.
    /// Each term is a load case, its adjoint unless it is its own, and the weight.
    pub fn differentiate_at_boundary<'a>(
        &self,
        terms: impl Iterator<Item = (usize, Option<&'a System>, f64)>,
        gradient: &Field,
    ) -> Result<()> {
        let Some(((triangles, listing), fitted)) = self.triangles().zip(self.solver.fitted.as_ref()) else {
            return Ok(());
        };
        triangles.clear_boundary_forces();
        for (case, adjoint, weight) in terms {
            let state = &self.states[case];
            let Some(system) = adjoint else {
                triangles.add_boundary_forces(listing, case, &triangles.values[case], weight / self.work_unit(state));
                continue;
            };
            if !fitted.has_last_solved(system) {
                self.solver.solve(system, self.tolerance)?;
            }
            self.read_mesh(1.0)?;
            triangles.add_boundary_forces(listing, case, &triangles.trial.borrow(), weight / state.forcing.unit);
        }
        triangles.write_boundary_gradient(listing, &self.device, gradient)
    }
}
