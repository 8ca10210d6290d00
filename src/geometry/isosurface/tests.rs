use std::f64::consts::PI;

use super::*;
use crate::geometry::contour::tests::assert_sound;
use crate::tests::{assert_near, noise};

fn grid(cells: [usize; 3]) -> Grid {
    Grid {
        dimension: if cells[2] == 1 { 2 } else { 3 },
        cells,
        origin: [-1.0, 2.0, 0.0],
        spacing: [0.5, 0.25, 0.375],
        is_periodic: false,
    }
}

/// Of a function of the place in cells.
fn sampled(grid: &Grid, level: impl Fn(Vector3<f32>) -> f32) -> Vec<f32> {
    (0..grid.node_count()).map(|node| level(Vector3::from(grid.node_at(node)).cast())).collect()
}

fn share(grid: &Grid, level: &[f32], cell: usize) -> f64 {
    cube::share(&grid.corners(grid.cell_at(cell)).map(|node| level[grid.node_index(node)]).collect::<Vec<_>>()).into()
}

fn cells_within(surface: &Surface) -> f64 {
    surface.volume() / surface.grid.cell_volume()
}

#[test]
fn random_level_sets_give_sound_surfaces_that_hold_their_shares() {
    for (seed, cells) in [[12, 9, 7], [30, 25, 1], [1, 20, 20]].into_iter().cycle().take(12).enumerate() {
        let grid = grid(cells);
        // Whole numbers bring zeros and ties.
        let draw =
            |node: usize| [4.0 * noise(node, seed) - 1.7, (4.0 * noise(node, seed) - 1.0).floor()][seed % 2] as f32;
        let level: Vec<f32> = (0..grid.node_count()).map(draw).collect();
        let surface = isosurface(&grid, &level, &[], |_| Content::Level);
        assert_sound(&surface);
        assert_near(cells_within(&surface), (0..grid.cell_count()).map(|cell| share(&grid, &level, cell)).sum(), 1e-3);

        let content = |cell: usize| {
            [Content::Nothing, Content::Solid, Content::Level][(6.0 * noise(cell, seed + 1)).min(2.0) as usize]
        };
        let shares: Vec<f32> =
            (0..grid.cell_count()).map(|cell| (2.0 * noise(cell, seed + 2) + 0.01).min(1.0) as f32).collect();
        assert_sound(&isosurface(&grid, &level, &[], content));
        assert_sound(&isosurface(&grid, &level, &shares, content));
    }
}

#[test]
fn every_pattern_of_closed_cells_around_a_grid_edge_is_manifold() {
    let grid = grid([2, 2, 3]);
    for pattern in 0..1 << 12 {
        let content = |cell: usize| if pattern >> cell & 1 == 1 { Content::Level } else { Content::Nothing };
        assert_sound(&isosurface(&grid, &vec![1.0; grid.node_count()], &[], content));
    }
}

#[test]
fn walls_are_flat_and_sharp() {
    let grid = grid([8, 7, 6]);
    let is_open = |cell: usize| grid.cell_at(cell)[0] < 3 || grid.cell_at(cell)[2] < 2;
    let content = |cell: usize| if is_open(cell) { Content::Level } else { Content::Nothing };
    let surface = isosurface(&grid, &sampled(&grid, |at| 4.25 + 0.125 * at.x - at.y), &[], content);
    assert_sound(&surface);
    assert_near(cells_within(&surface), 3.0 * 6.0 * (4.25 + 1.5 / 8.0) + 5.0 * 2.0 * (4.25 + 5.5 / 8.0), 1e-4);

    let kept = |cell: usize| if is_open(cell) { Content::Solid } else { Content::Nothing };
    let surface = isosurface(&grid, &sampled(&grid, |_| -1.0), &[], kept);
    assert_eq!((cells_within(&surface), surface.first_flat), (7.0 * 28.0, 0));
}

#[test]
fn a_plate_with_a_hole_has_two_outlines_and_few_triangles() {
    let grid = grid([200, 200, 1]);
    let surface =
        isosurface(&grid, &sampled(&grid, |at| (at.x - 90.0).hypot(at.y - 100.3) - 20.0), &[], |_| Content::Level);
    assert_sound(&surface);
    let area = |ring: &Vec<[f64; 2]>| {
        let pairs = ring.iter().zip(ring.iter().cycle().skip(1));
        pairs.map(|(a, b)| a[0] * b[1] - a[1] * b[0]).sum::<f64>() / (2.0 * 0.5 * 0.25)
    };
    let mut areas: Vec<f64> = surface.outline().iter().map(area).collect();
    areas.sort_by(f64::total_cmp);
    assert_eq!(areas[1..], [40_000.0]);
    assert_near(areas[0], -400.0 * PI, 2e-3);
    assert!(surface.triangles.len() < 5000);
}

/// The shares of a domain, by sampling, and the surface of all of it.
fn filled(grid: &Grid, depth: impl Fn(Vector3<f32>) -> f32) -> Surface {
    let share = |cell: usize| {
        let low = Vector3::from(grid.cell_at(cell)).cast::<f32>();
        let offset =
            |at: usize| Vector3::from([0.819_172_5, 0.671_043_6, 0.549_700_5]).map(|step| (step * at as f32).fract());
        (0..2000).filter(|&at| depth(low + offset(at + 1)) > 0.0).count() as f32 / 2000.0
    };
    let shares: Vec<f32> = (0..grid.cell_count()).map(share).collect();
    let content = |cell: usize| if shares[cell] > 0.0 { Content::Level } else { Content::Nothing };
    let surface = isosurface(grid, &vec![1.0; grid.node_count()], &shares, content);
    assert_sound(&surface);
    let miss = surface.vertices.iter().map(|&vertex| depth(vertex).abs()).fold(0.0, f32::max);
    assert!(miss < 0.1, "{miss} cells off");
    surface
}

#[test]
fn the_surface_follows_a_domain_that_cuts_cells() {
    // A tube that touches the box or not, and ends on a plane of nodes.
    for (outer, inner) in [(9.3, 4.1), (11.0, 5.0), (10.8, 3.2)] {
        let tube = |at: Vector3<f32>| {
            let radius = (at.x - 11.0).hypot(at.y - 11.0);
            (outer - radius).min(radius - inner).min(at.z).min(4.0 - at.z)
        };
        let surface = filled(&grid([22, 22, 6]), tube);
        assert_near(cells_within(&surface), 4.0 * PI * f64::from(outer * outer - inner * inner), 3e-3);
    }
    let ball = filled(&grid([16, 16, 16]), |at| 7.0 - (at - Vector3::new(8.2, 7.9, 8.4)).norm());
    assert_near(cells_within(&ball), 4.0 / 3.0 * PI * 343.0, 5e-3);
}
