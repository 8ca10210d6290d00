use std::collections::{HashMap, HashSet};

use nalgebra::Vector3;

use super::*;

fn grid(cells: [usize; 3]) -> Grid {
    Grid {
        dimension: if cells[2] == 1 { 2 } else { 3 },
        cells,
        origin: [-1.0, 2.0, 0.0],
        spacing: [0.5, 0.25, 0.375],
        is_periodic: false,
    }
}

/// Samples a function of the cell centers, in cells.
fn field(grid: &Grid, density: impl Fn(Vector3<f32>) -> f32) -> Vec<f32> {
    (0..grid.cell_count()).map(|cell| density(grid.cell_at(cell).map(|index| index as f32 + 0.5).into())).collect()
}

fn noise(count: usize, seed: u64, values: &[f32]) -> Vec<f32> {
    let mut state = seed;
    let draw = |_| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        values[(state >> 33) as usize % values.len()]
    };
    (0..count).map(draw).collect()
}

fn volume_error(surface: &Surface, density: &[f32]) -> f64 {
    let volume = density.iter().map(|&value| f64::from(value)).sum::<f64>() * surface.grid.cell_volume();
    (surface.volume() / volume - 1.0).abs()
}

/// Judges the surface as a reader of an STL file would: by single-precision coordinates alone.
pub fn assert_sound(surface: &Surface) {
    let rounded = |vertex: u32| surface.position(vertex).map(|coordinate| coordinate as f32);
    let distinct: HashSet<_> = (0..surface.vertices.len() as u32).map(|v| rounded(v).map(f32::to_bits)).collect();
    assert_eq!(distinct.len(), surface.vertices.len(), "vertices coincide");
    let mut apexes = HashMap::new();
    let mut fans = HashMap::new();
    for &[a, b, c] in &surface.triangles {
        let [p, q, r] = [a, b, c].map(|vertex| Vector3::from(rounded(vertex)).cast::<f64>());
        assert!((q - p).cross(&(r - p)).norm() > 0.0, "a triangle has no area");
        for [from, to, apex] in [[a, b, c], [b, c, a], [c, a, b]] {
            assert!(apexes.insert((from, to), apex).is_none(), "an edge is used twice in one direction");
            fans.entry(from).or_insert((to, 0)).1 += 1;
        }
    }
    assert!(apexes.keys().all(|&(from, to)| apexes.contains_key(&(to, from))), "an edge is open");
    for (&vertex, &(start, count)) in &fans {
        let around = std::iter::successors(Some(start), |&to| Some(apexes[&(vertex, to)]).filter(|&to| to != start));
        assert_eq!(around.count(), count, "two fans meet at a vertex");
    }
}

#[test]
fn a_solid_box_is_exact() {
    for cells in [[1, 1, 1], [5, 3, 1], [4, 3, 2], [9, 7, 1], [6, 8, 3]] {
        let grid = grid(cells);
        let density = vec![1.0; grid.cell_count()];
        let surface = contour(&grid, &density, |_| true);
        assert_sound(&surface);
        assert_eq!(volume_error(&surface, &density), 0.0);
        assert_eq!(surface.first_flat, 0);
    }
}

#[test]
fn an_l_shaped_domain_keeps_its_faces() {
    let grid = grid([8, 7, 6]);
    let density = field(&grid, |p| f32::from(p.x < 3.0 || p.z < 2.0));
    let surface = contour(&grid, &density, |cell| density[cell] > 0.0);
    assert_sound(&surface);
    assert_eq!(volume_error(&surface, &density), 0.0);
    assert!(surface.vertices.iter().flatten().all(|coordinate| coordinate.fract() == 0.0));
}

#[test]
fn every_pattern_around_a_grid_edge_is_manifold() {
    let grid = grid([2, 2, 3]);
    for pattern in 0..1 << 12 {
        let density: Vec<f32> = (0..12).map(|cell| (pattern >> cell & 1) as f32).collect();
        for voids_are_barred in [false, true] {
            let voxels = Voxels::new(&grid, &density, 0.5, |cell| !voids_are_barred || density[cell] > 0.0);
            assert_sound(&Net::new(&voxels, 0.02).into_surface(&grid));
        }
    }
}

#[test]
fn noise_is_manifold_also_far_from_the_origin() {
    let palettes: [&[f32]; 4] = [&[0.0, 1.0], &[0.0, 1.0, 1.0], &[0.0, 0.5, 0.499_999_97, 1.0], &[0.1, 0.4, 0.6, 0.9]];
    for seed in 0..48 {
        let mut grid = grid(if seed % 3 == 0 { [23, 19, 1] } else { [11, 10, 9] });
        grid.origin = [[0.0; 3], [1e5, -1e5, 1e5]][seed / 24];
        let density = noise(grid.cell_count(), seed as u64, palettes[seed % 4]);
        let surface = contour(&grid, &density, |cell| density[cell] > 0.0 || cell % 3 > 0);
        assert_sound(&surface);
        assert!(surface.volume() > 0.0);
    }
}

#[test]
fn a_checkerboard_falls_into_its_cells() {
    let grid = grid([4, 4, 4]);
    let surface = contour(&grid, &field(&grid, |p| (p.sum() - 0.5) % 2.0), |_| true);
    assert_sound(&surface);
    assert_eq!((surface.vertices.len(), surface.triangles.len()), (32 * 8, 32 * 12));
}

