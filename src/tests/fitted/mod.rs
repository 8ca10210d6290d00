//! Cells that are fitted to a boundary, and meshes of polytopes.

mod adaptive;
mod magnetic;
pub mod meshes;
mod moved;
mod polytopes;
mod trimmed;
mod trimmed_designs;

use nalgebra::Matrix3;

use crate::analysis::solution::{Fields, MeshSolution, Solution};
use crate::geometry::triangle::Point;
use crate::mesh::Shapes;

fn cells(solution: &Solution) -> &MeshSolution {
    solution.mesh.as_ref().unwrap()
}

/// At the mesh's vertices, in the first load case.
fn values(solution: &Solution) -> Vec<[f64; 3]> {
    let MeshSolution { mesh, load_cases, .. } = cells(solution);
    (0..mesh.vertices.len()).map(|vertex| load_cases[0].fields.at_node(vertex)).collect()
}

fn von_mises(solution: &Solution) -> &[f64] {
    let Fields::Solid { von_mises, .. } = &cells(solution).load_cases[0].fields else { panic!("not a solid") };
    von_mises
}

/// The L2 norms of the error of the linear projection and of its gradient, by the corners of each cell.
fn errors(solution: &Solution, exact: impl Fn(Point) -> Point) -> [f64; 2] {
    let (mesh, values) = (&cells(solution).mesh, values(solution));
    let (shapes, mut squares) = (Shapes::of(mesh), [0.0; 2]);
    for (cell, corners) in mesh.corners.iter().enumerate() {
        for at in corners.iter().map(|&vertex| mesh.vertices[vertex as usize].lerp(&shapes.centroids[cell], 0.4)) {
            let found: Point =
                shapes.weights_at(mesh, cell, at).map(|(vertex, weight)| weight * Point::from(values[vertex])).sum();
            let slope = |axis: usize| {
                (exact(at + Point::ith(axis, 1e-6)) - exact(at - Point::ith(axis, 1e-6)))
                    * 5e5
                    * f64::from(axis < mesh.dimension)
            };
            let gradient = shapes.gradient(mesh, cell, &values) - Matrix3::from_columns(&[0, 1, 2].map(slope));
            let weight = shapes.volumes[cell] / corners.len() as f64;
            squares = [
                squares[0] + weight * (found - exact(at)).norm_squared(),
                squares[1] + weight * gradient.norm_squared(),
            ];
        }
    }
    squares.map(f64::sqrt)
}

/// Of errors at cell sizes that halve from one to the next.
fn order(errors: impl IntoIterator<Item = f64>) -> f64 {
    let errors = Vec::from_iter(errors);
    (errors[0] / errors[errors.len() - 1]).log2() / (errors.len() - 1) as f64
}
