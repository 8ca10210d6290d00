//! Patches, materials, lines and points.

use std::f64::consts::PI;

use super::*;

fn label_faces(mesh: &mut Simplices, label: impl Fn(Point) -> u32) {
    mesh.faces.labels = mesh.faces.iter().map(|(nodes, _)| label(centroid(mesh, nodes))).collect();
}

#[test]
fn a_patch_on_a_plane_keeps_its_area() {
    for (dimension, size) in [(2, 0.1), (2, 0.9), (3, 0.25), (3, 0.9)] {
        let mut start = block(dimension, 6);
        for (axis, end) in [(0, -0.33), (0, 0.61), (2, -0.5), (2, 0.27)] {
            split_along(&mut start, &|at| at[axis] - end, true);
        }
        label_faces(&mut start, |at| {
            u32::from(at.y > 1.249 && (-0.33..0.61).contains(&at.x) && (-0.5..0.27).contains(&at.z))
        });
        // A later split hands the labels down.
        split_along(&mut start, &|at| at.x + at.y + at.z - 1.3, false);
        let mesh = checked_remesh(&start, &settings(0.05, 0.01, size), Guide::default());
        assert_good(&mesh);
        assert!((measure(&mesh, &mesh.faces, 1) - 0.94 * if dimension == 3 { 0.77 } else { 1.0 }).abs() < 1e-10);
        assert!(
            mesh.faces
                .iter()
                .all(|(nodes, label)| label == 0 || nodes.iter().all(|&node| mesh.nodes[node as usize].y == 1.25))
        );
    }
}

#[test]
fn a_cap_of_a_sphere_keeps_its_border_and_comes_onto_the_sphere() {
    let shape = exact(3, sphere);
    let mut start = cut(&Lattice::of(&grid(3, 15)), &shape, false);
    split_along(&mut start, &|at| at.z - 0.45, true);
    label_faces(&mut start, |at| u32::from(at.z > 0.45));
    let mesh = checked_remesh(&start, &settings(0.004, 0.01, 0.5), following(&shape));
    assert_good(&mesh);
    assert!((measure(&mesh, &mesh.faces, 1) / (2.0 * PI * 0.55) - 1.0).abs() < 0.01);
    for (nodes, label) in mesh.faces.iter() {
        let is_right = |at: Point| sphere(at).abs() < 1e-6 && (at.z - 0.45) * (f64::from(label) - 0.5) > -1e-10;
        assert!(mesh.places::<3>(nodes).into_iter().all(is_right));
    }
}

#[test]
fn three_materials_and_a_void_keep_their_volumes() {
    for dimension in [2, 3] {
        let shape = exact(dimension, |at| 0.7 - at.y);
        let mut start = cut(&Lattice::of(&grid(dimension, 7)), &shape, true);
        split_along(&mut start, &|at| at.x - 0.1, false);
        split_along(&mut start, &|at| at.y + 0.3 * at.x, false);
        let material = |at: Point| if at.x < 0.1 { 0 } else { 1 + u32::from(at.y + 0.3 * at.x > 0.0) };
        let relabel = |(nodes, label)| if label == VOID { VOID } else { material(centroid(&start, nodes)) };
        start.cells.labels = start.cells.iter().map(relabel).collect();
        start.find_faces().unwrap();
        let mesh = checked_remesh(&start, &settings(0.01, 0.01, 0.4), following(&shape));
        assert_good(&mesh);
        for (label, area) in [(0, 1.35 * 1.95), (1, 1.15 * 1.0475), (2, 1.15 * 0.9025), (VOID, 2.5 * 0.55)] {
            assert!((measure(&mesh, &mesh.cells, label) - area * if dimension == 3 { 2.5 } else { 1.0 }).abs() < 1e-9);
        }
    }
}

#[test]
fn a_round_inclusion_keeps_its_volume_with_no_shape_to_follow() {
    for (dimension, volume) in [(2, PI), (3, 4.0 * PI / 3.0)] {
        let mut start = block(dimension, 15);
        split_along(&mut start, &sphere, false);
        let is_within =
            |(nodes, _): (&[u32], u32)| nodes.iter().all(|&node| sphere(start.nodes[node as usize]) > -1e-3);
        start.cells.labels = start.cells.iter().map(|cell| u32::from(is_within(cell))).collect();
        start.find_faces().unwrap();
        let mesh = checked_remesh(&start, &settings(0.01, 0.01, 0.5), Guide::default());
        assert_good(&mesh);
        // The gap times the surface.
        assert!((measure(&mesh, &mesh.cells, 1) - volume).abs() < 0.01 * volume * dimension as f64);
    }
}

#[test]
fn lines_keep_their_length_and_points_their_place() {
    for (dimension, size) in [(2, 0.1), (2, 1.0), (3, 0.16), (3, 1.0)] {
        let mut start = block(dimension, 10);
        // Within the volume, within a face, and along a ridge.
        for ([y, z], label) in
            [[0.25, 0.0], [1.25, -0.5], [-1.25, 1.25]].into_iter().zip(1..).filter(|_| dimension == 3)
        {
            let is_on = |at: &Point| at.y == y && at.z == z && at.x < 0.8;
            for edge in start.edges() {
                if start.places::<2>(&edge).iter().all(is_on) {
                    start.lines.push(&edge, label);
                }
            }
        }
        let places = [Point::new(0.5, -0.5, 0.0), Point::new(1.25, 0.25, 0.0), Point::new(-0.25, 0.25, 0.0)];
        for (place, label) in places.iter().zip(7..) {
            start.points.push(&[start.nodes.iter().position(|node| node == place).unwrap() as u32], label);
        }
        split_along(&mut start, &|at| at.x - 0.13, false);
        let mesh = checked_remesh(&start, &settings(0.05, 0.01, size), Guide::default());
        assert!(
            mesh.points
                .iter()
                .map(|(node, label)| (mesh.nodes[node[0] as usize], label))
                .eq(places.into_iter().zip(7..))
        );
        assert!(dimension == 2 || (1..4).all(|label| (measure(&mesh, &mesh.lines, label) - 2.0).abs() < 1e-12));
        assert!(dimension == 2 || (mesh.lines.len() < start.lines.len()) == (size > 0.25));
    }
}

#[test]
fn a_border_that_grazes_a_corner_leaves_no_sliver() {
    let (mut start, level) = (block(3, 4), |at: Point| at.x + 0.2 * at.y - 1.0005);
    split_along(&mut start, &level, true);
    label_faces(&mut start, |at| u32::from(at.z > 1.249 && level(at) > 0.0));
    let mesh = checked_remesh(&start, &settings(0.01, 0.01, 0.6), Guide::default());
    assert_good(&mesh);
    assert!((measure(&mesh, &mesh.cells, 0) - 2.5f64.powi(3)).abs() < 1e-10);
    // The border is 2.5 long, and may move by the tolerance.
    assert!((measure(&mesh, &mesh.faces, 1) - 0.5 * 0.4995 * 2.4975).abs() < 0.01 * 2.5);
}
