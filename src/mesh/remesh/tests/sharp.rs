//! Planes, ridges and corners.

use std::f64::consts::PI;

use nalgebra::Rotation3;

use super::*;

/// Within a box that has these halves of its sides.
fn brick(dimension: usize, at: Point, halves: [f64; 3]) -> f64 {
    (0..dimension).map(|axis| halves[axis] - at[axis].abs()).fold(f64::MAX, f64::min)
}

#[test]
fn a_cube_keeps_its_corners_ridges_and_volume_however_it_is_turned() {
    let tilt = Rotation3::from_euler_angles(0.3, 0.5, 0.7);
    for (turn, size, is_guided) in [(Rotation3::identity(), 0.3, false), (tilt, 0.8, false), (tilt, 0.35, true)] {
        let mut start = block(3, 5);
        start.nodes.iter_mut().for_each(|node| *node = turn * *node);
        let shape = exact(3, |at| brick(3, turn.inverse() * at, [1.25; 3]));
        let guide = if is_guided { following(&shape) } else { Guide::default() };
        let mesh = checked_remesh(&start, &settings(0.05, 0.01, size), guide);
        assert_good(&mesh);
        assert!((measure(&mesh, &mesh.cells, 0) - 2.5f64.powi(3)).abs() < 1e-10);
        let walls = |at: Point| (turn.inverse() * at).iter().filter(|part| (part.abs() - 1.25).abs() < 1e-12).count();
        assert_eq!(mesh.nodes.iter().filter(|&&node| walls(node) == 3).count(), 8);
        let ridges =
            mesh.edges().into_iter().filter(|edge| walls(centroid(&mesh, edge)) == 2).map(|edge| mesh.places(&edge));
        assert!((ridges.map(|[a, b]| (b - a).norm()).sum::<f64>() - 12.0 * 2.5).abs() < 1e-10);
    }
}

#[test]
fn a_bracket_on_uneven_planes_is_exact() {
    for (dimension, keeps_void) in [(2, false), (2, true), (3, false), (3, true)] {
        // Its levels on the planes are zero only up to rounding.
        let planes = vec![-1.1, -0.9, -0.6, -0.35, 0.1 + 0.2, 0.45, 0.6, 0.9, 1.0];
        let lattice = Lattice {
            dimension,
            planes: [planes.clone(), planes.clone(), if dimension == 3 { planes } else { vec![0.0] }],
        };
        let shape =
            exact(dimension, |at| brick(dimension, at, [0.3 * 3.0, 0.9, 0.6]).min((0.3 - at.x).max(0.3 - at.y)));
        let start = cut(&lattice, &shape, keeps_void);
        for mesh in [checked_remesh(&start, &settings(0.01, 0.01, 0.25), following(&shape)), start] {
            let volume = (1.8 * 1.8 - 0.6 * 0.6) * if dimension == 3 { 1.2 } else { 1.0 };
            assert!((measure(&mesh, &mesh.cells, 0) - volume).abs() < 1e-12);
            assert!(mesh.faces.iter().all(|(nodes, _)| is_aligned(&mesh, nodes)));
        }
    }
}

#[test]
fn the_rims_of_a_hole_and_of_a_boss_are_sharp_and_round() {
    for (radius, cells, shift) in
        [(0.7, 12, 0.0), (0.5, 20, 0.0), (0.613, 16, 0.04), (0.71, 12, 0.19), (0.44, 12, -0.13)]
    {
        let beyond = |at: Point| (at.x - shift).hypot(at.y - 0.7 * shift) - radius;
        let plate = |at: Point| brick(3, at, [1.25, 1.25, 0.625]).min(beyond(at));
        let boss = |at: Point| (-at.z).max((0.625 - at.z).min(-beyond(at)));
        let levels: [(&(dyn Fn(Point) -> f64 + Sync), f64); 2] = [(&plate, 1.25), (&boss, 0.625)];
        for (level, height) in levels {
            let shape = exact(3, level);
            let start = cut(&Lattice::of(&grid(3, cells)), &shape, false);
            let mesh = checked_remesh(&start, &settings(0.01, 0.01, 0.5), following(&shape));
            assert_good(&mesh);
            let is_round = |at: Point| beyond(at).abs() < 1e-5;
            let mut wall = mesh.faces.clone();
            wall.retain(|face| !is_aligned(&mesh, &mesh.faces[face]));
            assert!(wall.nodes.iter().all(|&node| is_round(mesh.nodes[node as usize])), "{radius} {height}");
            assert!((measure(&mesh, &wall, 0) / (2.0 * PI * radius * height) - 1.0).abs() < 0.01);
            let quadratic = mesh.quadratic();
            let middles = surface_middles(&quadratic, FRAC_PI_4, Some(&shape));
            assert!(middles.iter().all(|&(_, place)| is_round(place)));
            let rim = Vec::from_iter(middles.iter().filter(|&&(node, _)| quadratic.nodes[node as usize].z == 0.625));
            assert!(rim.len() > 10 && rim.iter().all(|(_, place)| place.z == 0.625));
        }
    }
}

