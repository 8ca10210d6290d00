//! The shape of a cell as one number: 1 if it is regular, 0 if it is flat, and negative if it is inside out.

use crate::geometry::triangle::Point;
use crate::mesh::simplex::Simplices;

const ROOT_OF_THREE: f64 = 1.732_050_807_568_877_2;

/// For a tetrahedron 72 √3 V / (Σ l²)^(3/2) over its edges, and for a triangle 4 √3 A / Σ l². Only corners count.
pub fn quality(mesh: &Simplices, cell: usize) -> f64 {
    quality_of(mesh.dimension, &mesh.places(&mesh.cells[cell]))
}

#[inline(always)]
pub fn quality_of(dimension: usize, [a, b, c, d]: &[Point; 4]) -> f64 {
    let (u, v) = (b - a, c - a);
    let (base, squares) = (u.cross(&v), u.norm_squared() + v.norm_squared() + (v - u).norm_squared());
    if dimension == 2 {
        return quality_from(2, base.z, squares);
    }
    let w = d - a;
    let squares = squares + w.norm_squared() + (w - u).norm_squared() + (w - v).norm_squared();
    quality_from(3, base.dot(&w), squares)
}

/// From the determinant of the edges at a corner, and the sum of the squares of all edges.
#[inline(always)]
pub fn quality_from(dimension: usize, determinant: f64, squares: f64) -> f64 {
    ROOT_OF_THREE
        * if dimension == 2 { 2.0 * determinant / squares } else { 12.0 * determinant / (squares * squares.sqrt()) }
}
