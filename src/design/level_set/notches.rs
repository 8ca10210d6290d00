//! The inner corners of the domain. Material that reaches one has an infinite stress, of which a grid sees only a little,
//! so a round relief keeps it away.

use std::array::from_fn;
use std::collections::BTreeMap;

use nalgebra::Vector3;

use crate::analysis::model::{Model, Role};
use crate::analysis::selection::indices;

/// In cells: that of a relief, and how far it reaches past the corner.
const RADIUS: f64 = 4.0;
const CLEARANCE: f64 = 0.25;

/// In cells. Only a corner with nothing else so near has the room for a relief.
const ROOM: usize = 5;

/// By node, the signed distance from the reliefs in the grid's longest edges, where there is one near.
pub fn reliefs(model: &Model) -> BTreeMap<usize, f64> {
    let (grid, mut distances) = (&model.grid, BTreeMap::new());
    let edges = Vector3::from(grid.spacing) / grid.longest_edge();
    for (corner, outward) in (0..grid.node_count()).filter_map(|node| Some((grid.node_at(node), outward(model, node)?)))
    {
        let last = |axis: usize| if axis < grid.dimension { grid.cells[axis] } else { 0 };
        for node in indices(from_fn(|axis| {
            corner[axis].saturating_sub(2 * ROOM)..(corner[axis] + 2 * ROOM).min(last(axis)) + 1
        })) {
            let offset = Vector3::from_fn(|axis, _| (node[axis] as f64 - corner[axis] as f64) * edges[axis]);
            let distance = (offset - (RADIUS - CLEARANCE) * outward).norm() - RADIUS;
            distances
                .entry(grid.node_index(node))
                .and_modify(|least: &mut f64| *least = least.min(distance))
                .or_insert(distance);
        }
    }
    distances
}

/// Of length 1, if the node lies on a clean inner corner that no support holds.
fn outward(model: &Model, node: usize) -> Option<Vector3<f64>> {
    let (grid, at) = (&model.grid, model.grid.node_at(node));
    let role = |cell: [usize; 3]| model.cell_role[grid.cell_index(cell)];
    let (mut sum, mut counts) = (Vector3::zeros(), [0; 2]);
    for (cell, _) in grid.cells_around(at) {
        let side = Vector3::from_fn(|axis, _| {
            if axis < grid.dimension { 2.0 * (cell[axis] as f64 - at[axis] as f64) + 1.0 } else { 0.0 }
        });
        counts[usize::from(role(cell).may_hold_material())] += 1;
        sum += f64::from(!role(cell).may_hold_material()) * side;
    }
    // Along an edge that meets the box, half of the cells are missing.
    let inside = |axis: usize| (ROOM..=grid.cells[axis].saturating_sub(ROOM)).contains(&at[axis]);
    let outward = Vector3::from_fn(|axis, _| if at[axis] % grid.cells[axis] == 0 { 0.0 } else { sum[axis] });
    if counts[0] == 0 || counts[1] <= counts[0] || !(0..grid.dimension).all(|axis| outward[axis] == 0.0 || inside(axis))
    {
        return None;
    }
    let is_held =
        counts[0] + counts[1] == 1 << grid.dimension && (0..model.components()).any(|c| model.is_held(node, c));
    let mut near = indices(from_fn(|axis| at[axis].saturating_sub(ROOM)..(at[axis] + ROOM).min(grid.cells[axis])));
    let is_clean = near.all(|cell| {
        let adjacent = from_fn(|axis| cell[axis].clamp(at[axis].saturating_sub(1), at[axis]));
        match role(adjacent).may_hold_material() {
            true => role(cell) == Role::Free && model.share(grid.cell_index(cell)) == 1.0,
            false => !role(cell).may_hold_material(),
        }
    });
    outward.try_normalize(0.0).filter(|_| is_clean && !is_held)
}