#[test]
fn planes_stay_planes_beside_fillets() {
    for dimension in [2, 3] {
        let shape = exact(dimension, |at| 0.625 - (at.x.abs() - 0.3125).max(0.0).hypot(at.y));
        let start = cut(&Lattice::of(&grid(dimension, 16)), &shape, false);
        for guide in [Guide::default(), following(&shape)] {
            let mesh = checked_remesh(&start, &settings(0.003, 0.01, 0.3), guide);
            let surface = mesh.faces.nodes.iter().map(|&node| mesh.nodes[node as usize]);
            assert!(surface.filter(|at| at.x.abs() < 0.3 && at.z.abs() < 1.25).all(|at| at.y.abs() == 0.625));
        }
    }
}

#[test]
fn boxes_that_only_touch_are_parted() {
    for dimension in [2, 3] {
        let shape = exact(dimension, |at| at.x.min(at.y).max((-at.x).min(-at.y)));
        for keeps_void in [false, true] {
            let start = cut(&Lattice::of(&grid(dimension, 6)), &shape, keeps_void);
            assert_eq!(topology(&checked_remesh(&start, &settings(0.02, 0.1, 0.5), following(&shape))).0, 2);
        }
    }
}

#[test]
fn planes_that_nearly_coincide_leave_no_slivers() {
    let shape = exact(3, sphere);
    for distance in [0.0, 1e-16, 1e-9, 1e-5, 1e-2] {
        let mut lattice = Lattice::of(&grid(3, 10));
        lattice.planes.iter_mut().for_each(|planes| planes.insert(7, 0.25 + distance));
        assert_good(&checked_remesh(&cut(&lattice, &shape, false), &settings(0.015, 0.01, 0.4), following(&shape)));
    }
}

#[test]
fn a_coarse_cylinder_grows_round_with_no_shape_to_follow() {
    let shape = exact(3, |at| 1.0 - at.xy().norm());
    let coarse = remesh(&cut(&Lattice::of(&grid(3, 9)), &shape, false), &settings(0.04, 0.01, 1.0), following(&shape));
    let mesh = checked_remesh(&coarse, &settings(0.005, 0.01, 1.0), Guide::default());
    assert_good(&mesh);
    for (nodes, _) in mesh.faces.iter().filter(|(nodes, _)| !is_aligned(&mesh, nodes)) {
        assert!((centroid(&mesh, nodes).xy().norm() - 1.0).abs() < 0.01);
    }
    assert!(mesh.nodes.iter().all(|node| node.z.abs() <= 1.25));
}

#[test]
fn a_step_with_a_shallow_dent_stays_flat_and_sharp_around_it() {
    let dent = Point::new(0.45, 0.1, 0.8);
    let shape = exact(3, |at| (0.625 - at.z).min((-at.z).max(-0.625 - at.x)).min((at - dent).norm() - 0.95));
    let mesh =
        checked_remesh(&cut(&Lattice::of(&grid(3, 16)), &shape, false), &settings(0.005, 0.02, 0.4), following(&shape));
    assert_good(&mesh);
    for (nodes, _) in mesh.faces.iter().filter(|(nodes, _)| !is_aligned(&mesh, nodes)) {
        assert!(
            nodes.iter().any(|&node| (mesh.nodes[node as usize] - dent).norm() < 0.951),
            "{:?}",
            mesh.places::<3>(nodes)
        );
    }
}
