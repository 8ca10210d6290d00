use std::f64::consts::TAU;

use super::surface::Plane;
use super::*;
use crate::geometry::implicit::{Differenced, Implicit, Sampled};
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::curved::basis::Basis;
use crate::mesh::curved::tests::{jiggle, lattice, mapped};
use crate::mesh::simplex::Simplices;

fn shape(dimension: usize, function: impl Fn(Point) -> f64 + Sync) -> impl Implicit {
    Differenced { function, dimension, step: 1e-6 }
}

fn torus(at: Point) -> f64 {
    0.4 - (at.xy().norm() - 1.0).hypot(at.z)
}

/// The greatest distance to the surface of a line or a regular triangle with such edges, whose nodes lie on that.
fn gap(shape: &dyn Implicit, basis: Basis, center: Point, size: f64, seed: usize) -> f64 {
    let project = |at: Point| shape.project(at, 10.0, &|slope| slope).unwrap();
    let normal = shape.slope(center).1.normalize();
    let first = normal.cross(&if basis.dimension == 1 { Point::z() } else { jiggle(1, seed, 3) }).normalize();
    let (corners, radius) = (basis.dimension + 1, size / if basis.dimension == 1 { 2.0 } else { 3f64.sqrt() });
    let mut places = Vec::from_iter((0..corners).map(|corner| {
        let (sine, cosine) = (TAU * corner as f64 / corners as f64).sin_cos();
        let foot = center + radius * (cosine * first + sine * normal.cross(&first));
        shape.project(foot, 10.0, &|slope| normal * normal.dot(&slope)).unwrap()
    }));
    basis.middles().for_each(|(_, [a, b])| places.push(project(0.5 * (places[a] + places[b]))));
    let samples =
        (0..=12).flat_map(|i| (0..=if corners == 2 { 0 } else { 12 - i }).map(move |j| [12 - i - j, i, j, 0]));
    let place = |at: [u8; 4]| {
        places.iter().zip(basis.values(at.map(|at| f64::from(at) / 12.0))).map(|(place, value)| value * place).sum()
    };
    samples.map(|at| shape.level(place(at)).abs()).fold(0.0, f64::max)
}

#[test]
fn the_unit_sphere_has_its_series() {
    let (sphere, at) = (shape(3, |at| 1.0 - at.norm_squared()), Point::new(0.6, 0.0, 0.8));
    let series = Plane::new(&sphere, at).unwrap().series::<5>(Point::y(), 0.04).unwrap();
    for ([odd, even], expected) in series.into_iter().zip([-1.0 / 2.0, -1.0 / 8.0, -1.0 / 16.0]) {
        assert!(odd.abs() < 1e-5 && (even - expected).abs() < 1e-5, "{series:?}");
    }
}

#[test]
fn elements_of_the_size_use_the_tolerance_and_hardly_pass_it() {
    let grid = Grid { dimension: 3, cells: [48; 3], origin: [-1.5; 3], spacing: [0.0625; 3], is_periodic: false };
    let levels =
        Vec::from_iter((0..grid.node_count()).map(|node| torus(grid.node_position(grid.node_at(node)).into()) as f32));
    let round = |at: Point| 1.0 - at.norm();
    let shapes: [(usize, &dyn Implicit); 4] =
        [(2, &shape(2, round)), (3, &shape(3, round)), (3, &shape(3, torus)), (3, &Sampled { grid, levels: &levels })];
    // The sampled torus ripples by about 1e-4 within a cell, which no series over whole cells can see.
    for ((dimension, shape), finest) in shapes.into_iter().zip([1e-6, 1e-6, 1e-6, 1e-3]) {
        for (order, tolerance) in [(1, 1e-2), (1, finest), (2, 2e-3), (2, finest)] {
            let of_seed = |seed: usize| {
                let toward = jiggle(0, seed, dimension);
                let start =
                    Point::new(toward.x, toward.y, 0.0).normalize() + 0.3 * jiggle(2, seed, dimension).normalize();
                let at = shape.project(start, 1.0, &|slope| slope).unwrap();
                let size = of_surface(shape, dimension, at, order, tolerance, 0.0625);
                gap(shape, Basis { dimension: dimension - 1, order }, at, size, seed) / tolerance
            };
            let worst = (0..200).map(of_seed).fold(0.0, f64::max);
            assert!((0.5..1.5).contains(&worst), "{dimension} {order} {tolerance} {worst}");
        }
    }
}

