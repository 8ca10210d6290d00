//! Between a mesh's vertices and the *measures* of its polytopes (Chi, Beirão da Veiga and Paulino 2017).
//!
//! However many vertices a cell has, its energy depends on them through few numbers: its mean gradient, the squares of what
//! that leaves at the corners, and its exact change of volume. They are its amplitudes, so the laws need not know of the mesh.
//! The last two are not linear in the displacements, and the tangent has a term for the curvature of each.

mod kernels;
mod tables;
#[cfg(test)]
mod tests;
mod twins;

use std::sync::Arc;

use super::body::finest_field;
use crate::analysis::model::Model;
use crate::analysis::polytopes::Polytopes;
use crate::device::{Channel, Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;
use crate::solver::sparse::{Interpolation, Rows, Sparse};
use crate::solver::{Iterate, Listing};
use kernels::{Job, Task};
use tables::Tables;

pub struct Restriction {
    device: Device,
    pub polytopes: Arc<Polytopes>,
    tables: Tables,
    /// Per cell, as of the last [`Self::measure`]. In shortest edges.
    pub measures: Field,
    /// Per node, what was [collected](Self::collect) last.
    pub forces: Field,
    /// From the cells to the background's that they overlap.
    pub overlaps: Sparse,
}

/// How many a cell has.
pub const fn measure_count(dimension: usize) -> usize {
    dimension * dimension + 2
}

impl Restriction {
    /// `strain` is the device's unit of displacement in shortest edges.
    pub fn new(device: &Device, model: &Model, polytopes: &Arc<Polytopes>, strain: f64) -> Result<Self> {
        let (grid, layout, background) = (&model.grid, Layout::of(&model.grid), &polytopes.background);
        let overlaps = (0..polytopes.mesh.cell_count()).flat_map(|cell| {
            let (column, row) =
                (layout.point(grid.cell_at(cell)), |under| Layout::of(background).point(background.cell_at(under)));
            polytopes.overlaps(cell, background).map(move |(under, part)| (row(under), column, part))
        });
        let mut rows = Rows::default();
        rows.collect(overlaps);
        Ok(Self {
            device: device.clone(),
            polytopes: polytopes.clone(),
            tables: Tables::new(device, model, polytopes, strain)?,
            measures: finest_field(device, &layout, measure_count(grid.dimension))?,
            forces: finest_field(device, &layout, grid.dimension)?,
            overlaps: Sparse::of(device, &rows, 1)?,
        })
    }

    /// Prepares the measures of a state, and their slopes, which all the other kernels use.
    pub fn measure(&self, state: &Iterate) -> Result<Program> {
        let parts = Vec::from_iter(state.parts().cloned());
        let measure = self.prepare(Task::Measure, parts.clone(), &self.measures)?;
        Ok(measure.then(self.prepare(Task::Slopes, parts, &self.tables.slopes)?))
    }

    /// Prepares what a small motion adds to the measures.
    pub fn vary(&self, motion: &Field, output: &Field) -> Result<Program> {
        self.prepare(Task::Vary, vec![motion.clone()], output)
    }

    /// Prepares the transpose, of forces on the measures from this one on.
    pub fn collect(&self, first: &Channel) -> Result<Program> {
        self.prepare(Task::Collect(first.component), vec![first.field.clone()], &self.forces)
    }

    /// Prepares the blocks of a tangent. A cell's matrix is followed by its forces on the last two measures.
    pub fn assemble(&self, matrices: &Field, blocks: &Sparse) -> Result<Program> {
        self.prepare(Task::Assemble(blocks.clone().into()), vec![matrices.clone()], &blocks.values)
    }

    fn prepare(&self, task: Task, inputs: Vec<Field>, output: &Field) -> Result<Program> {
        self.device.prepare(Job { task, tables: self.tables.clone(), inputs, output: output.clone() })
    }
}

/// What a tangent needs of a mesh. `held` is by node of the roster, and the background holds the nodes nearest to those.
pub fn listing(device: &Device, model: &Model, polytopes: &Polytopes, held: &[u8]) -> Result<Listing> {
    let Polytopes { mesh, shapes, background, .. } = polytopes;
    let point = |vertex: usize| Layout::of(&model.grid).point(model.grid.node_at(vertex));
    let points = Vec::from_iter((0..mesh.vertices.len()).map(point));
    let (mut pairs, mut weights, mut background_held) =
        (Rows::default(), Rows::default(), vec![0; background.node_count()]);
    for (vertex, &at) in mesh.vertices.iter().enumerate() {
        pairs.begin(points[vertex]);
        let others = shapes.around[vertex].iter().flat_map(|entry| &mesh.corners[entry[0] as usize]);
        others.filter(|&&other| other as usize != vertex).for_each(|&other| pairs.add(points[other as usize], &[]));
        weights.begin(points[vertex]);
        for (node, weight) in background.weights_at(at.into()).filter(|entry| entry.1 > 1e-9) {
            weights.add(Layout::of(background).point(background.node_at(node)), &[weight]);
        }
        if held[vertex] != 0 {
            let nearest = background.weights_at(at.into()).max_by(|a, b| a.1.total_cmp(&b.1));
            nearest.into_iter().for_each(|(node, _)| background_held[node] |= held[vertex]);
        }
    }
    Ok(Listing {
        blocks: Sparse::of(device, &pairs, mesh.dimension.pow(2))?,
        interpolation: Interpolation::of(device, &weights)?,
        background: *background,
        background_held,
    })
}
