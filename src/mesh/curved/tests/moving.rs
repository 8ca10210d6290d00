use std::f64::consts::PI;

use super::super::motion::{Middles, displace};
use super::super::{curve, offset};
use super::*;

/// A round hole of radius 0.6 in the box from -3 to 3.
fn holed(dimension: usize, order: usize, count: usize) -> Simplices {
    let straight = mapped(lattice(dimension, count, |at| (at.amax() > 0.2).then_some(0)), |at| {
        3.0 * rounded(at).lerp(&at, (at.amax() - 0.2) / 0.8)
    });
    if order == 1 {
        return straight;
    }
    let mut mesh = straight.quadratic();
    let targets = targets(&mesh, |a, b| if a.norm() < 1.0 { on_sphere(a, b) } else { 0.5 * (a + b) });
    curve(&mut mesh, &targets);
    mesh
}

fn face_nodes(mesh: &Simplices) -> impl Iterator<Item = (u32, Point)> {
    mesh.faces.nodes.iter().map(|&node| (node, mesh.nodes[node as usize]))
}

fn label_faces(mesh: &mut Simplices, label: impl Fn(Point) -> u32) {
    let center =
        |nodes: &[u32]| mesh.places::<3>(&nodes[..mesh.dimension]).iter().sum::<Point>() / mesh.dimension as f64;
    mesh.faces.labels = mesh.faces.iter().map(|(nodes, _)| label(center(nodes))).collect();
}

#[test]
fn a_hole_travels_through_a_box_and_the_cells_stay_good() {
    for (dimension, order, count) in [(2, 1, 20), (2, 2, 20), (3, 1, 10), (3, 2, 10)] {
        let (mut mesh, shift) = (holed(dimension, order, count), Point::new(1.5, 0.4, 0.0));
        let before = whole_volume(&mesh);
        let motion = Vec::from_iter(face_nodes(&mesh).filter(|(_, at)| at.norm() < 1.0).map(|(node, _)| (node, shift)));
        assert_eq!(displace(&mut mesh, &motion, Middles::Bound), 1.0);
        assert_sound(&mesh);
        assert!(
            face_nodes(&mesh)
                .all(|(_, at)| ((at - shift).norm() - 0.6).abs() < 1e-12 || (at.amax() - 3.0).abs() < 1e-12)
        );
        assert!((whole_volume(&mesh) / before - 1.0).abs() < 1e-12 && qualities(&mesh)[0] <= 2.5);
    }
}

#[test]
fn a_disc_turns_once_around_which_no_mesh_could_without_swaps() {
    let mut mesh = holed(2, 2, 20);
    let turn = nalgebra::Rotation3::new(Point::z() * PI / 12.0);
    for _ in 0..24 {
        let motion = Vec::from_iter(
            face_nodes(&mesh).filter(|(_, at)| at.norm() < 1.0).map(|(node, at)| (node, turn * at - at)),
        );
        assert_eq!(displace(&mut mesh, &motion, Middles::Bound), 1.0);
    }
    assert_sound(&mesh);
}

#[test]
fn a_motion_into_a_wall_ends_before_it() {
    let mut mesh = holed(2, 2, 10);
    let motion =
        Vec::from_iter(face_nodes(&mesh).filter(|(_, at)| at.norm() < 1.0).map(|(node, _)| (node, 4.8 * Point::x())));
    assert!((0.3..0.5).contains(&displace(&mut mesh, &motion, Middles::Bound)));
    assert_sound(&mesh);
    let (before, node) = (mesh.clone(), mesh.faces.nodes[0]);
    assert!(displace(&mut mesh, &[(node, Point::repeat(f64::NAN))], Middles::Bound) == 0.0 && mesh == before);
}

#[test]
fn a_ball_grows_and_shrinks_by_the_distance() {
    for (dimension, distance) in [(2, 0.3), (2, -0.3), (3, 0.2), (3, -0.2)] {
        let mut mesh = curved(&ball(dimension, 6));
        assert_eq!(offset(&mut mesh, distance), 1.0);
        assert_sound(&mesh);
        assert!(face_nodes(&mesh).all(|(_, at)| (at.norm() - 1.0 - distance).abs() < 0.01 * distance.abs()));
    }
}

#[test]
fn a_box_keeps_its_edges_sharp_and_its_labeled_sides_in_their_planes() {
    for (dimension, order, distance) in [(2, 1, 0.4), (2, 2, -0.4), (3, 1, -0.4), (3, 2, 0.4)] {
        let mut mesh = lattice(dimension, 6, |_| Some(0));
        label_faces(&mut mesh, |at| u32::from(at.x < -0.99 || at.y > 0.99));
        let mut mesh = if order == 1 { mesh } else { mesh.quadratic() };
        assert_eq!(offset(&mut mesh, distance), 1.0);
        assert_sound(&mesh);
        let expected = (2.0 + distance).powi(2) * if dimension == 2 { 1.0 } else { 2.0 + 2.0 * distance };
        assert!((whole_volume(&mesh) - expected).abs() < 1e-10);
    }
}

#[test]
fn a_curved_patch_stays_with_its_rim() {
    for mut mesh in [ball(2, 6), ball(3, 6), curved(&ball(3, 6))] {
        label_faces(&mut mesh, |at| u32::from(at.x > 0.0));
        let kept = |mesh: &Simplices| {
            Vec::from_iter(mesh.faces.iter().filter(|face| face.1 == 1).map(|(nodes, _)| mesh.places::<6>(nodes)))
        };
        let before = kept(&mesh);
        assert!(offset(&mut mesh, 0.05) == 1.0 && kept(&mesh) == before);
        assert_sound(&mesh);
    }
}

#[test]
fn material_grows_into_void_cells_and_not_into_other_material() {
    let label = |at: Point| if at.amax() > 0.5 { crate::mesh::simplex::VOID } else { u32::from(at.x > 0.0) };
    let mut mesh = lattice(2, 8, |at| Some(label(at)));
    assert_eq!(offset(&mut mesh, 0.1), 1.0);
    let of_label = |label| {
        (0..mesh.cells.len())
            .filter(|&cell| mesh.cells.labels[cell] == label)
            .map(|cell| volume(&mesh, cell))
            .sum::<f64>()
    };
    assert!(
        [of_label(0) - 0.72, of_label(1) - 0.72, whole_volume(&mesh) - 4.0].iter().all(|error| error.abs() < 1e-12)
    );
}

#[test]
fn two_bodies_grow_until_they_touch() {
    for dimension in [2, 3] {
        // The gap of 2/3 closes at a third of the distance.
        let mut mesh = lattice(dimension, 6, |at| (at.x.abs() > 1.0 / 3.0).then_some(0));
        assert!((0.32..=1.0 / 3.0 + 1e-12).contains(&offset(&mut mesh, 1.0)));
        assert_sound(&mesh);
    }
}

#[test]
fn an_offset_depends_neither_on_units_nor_on_the_origin() {
    let (mut mesh, map) = (curved(&ball(3, 4)), |at: Point| (1e-6 * at).add_scalar(1e-3));
    let mut small = mapped(mesh.clone(), map);
    assert_eq!([offset(&mut mesh, 0.1), offset(&mut small, 1e-7)], [1.0; 2]);
    assert!(face_nodes(&mesh).zip(face_nodes(&small)).all(|((_, own), (_, other))| (map(own) - other).norm() < 1e-14));
}