#[test]
fn a_plane_needs_no_size_and_a_sphere_the_same_in_any_units_and_place() {
    let plane = shape(3, |at| 0.3 * at.x - 0.7 * at.y + at.z - 1.0);
    assert_eq!([1, 2].map(|order| of_surface(&plane, 3, Point::z(), order, 1e-3, 0.1)), [f64::INFINITY; 2]);
    for (radius, center) in [(1.0, Point::zeros()), (1e-6, Point::repeat(1e-3)), (1e5, Point::repeat(-1e7))] {
        let sphere =
            Differenced { function: |at: Point| radius - (at - center).norm(), dimension: 3, step: 1e-4 * radius };
        // A regular triangle leaves a gap of h² / 6 at order 1, and of h⁴ / 96 at order 2.
        for (order, expected) in [(1, 6e-4f64.sqrt()), (2, 96e-4f64.powf(0.25))] {
            let size =
                |step: f64| of_surface(&sphere, 3, center + radius * Point::y(), order, 1e-4 * radius, step * radius);
            assert!((size(0.05) / (radius * expected) - 1.0).abs() < 1e-3);
            assert!((size(3.0) / (radius * expected) - 1.0).abs() < 0.05);
        }
    }
}

/// The vertices of a mesh of those sizes.
fn count(mesh: &Simplices, sizes: &[f64]) -> f64 {
    let (corners, packing) = (mesh.cells.corners, if mesh.dimension == 2 { 4f64 / 3.0 } else { 2.0 }.sqrt());
    let size = |cell: usize| {
        mesh.cells[cell][..corners].iter().map(|&node| sizes[node as usize]).sum::<f64>() / corners as f64
    };
    (0..mesh.cells.len())
        .map(|cell| packing * mesh.straight_volume(cell) / size(cell).powi(mesh.dimension as i32))
        .sum()
}

#[test]
fn sizes_follow_the_second_derivative_and_keep_the_count() {
    for (dimension, order) in [(2, 1), (2, 2), (3, 1), (3, 2)] {
        let straight = lattice(dimension, 12, |_| Some(0));
        let mesh = if order == 1 { straight } else { straight.quadratic() };
        let values = Vec::from_iter(mesh.nodes.iter().map(|at| [at.y, (2.0 * at.x).exp(), 0.0]));
        let sizes = from_hessian(&mesh, &values, 5000.0, [1e-6, 10.0]);
        // Away from the planes in which the lattice is mirrored, where a mean over the cells is one-sided.
        let place = |x: f64| Point::new(x, 0.5, 0.5 * (dimension - 2) as f64);
        let at = |x: f64| sizes[mesh.nodes.iter().position(|node| (node - place(x)).norm() < 1e-9).unwrap()];
        // The second derivative grows by e² between those, and the size goes with its power -p / (2 p + d).
        assert!((at(-0.5) / at(0.5) / (4.0 / (4 + dimension) as f64).exp() - 1.0).abs() < 0.02);
        let limits = [at(1.0 / 3.0), at(-0.5)];
        let clipped = from_hessian(&mesh, &values, 5000.0, limits);
        assert!(clipped.iter().all(|size| (limits[0]..=limits[1]).contains(size)));
        assert!([&sizes, &clipped].iter().all(|sizes| (count(&mesh, sizes) / 5000.0 - 1.0).abs() < 0.02));
        let small = mapped(mesh.clone(), |at| 1e-5 * at + 1e-3 * Point::x());
        let others = from_hessian(
            &small,
            &Vec::from_iter(values.iter().map(|own| own.map(|own| 1e9 * own))),
            5000.0,
            [0.0, f64::INFINITY],
        );
        assert!(others.iter().zip(&sizes).all(|(other, size)| (1e5 * other / size - 1.0).abs() < 1e-6));
    }
}

#[test]
fn a_linear_field_gives_even_sizes_and_a_count_beyond_reach_gives_a_limit() {
    let mesh = lattice(2, 6, |_| Some(0));
    for factor in [0.0, 0.7, f64::NAN] {
        let values = Vec::from_iter(mesh.nodes.iter().map(|at| [factor * (at.x - 0.3 * at.y); 3]));
        for (vertices, expected) in [(100.0, (0.08 / 3f64.sqrt()).sqrt()), (1e9, 0.01), (0.0, 1.0)] {
            assert!(
                from_hessian(&mesh, &values, vertices, [0.01, 1.0]).iter().all(|size| (size - expected).abs() < 1e-9)
            );
        }
    }
}
