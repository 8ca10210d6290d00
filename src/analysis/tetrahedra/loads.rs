//! Loads as consistent forces on the nodes of a mesh.

use super::Blueprint;
use super::holds::REACH;
use crate::analysis::cover::Measure;
use crate::analysis::loads::{Intensity, NodalForces, Source};
use crate::analysis::model::Model;
use crate::geometry::triangle::Point;
use crate::mesh::curved::basis::{Basis, MOST_NODES};
use crate::mesh::mold::Cast;
use crate::mesh::simplex::Finder;

pub struct Load {
    pub case: usize,
    pub patch: usize,
    pub amount: Amount,
    /// That of what it is spread over, in the whole domain.
    pub size: f64,
}

pub enum Amount {
    /// These keep their resultant on whatever the mesh has of the patch.
    Force(Point),
    Moment(Point),
    Intensity(Intensity),
    /// These act where there is material.
    Source(Box<Source>),
    Gravity(Point),
}

impl Amount {
    pub fn follows_material(&self) -> bool {
        matches!(self, Self::Source(_) | Self::Gravity(_))
    }
}

/// A point of the quadrature over a patch.
struct Spot<'a> {
    at: Point,
    size: f64,
    /// Outward, on the surface.
    normal: Point,
    material: u32,
    nodes: &'a [u32],
    weights: [f64; MOST_NODES],
}

impl Load {
    /// Leaves the forces to be merged, and returns the size over which it has spread.
    pub(super) fn add(
        &self,
        blueprint: &Blueprint,
        model: &Model,
        mesh: (&Cast, &Finder),
        forces: &mut NodalForces,
    ) -> f64 {
        let mut sites = Vec::new();
        self.visit(blueprint, mesh, |spot| sites.push((spot.at, spot.size)));
        let (measure, mut sums) = (Measure::of_points(&sites), vec![Point::zeros(); mesh.0.mesh.nodes.len()]);
        let intensity = match self.amount {
            Amount::Force(force) => Some(Intensity::Uniform(force / measure.size)),
            Amount::Moment(moment) => Intensity::of_moment(moment, &measure),
            Amount::Intensity(intensity) => Some(intensity),
            Amount::Source(_) | Amount::Gravity(_) => Some(Intensity::Uniform(Point::zeros())),
        };
        let Some(intensity) = intensity.filter(|_| measure.size > 0.0) else { return 0.0 };
        self.visit(blueprint, mesh, |Spot { at, size, normal, material, nodes, weights }| {
            let density = match &self.amount {
                Amount::Source(source) => source.at(at.into()),
                Amount::Gravity(gravity) => gravity * model.materials[material as usize].density.unwrap_or(0.0),
                _ => intensity.at(at, normal),
            };
            nodes.iter().zip(weights).for_each(|(&node, weight)| sums[node as usize] += weight * size * density);
        });
        let rounding = 1e-12 * sums.iter().map(Point::amax).fold(0.0, f64::max);
        forces.extend(
            sums.into_iter().enumerate().filter(|(_, sum)| sum.amax() > rounding).map(|(node, sum)| (node, sum.into())),
        );
        measure.size
    }

    fn visit(
        &self,
        blueprint: &Blueprint,
        (Cast { mesh, marks, .. }, finder): (&Cast, &Finder),
        mut take: impl FnMut(Spot),
    ) {
        let (mold, patch) = (&blueprint.mold, &blueprint.mold.patches[self.patch]);
        for &(at, size) in &blueprint.samples[self.patch] {
            let Some(site) = finder.find(mesh, at, REACH * mold.recipe.cell) else { continue };
            let (material, nodes) = (mesh.cells.labels[site.cell], &mesh.cells[site.cell]);
            take(Spot { at, size, normal: Point::zeros(), material, nodes, weights: mesh.weights(site, at) });
        }
        let thickness = mold.grid.thickness();
        let faces = mesh.faces.iter().filter(|face| patch.is_on_surface && marks.has(face.1, self.patch));
        let cells = mesh.cells.iter().filter(|cell| patch.fills && mold.has(&patch.region, mesh.center(cell.0)));
        let basis = Basis { dimension: mesh.dimension - usize::from(patch.is_on_surface), order: mesh.order };
        for (nodes, material) in faces.chain(cells) {
            let places = mesh.places(nodes);
            for &(place, weight) in basis.rule() {
                let weights = basis.values(place);
                let (normal, size) = match patch.is_on_surface {
                    true => {
                        let area = basis.normal(&places, place);
                        (area.normalize(), area.norm())
                    }
                    false => (Point::zeros(), basis.gradients(&places, place).1),
                };
                let at = places[0]
                    + places.iter().zip(weights).map(|(node, weight)| weight * (node - places[0])).sum::<Point>();
                take(Spot { at, size: weight * size * thickness, normal, material, nodes, weights });
            }
        }
    }
}
