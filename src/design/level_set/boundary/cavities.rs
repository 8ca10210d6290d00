//! The voids that a design encloses.

use crate::analysis::model::{Model, Role};
use crate::design::rules::across;
use crate::geometry::cube::{RING, is_joined};
use crate::geometry::sets::DisjointSets;

/// The pieces of void that do not reach the outside of the domain. `level` is per node.
pub fn cavities(model: &Model, level: &[f32]) -> usize {
    let grid = &model.grid;
    // Member 0 is the outside, and the nodes follow.
    let (mut sets, mut is_void) = (DisjointSets::new(1 + level.len()), vec![false; level.len()]);
    for (index, &role) in model.cell_role.iter().enumerate().filter(|&(_, &role)| role != Role::KeptSolid) {
        let (cell, mut nodes) = (grid.cell_at(index), [0; 8]);
        grid.corners(cell).zip(&mut nodes).for_each(|(node, number)| *number = grid.node_index(node));
        let is_open = |corner: usize| role != Role::Free || level[nodes[corner]] <= 0.0;
        for corner in (0..1 << grid.dimension).filter(|&corner| is_open(corner)) {
            is_void[nodes[corner]] = true;
            for axis in 0..grid.dimension {
                if role == Role::Outside || (cell[axis] + (corner >> axis & 1)) % grid.cells[axis] == 0 {
                    sets.join(0, 1 + nodes[corner]);
                }
                if is_open(corner ^ 1 << axis) {
                    sets.join(1 + nodes[corner], 1 + nodes[corner ^ 1 << axis]);
                }
            }
            // Void also passes over a saddle that the material does not bridge.
            for [u, v] in (if grid.dimension == 3 { 0 } else { 2 }..3).map(across) {
                let ring = RING.map(|step| corner ^ (step & 1) << u ^ (step >> 1) << v);
                if is_open(ring[2]) && !is_joined(&ring.map(|corner| level[nodes[corner]])) {
                    sets.join(1 + nodes[corner], 1 + nodes[ring[2]]);
                }
            }
        }
    }
    (0..level.len()).filter(|&node| is_void[node] && sets.root(1 + node) == 1 + node).count()
}
