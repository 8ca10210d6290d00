//! Where a tangent is stored, and what preconditions it: a stencil with its multigrid, or a mesh's blocks with that of a grid
//! behind it.

use super::auxiliary::{Auxiliary, LIGHT_SMOOTHING};
use super::multigrid::{Effort, Multigrid};
use super::sparse::{Interpolation, MeshOperator, Sparse};
use super::stencil::Stencil;
use super::{Workspace, matrix_entry, matrix_size};
use crate::device::{Device, Field, Number, Program, Shape};
use crate::error::Result;
use crate::grid::{Grid, Layout};

pub(super) struct Stored {
    pub stencil: Stencil,
    /// Follows a change of the matrices, before the multigrid does.
    pub gather: Program,
    pub multigrid: Multigrid,
    /// From the workspace's residual to its preconditioned one.
    pub cycle: Program,
}

/// A mesh, as a tangent is told of it.
pub struct Listing {
    /// With a row for each vertex.
    pub blocks: Sparse,
    pub background: Grid,
    /// From the background's nodes to the vertices.
    pub interpolation: Interpolation,
    /// In the host's numbering.
    pub background_held: Vec<u8>,
}

/// The values of both are the caller's to set before an update.
pub struct Listed {
    pub operator: MeshOperator,
    /// The matrices of the background's cells.
    pub background: Field,
}

/// From the host's numbering.
pub(super) fn flags_of(device: &Device, layout: &Layout, held: &[u8]) -> Result<Field> {
    let flags = device.field(Shape::on(layout, 1), Number::U8)?;
    device.write_nodes(&flags, layout, |node, _| held[node].into()).map(|()| flags)
}

impl Stored {
    pub fn new(device: &Device, grid: &Grid, matrices: &Field, held: &Field, workspace: &Workspace) -> Result<Self> {
        let (stencil, gather) = Stencil::of_cells(device, Layout::of(grid), matrices, held)?;
        let multigrid = Multigrid::of_stencil(device, &stencil, held, grid.spacing, workspace)?;
        Ok(Self { cycle: multigrid.cycle(Effort::Light).clone(), stencil, gather, multigrid })
    }
}

impl Listing {
    /// `held` and the workspace are the mesh's.
    pub(super) fn store(self, device: &Device, held: &Field, workspace: &Workspace) -> Result<(Stored, Listed)> {
        let (layout, dimension) = (Layout::of(&self.background), self.background.dimension);
        let (flags, behind) =
            (flags_of(device, &layout, &self.background_held)?, Workspace::new(device, &layout, dimension)?);
        let background = device.reals(&layout, matrix_entry(0, matrix_size(dimension)))?;
        let stored = Stored::new(device, &self.background, &background, &flags, &behind)?;
        let operator = MeshOperator { regular: None, blocks: self.blocks, held: held.clone() };
        let inverse_diagonal = &device.field(workspace.spare.shape(), device.traits().real)?;
        let auxiliary = Auxiliary {
            device,
            operator: &operator,
            held: &operator.held,
            smoothing: LIGHT_SMOOTHING,
            inverse_diagonal,
            workspace,
            interpolation: &self.interpolation,
            grid: (&behind, &flags),
        };
        let (cycle, gather) =
            (auxiliary.around(&stored.cycle)?, stored.gather.then(operator.invert_diagonal(inverse_diagonal)?));
        Ok((Stored { cycle, gather, ..stored }, Listed { operator, background }))
    }
}
