//! The loads that triangles take themselves: those on a volume, those of magnets, and that of a linearization.

use super::{Listing, Triangles};
use crate::analysis::loads::{NodalForces, merge};
use crate::analysis::model::LoadCase;
use crate::geometry::triangle::Point;
use crate::grid::Layout;
use crate::solver::sparse::Rows;

impl Triangles {
    /// Leaves, by point, what they have beyond the load that the extension brings from the grid.
    pub fn correct(&self, listing: &Listing, extension: &Rows, case: &LoadCase, forces: &mut NodalForces) {
        let (grid, scene, mesh) = (&self.model.grid, self.scene(), &listing.fit.mesh);
        forces.clear();
        forces.extend(listing.points.iter().map(|&point| (point, [0.0; 3])));
        let mut add = |vertex: usize, force: Point| forces[vertex].1 = (Point::from(forces[vertex].1) + force).into();
        for (triangle, area) in listing.shapes.volumes.iter().enumerate() {
            for source in case.sources.iter().filter(|source| scene.has(&source.region, self.samples[triangle])) {
                // Each of these three points lies halfway from the centroid to a corner.
                let densities = [0, 1, 2].map(|corner| {
                    source.at(mesh.position(triangle, corner).lerp(&listing.shapes.centroids[triangle], 0.5).into())
                });
                for (&vertex, own) in mesh.corners[triangle].iter().zip(densities) {
                    let density = own / 6.0 + densities.iter().sum::<Point>() / 18.0;
                    add(vertex as usize, area * grid.spacing[2] * density);
                }
            }
            if self.zones.magnetism.is_some() {
                let (gradient, tangent) = self.linearized(listing, triangle);
                let flux = grid.spacing[2] * (tangent.apply(&gradient) - tangent.flux);
                listing.levers(triangle).for_each(|(vertex, lever)| add(vertex, (flux * lever).push(0.0)));
            }
        }
        let layout = Layout::of(grid);
        for &(node, force) in case.sources.iter().flat_map(|source| &source.forces) {
            let (point, force) = (layout.point(grid.node_at(node)), -Point::from(force));
            match extension.weights_of(point) {
                Some(weights) => forces.extend(weights.map(|(point, weight)| (point, (weight * force).into()))),
                None => forces[node].1 = (Point::from(forces[node].1) + force).into(),
            }
        }
        merge(forces);
    }
}
