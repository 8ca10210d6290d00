//! How a response changes as the vertices on a design's boundary move: the divergence of Eshelby's tensor, between a state
//! and its adjoint.

use nalgebra::{Matrix2, Vector2};

use super::{Listing, Triangles};
use crate::analysis::selection::indices;
use crate::analysis::zones::Filling;
use crate::device::{Device, Field};
use crate::error::Result;
use crate::geometry::triangle::Point;
use crate::grid::Layout;

/// A vertex lies on the boundary if its level is smaller than this.
const ON_BOUNDARY: f64 = 0.02;

/// In cells: how far from the boundary a cell gets its gradient. No update looks farther.
const REACH: usize = 5;

#[derive(Default)]
pub(super) struct Sums {
    /// By vertex, the derivative by its place.
    forces: Vec<Vector2<f64>>,
    /// By cell, that and the area's along the boundary's normal, weighted by nearness.
    cells: Vec<[f64; 2]>,
}

impl Triangles {
    pub fn clear_boundary_forces(&self) {
        let forces = &mut self.sums.borrow_mut().forces;
        forces.clear();
        forces.resize(self.model.grid.node_count(), Vector2::zeros());
    }

    /// Adds those of minus `weight` times the adjoint's work on a load case's internal forces.
    pub fn add_boundary_forces(&self, listing: &Listing, case: usize, adjoint: &[[f64; 3]], weight: f64) {
        let (forces, weight) = (&mut self.sums.borrow_mut().forces, weight * self.model.grid.spacing[2]);
        for triangle in 0..self.fillings.len() {
            let [gradient, dual] = [&self.values[case][..], adjoint].map(|values| listing.gradient(triangle, values));
            let tangent = self.tangent(triangle, &gradient);
            let eshelby = tangent.flux.dot(&dual) * Matrix2::identity()
                - gradient.transpose() * tangent.apply(&dual)
                - dual.transpose() * tangent.flux;
            listing.levers(triangle).for_each(|(vertex, lever)| forces[vertex] -= weight * eshelby * lever);
        }
    }

    /// Writes the derivative by the fill of each cell near the boundary, as that moves along its normal. A second component is 1
    /// where the grid's own gradient is to stand in: away from the boundary, if void is only the material made weak.
    pub fn write_boundary_gradient(&self, listing: &Listing, device: &Device, field: &Field) -> Result<()> {
        let (Sums { forces, cells }, grid, scene) = (&mut *self.sums.borrow_mut(), &self.model.grid, self.scene());
        cells.clear();
        cells.resize(grid.cell_count(), [0.0; 2]);
        for (vertex, &at) in listing.fit.mesh.vertices.iter().enumerate() {
            let node = grid.node_at(vertex);
            // At the box a vertex would move the wall too.
            let is_inner = (0..2).all(|axis| node[axis] % grid.cells[axis] != 0);
            if !is_inner || scene.level_at(at).abs() > ON_BOUNDARY {
                continue;
            }
            let solid = listing.shapes.around[vertex].iter().map(|entry| entry.map(|number| number as usize));
            let solid = solid.filter(|&[triangle, _]| matches!(self.fillings[triangle], Filling::Solid(_)));
            let growth: Vector2<f64> =
                solid.filter_map(|[triangle, corner]| Some(listing.levers(triangle).nth(corner)?.1)).sum();
            let Some(normal) = growth.try_normalize(1e-6 * grid.shortest_edge()) else { continue };
            let near = std::array::from_fn(|axis| {
                node[axis].saturating_sub(REACH)..(node[axis] + REACH).min(grid.cells[axis])
            });
            for cell in indices(near) {
                let distance = (Point::from(grid.cell_center(cell)) - at).xy().norm() / grid.longest_edge();
                let (weight, sums) =
                    ((1.0 - distance / REACH as f64).max(0.0).powi(8), &mut cells[grid.cell_index(cell)]);
                *sums = [sums[0] + weight * forces[vertex].dot(&normal), sums[1] + weight * growth.norm()];
            }
        }
        device.write_cells(field, &Layout::of(grid), |cell, component| match (cells[cell], component) {
            ([force, growth], 0) if growth > 0.0 => force / growth * grid.spacing[0] * grid.spacing[1],
            ([_, growth], 1) => f64::from(growth == 0.0 && !self.model.is_magnetic()),
            _ => 0.0,
        })
    }
}
