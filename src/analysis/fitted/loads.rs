//! Loads on the surface of fitted cells. The way through the grid's nodes keeps their force and their moment, but would not
//! pass the patch test.

use super::Listing;
use crate::analysis::loads::{NodalForces, SurfaceLoad, merge};
use crate::analysis::model::LoadCase;
use crate::device::{Device, Field};
use crate::error::Result;
use crate::geometry::triangle::Point;
use crate::grid::{Grid, Layout};
use crate::solver::sparse::Rows;

/// Leaves, by point, what the faces make of a load case's surface loads, less what the extension does.
pub fn correct(grid: &Grid, listing: &Listing, extension: &Rows, case: &LoadCase, forces: &mut NodalForces) {
    let (Listing { fit, shapes, points, .. }, layout) = (listing, Layout::of(grid));
    forces.clear();
    for load in &case.surface_loads {
        let Some((cell, face)) = nearest_face(grid, listing, load) else { continue };
        for (node, force) in grid.corners(grid.cell_at(load.cell)).map(|node| layout.point(node)).zip(load.forces) {
            match extension.weights_of(node) {
                Some(weights) => forces.extend(weights.map(|(point, weight)| (point, (-weight * force).into()))),
                None => forces.push((node, (-force).into())),
            }
        }
        // The face's mean, and the cell's mean gradient from the face's centroid on.
        let (force, vertices, area) =
            (load.forces.iter().sum::<Point>(), &fit.mesh.corners[cell], fit.mesh.area(cell, face));
        let mut lever = load.at;
        fit.mesh.weigh_face(cell, face, |corner, part| {
            let weight = part.dot(&area) / area.norm_squared();
            lever -= weight * fit.mesh.position(cell, corner);
            forces.push((points[vertices[corner] as usize], (weight * force).into()));
        });
        let corners = vertices.iter().zip(&shapes.corners[fit.mesh.corners.range(cell)]);
        forces.extend(
            corners.map(|(&vertex, corner)| (points[vertex as usize], (corner.slope.dot(&lever) * force).into())),
        );
    }
    merge(forces);
}

/// That which lies best with a load's patch, and its cell.
fn nearest_face<'a>(grid: &Grid, listing: &'a Listing, load: &SurfaceLoad) -> Option<(usize, &'a [u16])> {
    let mesh = &listing.fit.mesh;
    let faces = listing.pieces(load.cell).flat_map(|cell| mesh.faces(cell).map(move |face| (cell, face)));
    let misfits = faces.filter_map(|(cell, face)| {
        let normal = mesh.area(cell, face).try_normalize(0.0)?;
        let distance = normal.dot(&(load.at - mesh.position(cell, face[0].into()))).abs();
        Some((distance / grid.shortest_edge() - normal.dot(&load.normal), (cell, face)))
    });
    misfits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|nearest| nearest.1)
}

/// Those forces over `unit`.
pub fn write(device: &Device, forces: &NodalForces, unit: f64, field: &Field) -> Result<()> {
    let pitch = field.shape().pitch;
    device.write(field, |mut row| {
        let (before, c) = (|row: usize| forces.partition_point(|entry| entry.0 < row * pitch), row.component);
        forces[before(row.index)..before(row.index + 1)]
            .iter()
            .for_each(|(point, force)| row.set(point % pitch, force[c] / unit));
    })
}
