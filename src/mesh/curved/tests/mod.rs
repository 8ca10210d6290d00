//! Meshes for the tests.

mod bounds;
mod curving;
mod moving;

use super::editor::middles;
use super::{is_valid, quality, volume};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::Simplices;
use crate::tests::noise;

/// Each coordinate from -1 to 1.
pub fn jiggle(index: usize, seed: usize, dimension: usize) -> Point {
    Point::from_fn(
        |axis, _| if axis < dimension { 2.0 * noise(3 * index + axis + 7919 * seed, seed) - 1.0 } else { 0.0 },
    )
}

/// The box from -1 to 1 in so many cubes along each axis, each split about its diagonal that points away from the center.
/// `label` gets a cube's center, and leaves it out with `None`.
pub fn lattice(dimension: usize, count: usize, label: impl Fn(Point) -> Option<u32>) -> Simplices {
    let mut mesh = Simplices::new(dimension, 1);
    let digits = |number: usize, base: usize| [number % base, number / base % base, number / base / base];
    let place = |at: [usize; 3], shift: f64| {
        Point::from_fn(
            |axis, _| if axis < dimension { (2.0 * at[axis] as f64 + shift) / count as f64 - 1.0 } else { 0.0 },
        )
    };
    mesh.nodes = (0..(count + 1).pow(dimension as u32)).map(|node| place(digits(node, count + 1), 0.0)).collect();
    let paths = [[0, 1, 2], [1, 0, 2], [0, 2, 1], [1, 2, 0], [2, 0, 1], [2, 1, 0]];
    for cube in (0..count.pow(dimension as u32)).map(|cube| digits(cube, count)) {
        let center = place(cube, 1.0);
        let Some(label) = label(center) else { continue };
        for path in &paths[..if dimension == 2 { 2 } else { 6 }] {
            let corner = |steps: usize| {
                let along =
                    |axis: usize| cube[axis] + usize::from(path[..steps].contains(&axis) != (center[axis] < 0.0));
                (along(0) + (count + 1) * (along(1) + (count + 1) * along(2))) as u32
            };
            mesh.cells.push(&Vec::from_iter((0..=dimension).map(corner)), label);
            if mesh.straight_volume(mesh.cells.len() - 1) < 0.0 {
                let end = mesh.cells.nodes.len();
                mesh.cells.nodes.swap(end - 1, end - 2);
            }
        }
    }
    mesh.drop_unused_nodes();
    mesh.find_faces().unwrap();
    mesh
}

/// Takes the surfaces of cubes about the origin to spheres.
pub fn rounded(at: Point) -> Point {
    at.try_normalize(0.0).map_or(at, |unit| unit * at.amax())
}

pub fn mapped(mut mesh: Simplices, map: impl Fn(Point) -> Point) -> Simplices {
    mesh.nodes.iter_mut().for_each(|node| *node = map(*node));
    mesh
}

pub fn ball(dimension: usize, count: usize) -> Simplices {
    mapped(lattice(dimension, count, |_| Some(0)), rounded)
}

/// For each middle node of the faces, where `project` takes it from its ends.
pub fn targets(mesh: &Simplices, project: impl Fn(Point, Point) -> Point) -> Vec<(u32, Point)> {
    let is_pinned = super::editor::pinned(mesh);
    let mut edges = Vec::from_iter(middles(mesh).filter(|edge| is_pinned[edge[0]]));
    edges.sort_unstable();
    edges.dedup_by_key(|edge| edge[0]);
    edges.iter().map(|&[middle, a, b]| (middle as u32, project(mesh.nodes[a], mesh.nodes[b]))).collect()
}

/// Onto the sphere about the origin through both ends.
pub fn on_sphere(a: Point, b: Point) -> Point {
    (a + b).normalize() * a.norm()
}

/// Of order 2, with its faces on spheres about the origin.
pub fn curved(straight: &Simplices) -> Simplices {
    let mut mesh = straight.quadratic();
    let targets = targets(&mesh, on_sphere);
    assert_eq!(super::curve(&mut mesh, &targets).pulled_back, 0);
    mesh
}

fn whole_volume(mesh: &Simplices) -> f64 {
    (0..mesh.cells.len()).map(|cell| volume(mesh, cell)).sum()
}

/// The mean and the worst.
fn qualities(mesh: &Simplices) -> [f64; 2] {
    let all = (0..mesh.cells.len()).map(|cell| quality(mesh, cell));
    [all.clone().sum::<f64>() / mesh.cells.len() as f64, all.fold(0.0, f64::max)]
}

/// Every cell is valid, neighbors share their nodes, the faces are those of the cells, and all nodes are used.
fn assert_sound(mesh: &Simplices) {
    assert!((0..mesh.cells.len()).all(|cell| is_valid(mesh, cell)));
    assert_eq!(mesh.clone().drop_unused_nodes().len(), mesh.nodes.len());
    let mut edges = Vec::from_iter(middles(mesh).map(|[middle, a, b]| [middle, a.min(b), a.max(b)]));
    edges.sort_unstable();
    edges.dedup();
    assert!(mesh.order == 1 || edges.len() == mesh.edges().len());
    let mut found = Simplices { faces: Simplices::new(mesh.dimension, 1).faces, ..mesh.clone() };
    found.find_faces().unwrap();
    let [found, listed] = [&found, mesh].map(|mesh| {
        let mut faces = Vec::from_iter(mesh.faces.iter().map(|(nodes, _)| nodes[..mesh.dimension].to_vec()));
        faces.iter_mut().for_each(|face| face.sort_unstable());
        faces.sort_unstable();
        faces
    });
    assert_eq!(found, listed);
}
