//! A grid's multigrid as the preconditioner of a mesh: the auxiliary space method (Xu 1996). Smoothing on the mesh takes what
//! the grid cannot represent.

use super::chebyshev::Chebyshev;
use super::sparse::Interpolation;
use super::{Action, Operator, Workspace};
use crate::device::{Device, Field, Program};
use crate::error::Result;

/// For a mesh whose unknowns lie much as the grid's do, and for one that is apart from it.
pub(super) const LIGHT_SMOOTHING: Chebyshev = Chebyshev { degree: 2, lowest: 0.15 };
pub(super) const HEAVY_SMOOTHING: Chebyshev = Chebyshev { degree: 4, lowest: 0.03 };

pub(super) struct Auxiliary<'a, O> {
    pub device: &'a Device,
    pub operator: &'a O,
    pub held: &'a Field,
    pub smoothing: Chebyshev,
    pub inverse_diagonal: &'a Field,
    pub workspace: &'a Workspace,
    /// From the grid's nodes to the mesh's vertices.
    pub interpolation: &'a Interpolation,
    /// The multigrid's vectors, and the components that it holds.
    pub grid: (&'a Workspace, &'a Field),
}

impl<O: Operator + Clone + 'static> Auxiliary<'_, O> {
    /// From the workspace's residual to its preconditioned one, around a cycle that does the same on the grid.
    pub fn around(&self, cycle: &Program) -> Result<Program> {
        let Self { device, operator, workspace, interpolation, grid: (grid, grid_held), .. } = *self;
        let smoother = workspace.smoother(operator.clone(), self.inverse_diagonal.clone(), [1.0; 3]);
        smoother.around(device, self.smoothing, |[iterate, free]| {
            let mut program = operator.apply(iterate, Action::Residual { load: workspace.residual.clone() }, free)?;
            program.push(interpolation.apply_back(free, &grid.residual)?);
            program.push(device.pointwise("free_residual", |point| {
                for (c, value) in point.load_all(&grid.residual).into_iter().enumerate() {
                    point.store(&grid.residual.channel(c), point.bit(grid_held, c as u32).select(0.0, value));
                }
            })?);
            program.push(cycle.clone().then(interpolation.apply(&grid.preconditioned, free)?));
            Ok(program.then(device.pointwise("add_correction", |point| {
                for (c, value) in point.load_all(free).into_iter().enumerate() {
                    let correction = point.bit(self.held, c as u32).select(0.0, value);
                    point.store(&iterate.channel(c), point.load(&iterate.channel(c)) + correction);
                }
            })?))
        })
    }
}
