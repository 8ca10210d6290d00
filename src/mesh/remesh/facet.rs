//! A face as it is or as a change would leave it, and how far it is from the surface that it stands for.

use super::complex::{Each, corner_of};
use super::draft::{Draft, Support};
use super::model::{Arc, unit};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::EDGES;

/// Of its longest edge, the gap of a face that the tolerance does not hold. It spans about 50 degrees of a sphere.
const SANE_GAP: f64 = 0.15;

/// One less the cosine of the angle by which a face may lean from the normals at its corners.
const MOST_TILT: f64 = 0.5;

/// In units of the least size, the shortest edge that is split for the tolerance's sake.
pub const SHORTEST_SPLIT: f64 = 1.4;

#[derive(Clone, Copy)]
pub struct Facet {
    /// An edge, in 2D, has its second end twice.
    pub places: [Point; 3],
    pub normals: [Point; 3],
    pub support: Support,
    pub corners: usize,
}

impl Facet {
    pub fn edges(&self) -> &'static [[usize; 2]] {
        &EDGES[..if self.corners == 2 { 1 } else { 3 }]
    }

    pub fn chord(&self, [a, b]: [usize; 2]) -> Point {
        self.places[b] - self.places[a]
    }

    pub fn longest(&self) -> f64 {
        self.edges().iter().map(|&edge| self.chord(edge).norm_squared()).fold(0.0, f64::max).sqrt()
    }

    /// Along the normal, and as long as the area or twice that.
    pub fn area(&self) -> Point {
        self.chord([0, 1]).cross(&if self.corners == 2 { Point::z() } else { self.chord([0, 2]) })
    }

    pub fn centroid(&self) -> Point {
        self.places[0] + (1..self.corners).map(|corner| self.chord([0, corner])).sum::<Point>() / self.corners as f64
    }

    pub fn set(&mut self, corner: usize, place: Point, normal: Point) {
        (self.places[corner], self.normals[corner]) = (place, normal);
        self.places[2] = self.places[self.corners - 1];
    }

    fn arc(&self, edge: [usize; 2]) -> Arc {
        Arc::with_normals(self.chord(edge), edge.map(|corner| self.normals[corner]))
    }

    /// From a triangle to its cubic, at barycentric coordinates (Dapogny et al. 2014, equation 2).
    pub fn offset(&self, weights: [f64; 3]) -> Point {
        let central = 1.5 * weights.iter().product::<f64>();
        let of_edge = |&[a, b]: &[usize; 2]| {
            let ([first, second], both) = (self.arc([a, b]).bends, 3.0 * weights[a] * weights[b]);
            first * (both * weights[a] + central) + second * (both * weights[b] + central)
        };
        self.edges().iter().map(of_edge).sum()
    }

    /// As a share of what is allowed.
    fn tilt(&self) -> f64 {
        let own = unit(self.area());
        self.normals[..self.corners].iter().map(|normal| 1.0 - normal.dot(&own)).fold(0.0, f64::max) / MOST_TILT
    }
}

impl Draft<'_> {
    pub fn facet(&self, face: usize) -> Facet {
        let ([a, b, c, _], data) = (self.places(&self.faces.corners[face]), &self.faces.data[face]);
        Facet { places: [a, b, c], normals: data.normals, support: data.support, corners: self.dimension }
    }

    /// If one of its vertices were elsewhere.
    pub fn facet_with(&self, face: usize, vertex: u32, place: Point, normal: Point) -> Facet {
        let mut facet = self.facet(face);
        facet.set(corner_of(&self.faces.corners[face], vertex), place, normal);
        facet
    }

    /// For a face or a curve's edge of that length.
    pub fn allowed_gap(&self, length: f64) -> f64 {
        let is_held = self.guide.curvature.is_none() && length > SHORTEST_SPLIT * self.settings.least_size;
        self.settings.tolerance.max(if is_held { 0.0 } else { SANE_GAP * length })
    }

    /// As a share of what is allowed.
    pub fn gap(&self, facet: &Facet) -> f64 {
        let edges = facet.edges().iter();
        let gap = match facet.support {
            Support::Plane => return 0.0,
            Support::Patch if facet.corners == 2 => facet.arc([0, 1]).gap(),
            Support::Patch => {
                let central = facet.offset([1.0 / 3.0; 3]).dot(&unit(facet.area())).abs();
                edges.map(|&edge| facet.arc(edge).gap()).fold(central, f64::max)
            }
            Support::Shape => {
                let shares: &[f64] = if facet.corners == 2 { &[0.25, 0.75] } else { &[0.5] };
                let samples = edges
                    .flat_map(|&edge| shares.iter().map(move |&at| facet.places[edge[0]] + facet.chord(edge) * at));
                samples.chain([facet.centroid()]).map(|place| self.distance_to_shape(place)).fold(0.0, f64::max)
            }
        };
        gap / self.allowed_gap(facet.longest())
    }

    pub fn curve_gap(&self, [a, b]: [Point; 2], tangents: [Point; 2]) -> f64 {
        Arc::with_tangents(b - a, tangents).gap() / self.allowed_gap((b - a).norm())
    }

    /// Whether new facets follow the surface within `slack` times what is allowed, or exceed that no more than the old.
    pub fn is_faithful(&self, new: impl Each<Facet>, old: impl Each<usize>, slack: f64) -> bool {
        self.is_upright(new.clone(), old.clone(), slack) && self.holds(new, old, slack, |facet| self.gap(facet))
    }

    /// The same for their normals alone.
    pub fn is_upright(&self, new: impl Each<Facet>, old: impl Each<usize>, slack: f64) -> bool {
        self.holds(new, old, slack, Facet::tilt)
    }

    fn holds(&self, new: impl Each<Facet>, old: impl Each<usize>, slack: f64, measure: impl Fn(&Facet) -> f64) -> bool {
        // A sum, so that a face which cannot follow the surface is no excuse for its neighbors.
        let (mut excess, mut limit) = (0.0, None);
        let before = || old.clone().map(|face| (slack * measure(&self.facet(face)) - slack).max(0.0)).sum::<f64>();
        new.map(|facet| measure(&facet)).all(|now| {
            excess += (now - slack).max(0.0);
            now <= slack || excess <= *limit.get_or_insert_with(before)
        })
    }
}
