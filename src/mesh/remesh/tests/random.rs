//! Whatever the level, the mesh is valid and its surface a manifold.

use std::array::from_fn;

use super::*;
use crate::geometry::implicit::Sampled;
use crate::grid::random;

const KINDS: u64 = 8;

/// The seed's remainder picks the kind of level.
fn mesh_at_random(dimension: usize, seed: u64) -> Simplices {
    let draw = |site: usize| random(site + 1000 * seed as usize, 0);
    let point =
        |site: usize| Point::from_fn(|axis, _| if axis < dimension { 2.5 * draw(site + axis) - 1.25 } else { 0.0 });
    let grid = grid(dimension, 1 + (draw(0) * if dimension == 3 { 8.0 } else { 20.0 }) as usize);
    let spacing = grid.spacing[0];
    let on_lattice = |site: usize| point(site).map(|part| ((part + 1.25) / spacing).round() * spacing - 1.25);
    let union = |part: &dyn Fn(usize) -> f64| (1..6).map(|number| part(10 * number)).fold(f64::MIN, f64::max);
    let level = |at: Point| match seed % KINDS {
        0 => union(&|site| 0.8 * draw(site + 5) - (at - point(site)).norm()),
        // Boxes on the lattice, and balls that pass through its nodes.
        1 => union(&|site| {
            let [a, b] = [site, site + 3].map(on_lattice);
            (at - a.inf(&b)).inf(&(a.sup(&b) - at)).rows(0, dimension).min()
        }),
        2 => -union(&|site| spacing - (at - on_lattice(site)).rows(0, dimension).norm()),
        // Sheets thinner than a cell.
        3 => union(&|site| 0.5 * spacing * draw(site + 6) - (at - point(site)).dot(&point(site + 3).normalize()).abs()),
        _ => (0..dimension).map(|axis| (at.dot(&point(10 * axis + 10)) * 3.0).sin()).sum::<f64>() / 4.0,
    };
    let noise = |node: usize| (spacing * (2.0 * random(node + 100_000 * seed as usize, 1) - 1.0)) as f32;
    let levels = match seed % KINDS {
        5 => Vec::from_iter((0..grid.node_count()).map(noise)),
        6 => Vec::from_iter((0..grid.node_count()).map(|node| (1.5 * noise(node) / spacing as f32).round())),
        _ => sample(&grid, level).iter().enumerate().map(|(node, level)| level + 0.2 * noise(node)).collect(),
    };
    let (sampled, exact) = (Sampled { grid, levels: &levels }, exact(dimension, level));
    let shape: &dyn Implicit = if seed % KINDS >= 5 { &sampled } else { &exact };
    let [keeps_void, is_guided, is_split] = from_fn(|choice| draw(1 + choice) < [0.5, 0.8, 0.3][choice]);
    let mut lattice = Lattice::of(&grid);
    for (axis, planes) in lattice.planes[..dimension].iter_mut().enumerate().filter(|_| seed % KINDS == 4) {
        (1..planes.len() - 1).for_each(|plane| planes[plane] += spacing * (draw(100 + 3 * plane + axis) - 0.5));
    }
    let mut start = cut(&lattice, shape, keeps_void);
    if is_split {
        let patch = |at: Point| 1.0 - (at - point(70)).norm();
        split_along(&mut start, &patch, draw(4) < 0.5);
        start.faces.labels =
            start.faces.iter().map(|(nodes, _)| u32::from(patch(centroid(&start, nodes)) > 0.0)).collect();
    }
    let settings =
        settings(spacing * (0.03 + 0.3 * draw(5)), spacing * (0.3 + 0.4 * draw(6)), spacing * (0.7 + 3.0 * draw(7)));
    let mesh = checked_remesh(&start, &settings, if is_guided { following(shape) } else { Guide::default() });
    let volume = measure(&mesh, &mesh.cells, 0) + measure(&mesh, &mesh.cells, VOID);
    assert!(!keeps_void || (volume - 2.5f64.powi(dimension as i32)).abs() < 1e-10);
    mesh
}

#[test]
fn random_levels_end_in_valid_meshes() {
    for (dimension, seeds) in [(2, 0..160), (3, 0..40)] {
        seeds.for_each(|seed| drop(mesh_at_random(dimension, seed)));
    }
}

/// There a curve borders two walls and the shape at once.
#[test]
fn the_shape_draws_no_vertex_off_an_edge_of_the_box() {
    [62, 203].into_iter().for_each(|seed| drop(mesh_at_random(3, seed)));
}

#[test]
fn an_empty_level_leaves_no_solid() {
    for (dimension, level) in [(2, -1.0), (3, -1.0), (3, 0.0), (3, f64::NAN), (2, f64::NEG_INFINITY)] {
        let shape = exact(dimension, |_| level);
        for keeps_void in [false, true] {
            let mut start = cut(&Lattice::of(&grid(dimension, 3)), &shape, keeps_void);
            split_along(&mut start, &|at| at.x, false);
            let mesh = checked_remesh(&start, &settings(0.01, 0.01, 1.0), following(&shape));
            assert!(mesh.cells.labels.iter().all(|&label| label == VOID) && mesh.cells.is_empty() != keeps_void);
        }
    }
}

/// A hole, a boss, a dent and a dome in turn. In the later ones a straight split puts a vertex beside the shape.
#[test]
fn round_parts_meet_flat_ones_exactly_wherever_they_lie() {
    for seed in (0..8).chain([43, 77, 88, 110]) {
        let draw = |site: usize| random(site + 1000 * seed, 6);
        let (center, radius) = (Point::new(0.4 * draw(0) - 0.2, 0.4 * draw(1) - 0.2, 0.0), 0.35 + 0.45 * draw(2));
        let lift = Point::z() * (0.6 * draw(3) * radius) * if seed % 2 == 0 { 1.0 } else { -1.0 };
        let beyond =
            |at: Point| if seed % 4 < 2 { (at - center).xy().norm() } else { (at - center - lift).norm() } - radius;
        let shape = exact(3, |at| match seed % 4 {
            0 => (0.625 - at.z.abs()).min(beyond(at)),
            1 => (-at.z).max((0.625 - at.z).min(-beyond(at))),
            2 => (-at.z).min(beyond(at)),
            _ => (-at.z).max(-beyond(at)),
        });
        let start = cut(&Lattice::of(&grid(3, if seed % 3 == 0 { 16 } else { 12 })), &shape, false);
        let mesh = checked_remesh(&start, &settings(0.01, 0.03, 0.5), following(&shape));
        assert_good(&mesh);
        let is_round = |nodes: &[u32]| mesh.places::<3>(nodes).into_iter().all(|at| beyond(at).abs() < 1e-3);
        assert!(mesh.faces.iter().all(|(nodes, _)| is_aligned(&mesh, nodes) || is_round(nodes)), "{seed}");
    }
}
