//! Between the grid's nodes and a mesh that has nothing to do with them. Both ways are exact for a linear field.

use std::array::from_fn;

use rayon::prelude::*;

use crate::analysis::model::{Model, Role};
use crate::analysis::selection::indices;
use crate::analysis::tetrahedra::Meshed;
use crate::geometry::cube;
use crate::geometry::triangle::Point;
use crate::grid::{Grid, Layout};
use crate::mesh::simplex::Simplices;
use crate::solver::sparse::Rows;

/// A cell with less material is so soft that its nodes would overshoot.
const LEAST_SHARE: f32 = 0.1;

/// In cells: how far a node of the mesh looks for one with more.
const REACH: usize = 2;

/// By cell, about how much of it is material. `level` is per node, and empty for the solid domain.
pub fn shares(model: &Model, level: &[f32]) -> Vec<f32> {
    let share = |cell: usize| {
        let is_designed = model.cell_role[cell] == Role::Free && !level.is_empty();
        let own = if is_designed {
            cube::share_in(&model.grid, level, cell)
        } else {
            model.cell_role[cell].may_hold_material().into()
        };
        own * model.share(cell) as f32
    };
    (0..model.grid.cell_count()).into_par_iter().map(share).collect()
}

/// Each of the mesh's nodes takes the field of the nearest cell that is stiff, continued beyond that.
pub fn interpolate(grid: &Grid, shares: &[f32], mesh: &Simplices, rows: &mut Rows) {
    let (layout, is_stiff) = (Layout::of(grid), |cell: &[usize; 3]| shares[grid.cell_index(*cell)] >= LEAST_SHARE);
    let nearest = |at: &Point| {
        let own = grid.locate((*at).into()).0;
        let distance = |cell: &[usize; 3]| (Point::from(grid.cell_center(*cell)) - at).norm();
        let near =
            || indices(from_fn(|axis| own[axis].saturating_sub(REACH)..(own[axis] + REACH + 1).min(grid.cells[axis])));
        Some(own)
            .filter(is_stiff)
            .or_else(|| near().filter(is_stiff).min_by(|a, b| distance(a).total_cmp(&distance(b))))
    };
    let cells: Vec<_> = mesh.nodes.par_iter().map(nearest).collect();
    rows.clear();
    for (node, (at, cell)) in mesh.nodes.iter().zip(cells).enumerate() {
        rows.begin(node);
        let Some(cell) = cell else { continue };
        let place = (at - Point::from(grid.node_position(cell))).component_div(&Point::from(grid.spacing));
        for corner in grid.corners(cell) {
            let along = |axis: usize| if corner[axis] > cell[axis] { place[axis] } else { 1.0 - place[axis] };
            rows.push(layout.point(corner), (0..grid.dimension).map(along).product());
        }
    }
}

/// Each corner of a cell with material takes the field of the nearest element, continued along its gradient.
pub fn extend(grid: &Grid, shares: &[f32], Meshed { cast, finder, .. }: &Meshed, rows: &mut Rows) {
    let (layout, mesh) = (Layout::of(grid), &cast.mesh);
    let weigh = |node: [usize; 3]| {
        let at = Point::from(grid.node_position(node));
        grid.cells_around(node).find(|&(cell, _)| shares[grid.cell_index(cell)] > 0.0)?;
        let site = finder.find(mesh, at, f64::INFINITY)?;
        Some((layout.point(node), site.cell, mesh.weights(site, at)))
    };
    let found: Vec<_> = (0..grid.node_count()).into_par_iter().filter_map(|node| weigh(grid.node_at(node))).collect();
    rows.clear();
    for (point, cell, weights) in found {
        rows.begin(point);
        mesh.cells[cell].iter().zip(weights).for_each(|(&node, weight)| rows.push(node as usize, weight));
    }
}
