//! Between the grid's nodes and the fitted cells' vertices. Both ways are exact for a linear field.

use std::array::from_fn;

use super::Listing;
use crate::analysis::model::Model;
use crate::analysis::selection::indices;
use crate::geometry::triangle::Point;
use crate::grid::{Grid, Layout};
use crate::mesh::Home;
use crate::solver::sparse::Rows;

/// For the vertices that lie off the nodes.
pub fn interpolate(grid: &Grid, listing: &Listing, rows: &mut Rows) {
    let layout = Layout::of(grid);
    rows.clear();
    for &[point, vertex] in listing.order.iter().filter(|entry| !listing.lies_at_home(grid, entry[1])) {
        rows.begin(point);
        for (node, weight) in grid.weights_at(listing.fit.mesh.vertices[vertex].into()).filter(|entry| entry.1 > 1e-9) {
            rows.add(layout.point(grid.node_at(node)), &[weight]);
        }
    }
}

/// For the nodes that have no vertex in their place, if they touch a fitted cell's parent or carry a load. Each gets the value of
/// a triangle that it lies in, or else the mean, by volume, of what the nearest cells extrapolate. `nodes` is scratch memory.
pub fn extend(model: &Model, listing: &Listing, nodes: &mut Vec<usize>, rows: &mut Rows) {
    let (grid, layout, Listing { fit, shapes, points, .. }) = (&model.grid, Layout::of(&model.grid), listing);
    let corners = fit
        .parents
        .iter()
        .flat_map(|&cell| grid.corners(grid.cell_at(cell as usize)))
        .map(|node| grid.node_index(node));
    let loaded = model.load_cases.iter().flat_map(|case| &case.forces).map(|entry| entry.0);
    nodes.clear();
    nodes.extend(corners.chain(loaded).filter(|&node| !listing.touches_whole(grid, grid.node_at(node))));
    // A triangle with moved nodes reaches beyond its parent.
    nodes.extend(0..if model.has_moved_nodes() { grid.node_count() } else { 0 });
    nodes.sort_unstable();
    nodes.dedup();
    rows.clear();
    let whole_volume: f64 = grid.spacing[..grid.dimension].iter().product();
    for node in nodes.iter().map(|&node| grid.node_at(node)) {
        if listing.vertex_of(grid, node).is_some_and(|vertex| listing.lies_at_home(grid, vertex)) {
            continue;
        }
        let within = |reach: usize| {
            indices(from_fn(|axis| node[axis].saturating_sub(reach)..(node[axis] + reach).min(grid.cells[axis])))
        };
        let weights = |piece: usize| shapes.weights_at(&fit.mesh, piece, grid.node_position(node).into());
        let has_it =
            |&piece: &usize| fit.mesh.corners[piece].len() == 3 && weights(piece).all(|(_, weight)| weight > -1e-9);
        if let Some(triangle) = within(2).flat_map(|cell| listing.pieces(grid.cell_index(cell))).find(has_it) {
            rows.begin(layout.point(node));
            weights(triangle).for_each(|(vertex, weight)| rows.add(points[vertex], &[weight]));
            continue;
        }
        let volume = |cell: [usize; 3]| {
            let cell = grid.cell_index(cell);
            f64::from(fit.is_whole[cell]) * whole_volume + shapes.volumes[listing.pieces(cell)].iter().sum::<f64>()
        };
        // Merging may have taken the pieces beside it away.
        let mut reaches = [1, 2].into_iter().map(|reach| (reach, within(reach).map(volume).sum::<f64>()));
        let Some((reach, total)) = reaches.find(|&(_, total)| total > 0.0) else { continue };
        rows.begin(layout.point(node));
        for cell in within(reach) {
            for piece in listing.pieces(grid.cell_index(cell)) {
                for (vertex, weight) in weights(piece) {
                    rows.add(points[vertex], &[weight * shapes.volumes[piece] / total]);
                }
            }
            for corner in grid.corners(cell).filter(|_| fit.is_whole[grid.cell_index(cell)]) {
                let along = |axis: usize| {
                    let place = node[axis] as f64 - cell[axis] as f64;
                    if corner[axis] > cell[axis] { place } else { 1.0 - place }
                };
                rows.add(
                    layout.point(corner),
                    &[(0..grid.dimension).map(along).product::<f64>() * whole_volume / total],
                );
            }
        }
    }
}

impl Listing {
    pub(super) fn lies_at_home(&self, grid: &Grid, vertex: usize) -> bool {
        matches!(self.fit.homes[vertex], Home::Node(node) if self.fit.mesh.vertices[vertex] == Point::from(grid.node_position(grid.node_at(node))))
    }
}
