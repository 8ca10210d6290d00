//! Whether faces pass through each other, which valid cells do not rule out.

use rayon::prelude::*;
use robust::{Coord, Coord3D, orient2d, orient3d};

use crate::geometry::bounds::Bounds;
use crate::geometry::triangle::{Point, Triangle};
use crate::mesh::simplex::Simplices;

/// Of faces that share no vertex, taken as straight.
pub fn faces_collide(mesh: &Simplices) -> bool {
    let mut faces = Vec::from_iter(mesh.faces.iter().map(|(nodes, _)| {
        let corners = &nodes[..mesh.dimension];
        (Bounds::around(corners.iter().map(|&vertex| mesh.nodes[vertex as usize])), corners)
    }));
    let axis = faces.iter().map(|face| face.0).reduce(Bounds::hull).map_or(0, |whole| whole.longest_axis());
    faces.par_sort_unstable_by(|one, other| one.0.low[axis].total_cmp(&other.0.low[axis]));
    let pierces = |from: &[u32], into: &[u32]| {
        let mut edges = mesh.faces.edges().iter().map(|edge| edge.map(|corner| mesh.nodes[from[corner] as usize]));
        edges.any(|edge| {
            if mesh.dimension == 2 {
                cuts_line(edge, mesh.places(into))
            } else {
                cuts_triangle(edge, mesh.places(into))
            }
        })
    };
    faces.par_iter().enumerate().any(|(at, (bounds, own))| {
        let later = faces[at + 1..].iter().take_while(|other| other.0.low[axis] <= bounds.high[axis]);
        let mut near = later.filter(|other| bounds.meets(&other.0)).map(|other| other.1);
        near.any(|other| {
            !own.iter().any(|vertex| other.contains(vertex)) && (pierces(own, other) || pierces(other, own))
        })
    })
}

fn cuts_line(edge: [Point; 2], line: [Point; 2]) -> bool {
    let [[from, to], [a, b]] = [edge, line].map(|ends| ends.map(|at| Coord { x: at.x, y: at.y }));
    are_opposite(orient2d(a, b, from), orient2d(a, b, to)) && agree(&[orient2d(from, to, a), -orient2d(from, to, b)])
}

fn cuts_triangle(edge: [Point; 2], triangle: Triangle) -> bool {
    let exact = |at: Point| Coord3D { x: at.x, y: at.y, z: at.z };
    let ([from, to], [a, b, c]) = (edge.map(exact), triangle.map(exact));
    are_opposite(orient3d(a, b, c, from), orient3d(a, b, c, to))
        && agree(&[[a, b], [b, c], [c, a]].map(|[first, second]| orient3d(from, to, first, second)))
}

fn are_opposite(one: f64, other: f64) -> bool {
    !agree(&[one, other])
}

/// Zero agrees with either sign.
fn agree(signs: &[f64]) -> bool {
    signs.iter().all(|&sign| sign >= 0.0) || signs.iter().all(|&sign| sign <= 0.0)
}
