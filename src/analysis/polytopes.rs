//! A model on a mesh of polytopes. Its vertices and cells are kept in the nodes and cells of a *roster*: a grid that stands for
//! no place. So every field, and all that treats each node or each cell alike, serves a mesh as it is.

use std::array::from_fn;
use std::sync::Arc;

use super::model::{Discretization, Fitting, Model, NodeWeights, Role};
use super::selection::indices;
use crate::geometry::triangle::Point;
use crate::grid::{Grid, LANES};
use crate::mesh::{Mesh, Shapes};

#[derive(Debug)]
pub struct Polytopes {
    /// Every vertex belongs to a cell.
    pub mesh: Mesh,
    pub shapes: Shapes,
    /// By cell, the part of it that lies in the domain. Empty if all do wholly.
    pub fills: Vec<f64>,
    /// The grid whose multigrid preconditions it.
    pub background: Grid,
    /// For each of the model's probes: the cells that touch it.
    pub probed: Vec<Vec<usize>>,
}

impl Polytopes {
    /// The cells of a grid that the box around a cell overlaps, each with its part of that box.
    pub fn overlaps(&self, cell: usize, grid: &Grid) -> impl Iterator<Item = (usize, f64)> {
        let (bounds, grid) = (self.mesh.bounds(cell), *grid);
        let [low, high] = [bounds.low, bounds.high]
            .map(|at| from_fn::<_, 3, _>(|axis| (at[axis] - grid.origin[axis]) / grid.spacing[axis]));
        let cells = from_fn(|axis| {
            (low[axis] as usize).min(grid.cells[axis] - 1)..(high[axis] as usize + 1).min(grid.cells[axis])
        });
        let part = move |at: [usize; 3], axis: usize| {
            (high[axis].min(at[axis] as f64 + 1.0) - low[axis].max(at[axis] as f64)).max(0.0) / (high[axis] - low[axis])
        };
        let parts = indices(cells)
            .map(move |at| (grid.cell_index(at), (0..grid.dimension).map(|axis| part(at, axis)).product::<f64>()));
        parts.filter(|&(_, part)| part > 1e-9)
    }

    /// With no supports and no loads yet, and all else as in a model on a grid. That grid's cell is the unit of size.
    pub fn into_model(self, like: &Model, cell_material: impl Fn(usize) -> u8) -> Model {
        let (vertices, cells, dimension) = (self.mesh.vertices.len(), self.mesh.cell_count(), like.grid.dimension);
        let grid = Grid { cells: roster(dimension, vertices, cells), ..like.grid };
        Model {
            grid,
            physics: like.physics,
            discretization: Discretization::Voxel,
            plane: like.plane,
            materials: like.materials.clone(),
            cell_material: (0..grid.cell_count())
                .map(|cell| if cell < cells { cell_material(cell) } else { 0 })
                .collect(),
            cell_role: (0..grid.cell_count())
                .map(|cell| if cell < cells { Role::Free } else { Role::Outside })
                .collect(),
            cell_share: (0..grid.cell_count()).map(|cell| self.share(cell, &grid) as f32).collect(),
            cut_cells: Vec::new(),
            supports: Vec::new(),
            springs: Vec::new(),
            pins: (vertices..grid.node_count()).flat_map(|node| (0..dimension).map(move |axis| (node, axis))).collect(),
            load_cases: Vec::new(),
            stages: Vec::new(),
            probes: like.probes.clone(),
            modes: like.modes,
            has_stress_response: false,
            nonlinear: like.nonlinear.clone(),
            fitting: Some(Fitting::Roster(Arc::new(self))),
        }
    }

    /// A cell's volume in the domain over that of a grid's cell. It is zero past the last.
    pub fn share(&self, cell: usize, grid: &Grid) -> f64 {
        let volume = self.shapes.volumes.get(cell).map_or(0.0, |volume| volume * self.fills.get(cell).unwrap_or(&1.0));
        volume / grid.spacing[..grid.dimension].iter().product::<f64>()
    }

    /// Those that give a field's value at a point that some cells touch: the vertex there, or the mean of their projections.
    pub fn weights_at(&self, cells: &[usize], at: Point) -> NodeWeights {
        let (mesh, tolerance) = (&self.mesh, 1e-6 * self.background.shortest_edge());
        let mut vertices = cells.iter().flat_map(|&cell| &mesh.corners[cell]).map(|&vertex| vertex as usize);
        if let Some(vertex) = vertices.find(|&vertex| (mesh.vertices[vertex] - at).norm() < tolerance) {
            return vec![(vertex, 1.0)];
        }
        let weights = cells.iter().flat_map(|&cell| self.shapes.weights_at(mesh, cell, at));
        weights.map(|(vertex, weight)| (vertex, weight / cells.len() as f64)).collect()
    }
}

/// The cells along each axis of a box that is about a square or a cube, and whose rows need no padding.
fn roster(dimension: usize, vertices: usize, cells: usize) -> [usize; 3] {
    let side = (vertices.max(cells) as f64).powf((dimension as f64).recip()).ceil() as usize;
    let mut counts = [(side + 3).next_multiple_of(LANES) - 3, side, 1];
    let before = |extra: usize| counts[..dimension - 1].iter().map(|count| count + extra).product::<usize>();
    counts[dimension - 1] = cells.div_ceil(before(0)).max(vertices.div_ceil(before(1)) - 1);
    counts
}

impl Model {
    /// If its grid is their roster.
    pub fn polytopes(&self) -> Option<&Arc<Polytopes>> {
        if let Some(Fitting::Roster(polytopes)) = &self.fitting { Some(polytopes) } else { None }
    }

    pub fn position(&self, node: usize) -> [f64; 3] {
        self.polytopes()
            .map_or_else(|| self.grid.node_position(self.grid.node_at(node)), |own| own.mesh.vertices[node].into())
    }

    /// Those that touch a node.
    pub fn cells_at(&self, node: usize) -> impl Iterator<Item = usize> {
        let (grid, own) = (&self.grid, self.polytopes());
        let of_mesh = own.filter(|own| node < own.mesh.vertices.len()).map_or(&[][..], |own| &own.shapes.around[node]);
        let of_grid =
            grid.cells_around(grid.node_at(node)).filter(move |_| own.is_none()).map(|(cell, _)| grid.cell_index(cell));
        of_grid.chain(of_mesh.iter().map(|entry| entry[0] as usize))
    }

    /// The shape functions' values at a probe.
    pub fn probe_weights(&self, number: usize) -> NodeWeights {
        let probe = &self.probes[number];
        self.polytopes()
            .map_or_else(|| probe.weights(&self.grid), |own| own.weights_at(&own.probed[number], probe.at.into()))
    }
}
