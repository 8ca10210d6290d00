use std::f64::consts::PI;

use super::*;
use crate::geometry::shares;
use crate::grid::Grid;

type Soup = Vec<[[f64; 3]; 3]>;

const GRID: Grid = Grid { dimension: 3, cells: [8; 3], origin: [0.0; 3], spacing: [1.0; 3], is_periodic: false };

pub fn cuboid(low: [f64; 3], high: [f64; 3]) -> Soup {
    let quads = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let triangles = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    triangles.map(|triangle| triangle.map(|corner| Bounds { low, high }.corner(corner))).collect()
}

fn cube(low: f64, high: f64) -> Soup {
    cuboid([low; 3], [high; 3])
}

pub fn ball(center: f64, radius: f64, bands: usize) -> Soup {
    let at = |band: usize, step: usize| {
        let [polar, turn] = [band, step % (2 * bands)].map(|count| PI * count as f64 / bands as f64);
        let ring = if band == bands { 0.0 } else { polar.sin() };
        [ring * turn.cos(), ring * turn.sin(), polar.cos()].map(|part| center + radius * part)
    };
    let quad = |i, j| [[at(i, j), at(i + 1, j), at(i + 1, j + 1)], [at(i, j), at(i + 1, j + 1), at(i, j + 1)]];
    (0..bands).flat_map(|i| (0..2 * bands).flat_map(move |j| quad(i, j))).collect()
}

fn turned(mut soup: Soup, every: usize) -> Soup {
    soup.iter_mut().step_by(every).for_each(|triangle| triangle.swap(0, 1));
    soup
}

#[track_caller]
fn assert_volume(soup: Soup, expected: f64, tolerance: f64) -> Doubts {
    let polyhedron = Polyhedron::new(soup);
    let volume: f64 = shares::of_polyhedron(&GRID, &polyhedron).shares.into_iter().map(f64::from).sum();
    assert!((volume - expected).abs() <= tolerance * expected, "{volume} is not {expected}");
    polyhedron.doubts
}

#[test]
fn faces_on_planes_of_nodes_leave_whole_cells() {
    let shares = shares::of_polyhedron(&GRID, &Polyhedron::new(cube(2.0, 5.0))).shares;
    for (index, share) in shares.into_iter().enumerate() {
        assert_eq!(share, f32::from(GRID.cell_at(index).iter().all(|place| (2..5).contains(place))));
    }
}

#[test]
fn a_box_between_nodes_is_exact_even_beyond_the_grid() {
    assert_volume(cuboid([0.3, 1.45, 2.5], [6.1, 1.52, 7.77]), 5.8 * 0.07 * 5.27, 1e-6);
    assert_volume(cube(-3.0, 2.5), 2.5f64.powi(3), 1e-6);
}

#[test]
fn lines_through_edges_and_vertices_cross_once() {
    let polyhedron = Polyhedron::new([ball(0.0, 1.0, 2), cube(3.0, 5.0)].concat());
    for (point, is_inside) in [([0.0; 3], true), ([2.0, 0.0, 0.0], false), ([0.0, 0.5, 0.0], true), ([4.0; 3], true)] {
        assert_eq!(polyhedron.contains(point, 0.0), is_inside, "{point:?}");
    }
    assert!(polyhedron.contains([5.0; 3], 1e-9) && !polyhedron.contains([2.0, 1.0, 0.0], 1e-9));
}

#[test]
fn a_ball_has_its_volume() {
    assert_volume(ball(4.1, 3.3, 200), 4.0 / 3.0 * PI * 3.3f64.powi(3), 1e-3);
}

#[test]
fn cavities_stay_however_the_triangles_face() {
    let (outer, inner) = (|| cube(1.0, 7.0), || cube(3.0, 5.5));
    let expected = 216.0 - 2.5f64.powi(3);
    assert_eq!(assert_volume([outer(), turned(inner(), 1)].concat(), expected, 1e-6).cavities, 0);
    assert_eq!(assert_volume([turned(outer(), 1), inner()].concat(), expected, 1e-6).cavities, 0);
    assert_eq!(assert_volume([outer(), inner()].concat(), expected, 1e-6).cavities, 1);
    assert_volume(turned([outer(), inner(), cube(4.0, 5.0)].concat(), 2), expected + 1.0, 1e-6);
}

#[test]
fn bodies_form_their_union() {
    assert_volume([cube(1.0, 4.5), turned(cube(3.5, 7.0), 1)].concat(), 2.0 * 3.5f64.powi(3) - 1.0, 1e-6);
    assert_volume([cube(1.0, 3.5), cuboid([3.5, 1.0, 1.0], [6.0, 3.5, 3.5])].concat(), 5.0 * 2.5 * 2.5, 1e-6);
    assert_volume([cube(1.0, 3.5), cube(1.0, 3.5)].concat(), 2.5f64.powi(3), 1e-6);
}

#[test]
fn holes_get_lids_and_cracks_are_joined() {
    for missing in [1, 2, 10] {
        let mut soup = cube(1.0, 6.5);
        soup.drain(if missing == 10 { 10..12 } else { 0..missing });
        assert!(assert_volume(soup, 5.5f64.powi(3), 1e-6).holes.is_some());
    }
    let mut soup = turned(cube(1.0, 6.5), 3);
    soup.as_flattened_mut().as_flattened_mut().iter_mut().zip(0..).for_each(|(x, n)| *x += 1e-3 * f64::from(n).sin());
    assert!(assert_volume(soup, 5.5f64.powi(3), 5e-3).holes.is_none());
}

#[test]
fn what_encloses_nothing_fills_nothing() {
    for soup in [Vec::new(), vec![[[1.0; 3]; 3]], vec![[[1.0, 1.0, 1.0], [5.0, 2.0, 1.5], [2.0, 6.0, 7.0]]]] {
        assert_volume(soup, 0.0, 0.0);
    }
}

#[test]
fn a_flat_grid_takes_the_middle_section() {
    let grid = Grid { dimension: 2, cells: [8, 8, 1], ..GRID };
    let shares = shares::of_polyhedron(&grid, &Polyhedron::new(cuboid([1.0, 1.5, 0.0], [3.25, 4.0, 1.0]))).shares;
    assert_eq!(shares.iter().sum::<f32>(), 2.25 * 2.5);
}

#[test]
fn a_pin_whose_ends_lie_in_a_clevis_is_no_cavity() {
    let outline = [[0.0, 0.0], [6.0, 0.0], [6.0, 6.0], [4.0, 6.0], [4.0, 2.0], [2.0, 2.0], [2.0, 6.0], [0.0, 6.0]];
    let at = |corner: usize, z: f64| [outline[corner % 8][0], outline[corner % 8][1], z];
    let walls = (0..8).map(|i| [at(i, 0.0), at(i + 1, 0.0), at(i + 1, 4.0), at(i, 4.0)]);
    let caps = [[0, 1, 4, 5], [1, 2, 3, 4], [0, 5, 6, 7]].into_iter();
    let quads = walls.chain(caps.flat_map(|quad| [0.0, 4.0].map(|z| quad.map(|corner| at(corner, z)))));
    let clevis: Soup = quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).collect();
    let doubts = assert_volume([clevis, cuboid([1.0, 4.0, 1.0], [5.0, 5.0, 2.0])].concat(), 112.0 + 2.0, 1e-6);
    assert_eq!(doubts.cavities, 0);
}
