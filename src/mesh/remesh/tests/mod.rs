//! The shapes and the checks that the tests share.

mod acceptance;
mod labels;
mod random;
mod sharp;

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::FRAC_PI_4;

use super::*;
use crate::geometry::implicit::Differenced;
use crate::geometry::sets::DisjointSets;
use crate::grid::Grid;
use crate::mesh::quality::quality;
use crate::mesh::simplex::{Elements, Lattice, VOID};

/// From -1.25 to 1.25.
fn grid(dimension: usize, cells: usize) -> Grid {
    let [cells_in_z, start] = if dimension == 3 { [cells as f64, -1.25] } else { [1.0, 0.0] };
    let (origin, spacing) = ([-1.25, -1.25, start], [2.5 / cells as f64; 3]);
    Grid { dimension, cells: [cells, cells, cells_in_z as usize], origin, spacing, is_periodic: false }
}

fn sample(grid: &Grid, level: impl Fn(Point) -> f64) -> Vec<f32> {
    let lattice = Lattice::of(grid);
    (0..grid.node_count()).map(|node| level(lattice.position(grid.node_at(node))) as f32).collect()
}

fn exact(dimension: usize, function: impl Fn(Point) -> f64 + Sync) -> impl Implicit {
    Differenced { function, dimension, step: 1e-6 }
}

fn settings(tolerance: f64, least_size: f64, most_size: f64) -> Settings {
    Settings { tolerance, least_size, most_size, gradation: 1.3, ridge_angle: FRAC_PI_4 }
}

fn following(shape: &dyn Implicit) -> Guide<'_> {
    Guide { shape: Some(shape), ..Guide::default() }
}

fn sphere(at: Point) -> f64 {
    1.0 - at.norm()
}

/// The whole box.
fn block(dimension: usize, cells: usize) -> Simplices {
    cut(&Lattice::of(&grid(dimension, cells)), &exact(dimension, |_| 1.0), false)
}

fn centroid(mesh: &Simplices, nodes: &[u32]) -> Point {
    nodes.iter().map(|&node| mesh.nodes[node as usize]).sum::<Point>() / nodes.len() as f64
}

/// Whether the nodes have a coordinate in common, to the bit.
fn is_aligned(mesh: &Simplices, nodes: &[u32]) -> bool {
    let is_shared =
        |axis: usize| nodes.iter().all(|&node| mesh.nodes[node as usize][axis] == mesh.nodes[nodes[0] as usize][axis]);
    (0..mesh.dimension).any(is_shared)
}

/// The length, area or volume of the elements with a label.
fn measure(mesh: &Simplices, list: &Elements, label: u32) -> f64 {
    let of_element = |(nodes, _): (&[u32], u32)| {
        let [a, b, c, d] = mesh.places(nodes);
        let area = (b - a).cross(&(c - a));
        [(b - a).norm(), area.norm() / 2.0, area.dot(&(d - a)) / 6.0][nodes.len() - 2]
    };
    list.iter().filter(|element| element.1 == label).map(of_element).sum()
}

/// The mean and the worst.
fn qualities(mesh: &Simplices) -> [f64; 2] {
    let all = (0..mesh.cells.len()).map(|cell| quality(mesh, cell));
    [all.clone().sum::<f64>() / mesh.cells.len() as f64, all.fold(1.0, f64::min)]
}

fn solid(mesh: &Simplices) -> Simplices {
    let mut solid = mesh.clone();
    solid.cells.retain(|cell| mesh.cells.labels[cell] != VOID);
    solid.cells.labels.fill(0);
    solid.drop_unused_nodes();
    solid.find_faces().unwrap();
    solid
}

/// Volumes are positive, cells conform, the faces are those that the cells have, and the lines are edges.
fn assert_valid(mesh: &Simplices) {
    let sorted = |list: &Elements| {
        let turned = |(nodes, _): (&[u32], u32)| {
            let first = (0..nodes.len()).min_by_key(|&at| nodes[at]).filter(|_| nodes.len() == 3).unwrap_or(0);
            [&nodes[first..], &nodes[..first]].concat()
        };
        let mut all = Vec::from_iter(list.iter().map(turned));
        all.sort();
        all
    };
    let mut found = mesh.clone();
    found.find_faces().unwrap();
    assert!(sorted(&found.faces) == sorted(&mesh.faces), "the faces are not the cells'");
    let edges = if mesh.lines.is_empty() { Vec::new() } else { mesh.edges() };
    assert!(
        mesh.lines.iter().all(|(ends, _)| edges.binary_search(&[ends[0].min(ends[1]), ends[0].max(ends[1])]).is_ok())
    );
}

/// The number of parts of the solid's surface and its Euler characteristic. Panics unless it is a manifold.
fn topology(mesh: &Simplices) -> (usize, isize) {
    let (solid, mut onward) = (solid(mesh), BTreeMap::new());
    let (mut parts, faces) = (DisjointSets::new(solid.nodes.len()), solid.faces.len());
    let vertices = BTreeSet::from_iter(solid.faces.nodes.iter().copied());
    for (nodes, _) in solid.faces.iter() {
        nodes.iter().for_each(|&node| parts.join(nodes[0] as usize, node as usize));
        for at in 0..if nodes.len() == 3 { 3 } else { 0 } {
            assert!(onward.insert([nodes[at], nodes[(at + 1) % 3]], nodes[(at + 2) % 3]).is_none(), "pinched edge");
        }
    }
    for &vertex in vertices.iter().filter(|_| mesh.dimension == 3) {
        let fan = onward.range([vertex, 0]..[vertex + 1, 0]);
        let start = fan.clone().next().unwrap().0[1];
        let walk = std::iter::successors(Some(start), |&at| Some(onward[&[vertex, at]]).filter(|&next| next != start));
        assert_eq!(walk.count(), fan.count(), "pinched vertex");
    }
    assert!(mesh.dimension == 3 || vertices.len() == faces, "pinched vertex");
    let edges = if mesh.dimension == 3 { faces / 2 } else { faces };
    let parts = vertices.iter().filter(|&&vertex| parts.root(vertex as usize) == vertex as usize).count();
    (parts, vertices.len() as isize - edges as isize)
}

/// Checks what must hold of any result.
fn checked_remesh(mesh: &Simplices, settings: &Settings, guide: Guide) -> Simplices {
    let result = remesh(mesh, settings, guide);
    assert_valid(mesh);
    assert_valid(&result);
    assert_eq!(topology(&result), topology(mesh));
    result
}

/// The bounds that a mesh must meet to be called good.
fn assert_good(mesh: &Simplices) {
    let [mean, worst] = qualities(mesh);
    assert!(mean >= 0.75 && worst >= 0.1, "the mean quality is {mean} and the worst {worst}");
}
