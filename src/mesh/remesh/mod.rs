//! Meshing of implicit domains by local changes (Dapogny, Dobrzynski and Frey 2014).
//!
//! [`cut`] makes a valid mesh of a shape, and [`remesh`] makes a good one of any valid mesh.

mod change;
mod collapse;
mod complex;
mod crossing;
mod cut;
mod draft;
mod facet;
mod features;
mod model;
mod pinch;
mod relocate;
mod renumber;
mod rescue;
mod schedule;
mod size;
mod split;
mod support;
mod swap;
mod sweep;
#[cfg(test)]
mod tests;

pub use crossing::split_along;
pub use cut::cut;

use rayon::prelude::*;

use crate::geometry::implicit::Implicit;
use crate::geometry::triangle::Point;
use crate::mesh::simplex::Simplices;
use draft::Draft;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// How far the faces may lie from the surface that they stand for. The least size prevails over it.
    pub tolerance: f64,
    /// The bounds on the length that edges aim at. They end up within about 0.7 to 1.4 times that.
    pub least_size: f64,
    pub most_size: f64,
    /// The ratio of the lengths of adjacent edges.
    pub gradation: f64,
    /// Faces whose normals differ by more meet at a ridge. In radians.
    pub ridge_angle: f64,
}

#[derive(Clone, Copy, Default)]
pub struct Guide<'a> {
    /// The faces that lie on its zero level follow it. The others, and all without it, follow cubics through their vertices.
    pub shape: Option<&'a dyn Implicit>,
    /// A further upper bound on the size.
    pub size: Option<&'a (dyn Fn(Point) -> f64 + Sync)>,
    /// The size on the surface, in place of that from curvature and tolerance. It is for meshes that will be curved, so
    /// the gap of the flat faces is only kept in proportion to their size.
    pub curvature: Option<&'a (dyn Fn(Point) -> f64 + Sync)>,
}

/// A mesh of order 1 with the same topology, labels, planes, ridges and corners, and with good cells of the sizes asked for.
pub fn remesh(mesh: &Simplices, settings: &Settings, guide: Guide) -> Simplices {
    let mut draft = Draft::new(mesh, *settings, guide);
    draft.improve();
    draft.mesh()
}

/// For a straight mesh of order 2, the middle nodes of its faces' edges that belong elsewhere, with their places. They ascend.
pub fn surface_middles(mesh: &Simplices, ridge_angle: f64, shape: Option<&dyn Implicit>) -> Vec<(u32, Point)> {
    let settings = Settings { tolerance: 0.0, least_size: 0.0, most_size: f64::INFINITY, gradation: 1.0, ridge_angle };
    let draft = Draft::new(mesh, settings, Guide { shape, ..Guide::default() });
    let mut edges = Vec::new();
    for (nodes, _) in mesh.faces.iter() {
        let ends = mesh.faces.edges().iter().map(|edge| edge.map(|corner| nodes[corner]));
        edges.extend(nodes[mesh.faces.corners..].iter().copied().zip(ends));
    }
    edges.par_sort_unstable();
    edges.dedup_by_key(|edge| edge.0);
    let target = |(middle, edge @ [a, b]): (u32, [u32; 2])| {
        let (place, chord) = (draft.spot_on_edge(edge, 0.5)?.place, draft.place(b) - draft.place(a));
        let is_bent = (place - draft.place(a)).cross(&chord).norm() > support::STRAIGHT * chord.norm_squared();
        is_bent.then_some((middle, place))
    };
    edges.into_par_iter().filter_map(target).collect()
}
