//! The inside of a surface of triangles, as programs really save them.
//!
//! The surface is mended once: cracks are joined, triangles turned to agree, and holes given lids. What is left is closed
//! exactly, and a point lies inside if the surface winds around it. So bodies that overlap form their union.

mod distance;
mod nesting;
mod seams;
mod shells;
#[cfg(test)]
pub mod tests;
mod tree;

use std::fmt;

use super::bounds::Bounds;
use super::triangle::{Point, Triangle, area_vector, crossing, nearest};
use crate::formats::triangles::Triangles;
use tree::Tree;

pub struct Polyhedron {
    vertices: Vec<Point>,
    /// Counterclockwise seen from outside.
    triangles: Vec<[u32; 3]>,
    /// The triangles from this one on were added to close holes.
    first_lid: usize,
    tree: Tree,
    pub doubts: Doubts,
}

/// What had to be guessed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Doubts {
    /// The edges around holes, and a point of the largest lid. Cracks without width do not count.
    pub holes: Option<(usize, [f64; 3])>,
    /// Shells taken for cavities though they face the same way as the shell around them.
    pub cavities: usize,
}

impl Polyhedron {
    /// Each triangle is its three corners, which must be finite.
    pub fn new(triangles: impl IntoIterator<Item = [[f64; 3]; 3]>) -> Self {
        let vertices: Vec<[f64; 3]> = triangles.into_iter().flatten().collect();
        let triangles =
            (0..vertices.len() as u32 / 3).map(|index| [0, 1, 2].map(|corner| 3 * index + corner)).collect();
        Self::of_file(Triangles { vertices, triangles, ..Triangles::default() })
    }

    pub fn of_file(Triangles { vertices, mut triangles, body_starts, .. }: Triangles) -> Self {
        let mut vertices = seams::weld(vertices, &mut triangles);
        let mut sides = seams::close_cracks(&vertices, &mut triangles);
        shells::align(&vertices, &mut triangles, &mut sides);
        let first_lid = triangles.len();
        let shell_of = shells::close(&mut vertices, &mut triangles, &sides);
        drop(sides);
        let corners = |index: usize| triangles[index].map(|vertex| vertices[vertex as usize]);
        let tree = Tree::new(triangles.len(), |index| Bounds::around(corners(index)));
        let mut polyhedron = Self { vertices, triangles, first_lid, tree, doubts: Doubts::default() };
        polyhedron.face_outward(&shell_of, |triangle| body_starts.partition_point(|&start| start <= triangle));
        polyhedron.doubts.holes = polyhedron.holes();
        polyhedron
    }

    fn holes(&self) -> Option<(usize, [f64; 3])> {
        let (lids, area) = (self.first_lid..self.triangles.len(), |index| area_vector(&self.triangle(index)).norm());
        let largest = lids.clone().max_by(|&a, &b| area(a).total_cmp(&area(b)))?;
        (lids.clone().map(area).sum::<f64>() > 1e-6 * (0..self.first_lid).map(area).sum::<f64>())
            .then(|| (lids.len(), self.triangle(largest)[0].into()))
    }

    /// `None` if it has no triangles.
    pub fn bounds(&self) -> Option<Bounds> {
        self.tree.bounds()
    }

    /// Whether the point lies inside, or within a positive `tolerance` of the surface.
    pub fn contains(&self, point: [f64; 3], tolerance: f64) -> bool {
        if !self.bounds().is_some_and(|bounds| bounds.contains(point, tolerance)) {
            return false;
        }
        let mut winding = 0;
        self.crossings_before(point, |_, sign| winding += sign);
        let (mut is_inside, at) = (winding != 0, Point::from(point));
        if !is_inside && tolerance > 0.0 {
            self.near(&Bounds::point(point).grown(tolerance), |triangle, is_lid| {
                is_inside |= !is_lid && (nearest(triangle, at) - at).norm() <= tolerance;
            });
        }
        is_inside
    }

    /// Visits the triangles whose boxes meet `place`, and tells of each whether it is a lid.
    pub fn near(&self, place: &Bounds, mut visit: impl FnMut(&Triangle, bool)) {
        self.tree.near(place, |index| {
            let triangle = self.triangle(index);
            if Bounds::around(triangle).meets(place) && !seams::is_collapsed(&self.triangles[index]) {
                visit(&triangle, index >= self.first_lid);
            }
        });
    }

    fn triangle(&self, index: usize) -> Triangle {
        let [a, b, c] = self.triangles[index];
        [self.vertices[a as usize], self.vertices[b as usize], self.vertices[c as usize]]
    }

    /// Visits the triangles that a line along x crosses on its way to the point.
    fn crossings_before(&self, [x, y, z]: [f64; 3], mut visit: impl FnMut(usize, i32)) {
        self.tree.near(&Bounds { low: [f64::NEG_INFINITY, y, z], high: [x, y, z] }, |index| {
            if let Some((_, sign)) = crossing(&self.triangle(index), y, z).filter(|crossing| crossing.0 <= x) {
                visit(index, sign);
            }
        });
    }
}

impl fmt::Debug for Polyhedron {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "Polyhedron of {} triangles", self.triangles.len())
    }
}
