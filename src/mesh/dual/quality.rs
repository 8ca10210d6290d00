//! The shape of an element (Teichmann 2008, section 3.5). Each measure is 1 for a regular one and 0 for a flat one, but for
//! the last, which sees only the edges.

use crate::geometry::triangle::area_vector;
use crate::mesh::quality::quality_of;
use crate::mesh::simplex::{Simplices, sides};

/// The inradius over the circumradius and over the longest edge, the mean ratio, and the shortest edge over the longest.
pub const MEASURES: [&str; 4] = ["radius_ratio", "aspect_ratio", "mean_ratio", "edge_ratio"];

/// The share by which a choice must be better, so that rounding does not decide between equals.
pub const MARGIN: f64 = 1e-4;

/// The [`MEASURES`] of the element that a cell's corners span. The first three have the sign of its volume.
pub fn qualities(mesh: &Simplices, cell: usize) -> [f64; 4] {
    let (corners, dimension) = (mesh.places::<4>(&mesh.cells[cell]), mesh.dimension as f64);
    let length = |[a, b]: [usize; 2]| (corners[a] - corners[b]).norm();
    let lengths = mesh.cells.edges().iter().map(|&edge| length(edge));
    let (shortest, longest) = (lengths.clone().fold(f64::INFINITY, f64::min), lengths.clone().fold(0.0, f64::max));
    let volume = mesh.straight_volume(cell);
    let edge_ratio = if longest > 0.0 { shortest / longest } else { 0.0 };
    if volume == 0.0 {
        return [0.0, 0.0, 0.0, edge_ratio];
    }
    let roundness = quality_of(mesh.dimension, &corners);
    let (surface, circumradius, mean_ratio) = if mesh.dimension == 2 {
        (lengths.clone().sum(), lengths.product::<f64>() / (4.0 * volume.abs()), roundness)
    } else {
        let area = |side: &&[usize]| area_vector(&[0, 1, 2].map(|at| corners[side[at]])).norm();
        let [a, b, c] = [1, 2, 3].map(|corner| corners[corner] - corners[0]);
        let center = a.norm_squared() * b.cross(&c) + b.norm_squared() * c.cross(&a) + c.norm_squared() * a.cross(&b);
        (
            sides(3).iter().map(area).sum::<f64>(),
            center.norm() / (12.0 * volume.abs()),
            (roundness * roundness.abs()).cbrt(),
        )
    };
    let inradius = dimension * volume / surface;
    let regular_edge = (2.0 * dimension * (dimension + 1.0)).sqrt() * inradius;
    [dimension * inradius / circumradius, regular_edge / longest, mean_ratio, edge_ratio]
}
