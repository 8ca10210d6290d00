//! A grid's multigrid as the preconditioner of a mesh: the auxiliary space method (Xu 1996). Smoothing on the mesh takes what
//! the grid cannot represent.

use super::chebyshev::Chebyshev;
use super::sparse::{Interpolation, MeshOperator};
use super::{Action, Operator, Workspace};
use crate::device::{Device, Field, Program};
use crate::error::Result;

const SMOOTHING: Chebyshev = Chebyshev { degree: 2, lowest: 0.15 };

pub(super) struct Auxiliary<'a> {
    pub device: &'a Device,
    pub operator: &'a MeshOperator,
    pub inverse_diagonal: &'a Field,
    pub workspace: &'a Workspace,
    /// From the grid's nodes to the mesh's vertices.
    pub interpolation: &'a Interpolation,
    /// The multigrid's vectors, and the components that it holds.
    pub grid: (&'a Workspace, &'a Field),
}

impl Auxiliary<'_> {
    /// From the workspace's residual to its preconditioned one, around a cycle that does the same on the grid.
    pub fn around(&self, cycle: &Program) -> Result<Program> {
        let Self { device, operator, workspace, interpolation, grid: (grid, grid_held), .. } = *self;
        let smoother = workspace.smoother(operator.clone(), self.inverse_diagonal.clone(), [1.0; 3]);
        smoother.around(device, SMOOTHING, |[iterate, free]| {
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
                    let correction = point.bit(&operator.held, c as u32).select(0.0, value);
                    point.store(&iterate.channel(c), point.load(&iterate.channel(c)) + correction);
                }
            })?))
        })
    }
}