#[test]
fn thin_members_keep_their_volume() {
    let grid = grid([64, 32, 32]);
    for thickness in [1.0, 2.0, 3.0] {
        let within = |coordinate: f32| coordinate.rem_euclid(12.0) < thickness;
        let bars = field(&grid, |p| f32::from(p.iter().filter(|&&x| within(x + 7.0)).count() >= 2));
        let braces = field(&grid, |p| f32::from(within(p.y + 7.0) && (p.x + p.z).rem_euclid(12.0) <= thickness));
        let plates = field(&grid, |p| f32::from(within(p.y + 7.0) && p.x < 40.0));
        for density in [bars, braces, plates] {
            let surface = contour(&grid, &density, |_| true);
            assert_sound(&surface);
            assert!(volume_error(&surface, &density) < 2e-3, "{thickness}: {}", volume_error(&surface, &density));
        }
    }
}

#[test]
fn a_thin_bar_is_not_paid_for_by_a_slab_beside_it() {
    let grid = grid([8, 40, 16]);
    let density = field(&grid, |p| f32::from(p.z < 5.0 || (p.y - 20.0).abs() < 1.0 && (p.z - 11.0).abs() < 1.0));
    let mut bar = contour(&grid, &density, |_| true);
    bar.triangles.retain(|triangle| bar.vertices[triangle[0] as usize].z > 8.0);
    let cells = bar.volume() / grid.cell_volume();
    assert!((cells / 32.0 - 1.0).abs() < 0.05, "{cells}");
}

#[test]
fn a_ball_of_zeros_and_ones_comes_out_round() {
    let grid = grid([28, 28, 28]);
    let depth = |p: Vector3<f32>| 10.0 - (p - Vector3::new(14.2, 13.9, 14.4)).norm();
    let density = field(&grid, |p| f32::from(depth(p) > 0.0));
    for domain_is_the_ball in [false, true] {
        let surface = contour(&grid, &density, |cell| !domain_is_the_ball || density[cell] > 0.0);
        let mean_square =
            surface.vertices.iter().map(|&p| depth(p).powi(2)).sum::<f32>() / surface.vertices.len() as f32;
        // The corners of the voxels are off by about 0.37.
        assert!(mean_square.sqrt() < 0.12, "{}", mean_square.sqrt());
    }
}

#[test]
fn a_gray_design_is_cut_at_the_level_that_keeps_its_volume() {
    let grid = grid([40, 4, 4]);
    let ramp = field(&grid, |p| 0.4 * p.x / 40.0);
    assert!(volume_error(&contour(&grid, &ramp, |_| true), &ramp) < 1e-3);
    assert!(contour(&grid, &vec![0.3; grid.cell_count()], |_| true).triangles.is_empty());
}

#[test]
fn a_plate_with_a_hole_is_the_extrusion_of_its_outline() {
    let grid = grid([30, 20, 1]);
    let density = field(&grid, |p| ((p.x - 14.0).hypot(p.y - 10.0) - 5.5).clamp(0.0, 1.0));
    let surface = contour(&grid, &density, |_| true);
    let area = |ring: &Vec<[f64; 2]>| {
        ring.iter().zip(ring.iter().cycle().skip(1)).map(|(p, q)| p[0] * q[1] - p[1] * q[0]).sum::<f64>() / 2.0
    };
    let [plate, hole] = &surface.outline()[..] else { panic!("not two polygons") };
    assert_eq!((plate.len(), area(plate)), (4, 75.0));
    assert!((area(hole) / (-36.0 * std::f64::consts::PI * 0.125) - 1.0).abs() < 0.01);
    assert!(((area(plate) + area(hole)) * 0.375 / surface.volume() - 1.0).abs() < 1e-6);
}

#[test]
fn the_surface_of_a_plate_grows_with_its_outline() {
    let triangles = |side: usize| contour(&grid([side, side, 1]), &vec![1.0; side * side], |_| true).triangles.len();
    assert_eq!(triangles(60) - triangles(40), triangles(40) - triangles(20));
}

#[test]
fn strips_close_up_around_scattered_holes() {
    let mut mostly_solid = [1.0; 24];
    mostly_solid[0] = 0.0;
    for seed in 0..12 {
        let grid = grid([25, 21, 1 + seed % 2]);
        let density = noise(grid.cell_count(), seed as u64, &mostly_solid);
        let surface = contour(&grid, &density, |_| true);
        assert_sound(&surface);
        assert!(volume_error(&surface, &density) < 2e-3);
    }
}

#[test]
fn three_parts_leave_no_gap_where_they_meet() {
    for cells in [[8, 8, 1], [8, 8, 3]] {
        let grid = grid(cells);
        let owner = |cell: usize| match grid.cell_at(cell) {
            [..4, _, _] => 0,
            [_, ..4, _] => 1,
            _ => 2,
        };
        let parts = contour_parts(&grid, &vec![1.0; grid.cell_count()], |_| true, (3, owner));
        assert!((parts.iter().map(Surface::volume).sum::<f64>() / grid.volume() - 1.0).abs() < 1e-6);
    }
}
