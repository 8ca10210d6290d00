use std::f64::consts::{PI, TAU};

use super::super::basis::Basis;
use super::super::curve;
use super::super::editor::{Editor, pinned};
use super::super::elasticity::Body;
use super::super::element::{Element, MARGIN};
use super::*;

/// With the vertices off the faces moved by up to `reach`, as far as the cells stay valid.
fn shaken(mut mesh: Simplices, reach: f64, seed: usize) -> Simplices {
    let (is_pinned, around) = (pinned(&mesh), mesh.cells_around());
    for vertex in (0..mesh.nodes.len()).filter(|&vertex| !is_pinned[vertex]) {
        let before = mesh.nodes[vertex];
        mesh.nodes[vertex] += reach * jiggle(vertex, seed, mesh.dimension);
        if around[vertex].iter().any(|&cell| quality(&mesh, cell as usize) > 100.0) {
            mesh.nodes[vertex] = before;
        }
    }
    mesh
}

#[test]
fn a_circle_is_met_to_the_order_of_its_edges() {
    for (edges, expected) in [(8, [7.61e-2, 7.25e-4]), (16, [1.92e-2, 4.62e-5]), (32, [4.82e-3, 2.90e-6])] {
        let mut fan = Simplices::new(2, 1);
        let rim = (0..edges).map(|at| (TAU * f64::from(at) / f64::from(edges)).sin_cos());
        fan.nodes = rim.map(|(y, x)| Point::new(x, y, 0.0)).chain([Point::zeros()]).collect();
        (0..edges).for_each(|at| fan.cells.push(&[at, (at + 1) % edges, edges], 0));
        fan.find_faces().unwrap();
        for (mesh, expected) in [&fan, &curved(&fan)].into_iter().zip(expected) {
            let gap = |nodes: &[u32], share: f64| {
                let values = Basis { dimension: 1, order: mesh.order }.values([1.0 - share, share, 0.0, 0.0]);
                let place: Point =
                    nodes.iter().zip(values).map(|(&node, value)| value * mesh.nodes[node as usize]).sum();
                (place.norm() - 1.0).abs()
            };
            let gaps =
                mesh.faces.iter().flat_map(|(nodes, _)| (0..100).map(move |at| gap(nodes, f64::from(at) / 100.0)));
            assert!((gaps.fold(0.0, f64::max) / expected - 1.0).abs() < 0.02);
        }
    }
}

#[test]
fn a_ball_is_valid_and_has_its_volume() {
    let mesh = curved(&shaken(ball(3, 8), 0.08, 1));
    assert_sound(&mesh);
    assert!((whole_volume(&mesh) / (4.0 / 3.0 * PI) - 1.0).abs() < 1e-3);
    assert!(qualities(&mesh)[0] <= 2.5);
}

#[test]
fn cells_thinner_than_the_bulge_of_a_hole_bend_with_it() {
    for dimension in [2, 3] {
        // The first layer is 0.02 thick, and the edges of the hole bulge by up to 0.04.
        let shell = mapped(lattice(dimension, 12, |at| (at.amax() > 1.0 / 3.0).then_some(0)), |at| {
            at.normalize() * (0.5 + 0.01 * (3f64.powf(6.0 * at.amax() - 2.0) - 1.0))
        });
        let mut mesh = shell.quadratic();
        targets(&mesh, on_sphere).into_iter().for_each(|(node, target)| mesh.nodes[node as usize] = target);
        assert!((0..mesh.cells.len()).any(|cell| !is_valid(&mesh, cell)));
        assert_sound(&curved(&shell));
    }
}

#[test]
fn wild_targets_are_pulled_back_until_every_cell_has_its_margin() {
    for (dimension, seed) in [(2, 0), (2, 1), (3, 2), (3, 3)] {
        let mut straight = shaken(lattice(dimension, 4, |at| Some(u32::from(at.x > 0.0))), 0.4, seed);
        let [inner, other] = straight.edges().into_iter().rfind(|edge| !pinned(&straight)[edge[0] as usize]).unwrap();
        straight.points.push(&[inner], 1);
        (dimension == 3).then(|| straight.lines.push(&[inner, other], 2));
        let mut mesh = straight.quadratic();
        let marks = |mesh: &Simplices| (mesh.places::<1>(&mesh.points.nodes), mesh.places::<2>(&mesh.lines.nodes));
        let (mut wild, before) = (targets(&mesh, |a, b| 0.5 * (a + b)), marks(&mesh));
        wild.iter_mut().for_each(|(node, target)| *target += 0.3 * jiggle(*node as usize, seed, dimension));
        wild[1].1.x = 1e30;
        wild.extend([(u32::MAX, Point::repeat(9.0)), (0, Point::repeat(9.0)), (wild[0].0, Point::repeat(f64::NAN))]);
        let pulled_back = curve(&mut mesh, &wild).pulled_back;
        assert_sound(&mesh);
        assert!((0..mesh.cells.len()).all(|cell| Element::of(&mesh, cell).evenness() >= MARGIN));
        assert_eq!(pulled_back + 3, wild.iter().filter(|(_, target)| !mesh.nodes.contains(target)).count());
        assert!(pulled_back > 0 && marks(&mesh) == before);
        let left = (0..mesh.cells.len()).filter(|&cell| mesh.cells.labels[cell] == 0);
        assert!(
            (left.map(|cell| mesh.straight_volume(cell)).sum::<f64>() - f64::from(1 << (dimension - 1))).abs() < 1e-12
        );
    }
}

#[test]
fn curving_depends_neither_on_units_and_origin_nor_on_threads() {
    let straight = shaken(ball(3, 6), 0.12, 4);
    let on_threads =
        |count| rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(|| curved(&straight));
    let expected = on_threads(1);
    assert_eq!(on_threads(3), expected);
    let map = |at: Point| (1e-6 * at).add_scalar(1e-3);
    let targets =
        Vec::from_iter(targets(&straight.quadratic(), on_sphere).into_iter().map(|(node, at)| (node, map(at))));
    let mut mesh = mapped(straight.quadratic(), map);
    curve(&mut mesh, &targets);
    assert_eq!(mesh.cells, expected.cells);
    assert!(mesh.nodes.iter().zip(&expected.nodes).all(|(own, &other)| (own - map(other)).norm() < 1e-12));
}

#[test]
fn the_elastic_body_passes_the_patch_test_and_bends_as_theory_says() {
    // The second is in balance where Lamé's first parameter is 1.5 shear moduli.
    let fields: [fn(Point) -> Point; 2] =
        [|at| Point::new(at.x + at.y, -2.0 * at.x, 0.0), |at| Point::new(at.x * at.y, -1.25 * at.x * at.x, 0.0)];
    for (dimension, order) in [(2, 1), (2, 2), (3, 1), (3, 2)] {
        let straight = shaken(lattice(dimension, 4, |_| Some(0)), 0.1, 0);
        let (mesh, field) = (if order == 1 { straight } else { straight.quadratic() }, fields[order - 1]);
        let is_held = pinned(&mesh);
        let mut motion =
            Vec::from_iter(mesh.nodes.iter().zip(&is_held).map(|(&at, &is_held)| field(at) * f64::from(is_held)));
        Body::new(&mesh, order, &Vec::from_iter(0..mesh.cells.len() as u32), &is_held, |_| 1.0)
            .relax(&mut motion, 1e-12);
        assert!(mesh.nodes.iter().zip(motion).all(|(&at, motion)| (motion - field(at)).norm() < 1e-9));
    }
}

#[test]
fn smoothing_returns_a_middle_node_to_the_middle() {
    for dimension in [2, 3] {
        let mut mesh = lattice(dimension, 2, |_| Some(0)).quadratic();
        let [middle, a, b] = middles(&mesh).find(|edge| !pinned(&mesh)[edge[0]]).unwrap();
        let expected = mesh.nodes[middle];
        mesh.nodes[middle] += 0.4 * jiggle(0, 0, dimension);
        Editor::new(&mut mesh, false).smooth_middle(middle as u32, [a as u32, b as u32]);
        assert!((mesh.nodes[middle] - expected).norm() < 1e-12);
    }
}

#[test]
fn no_operator_worsens_the_worst_cell_that_it_touches() {
    for dimension in [2, 3] {
        let mut mesh = shaken(lattice(dimension, 4, |_| Some(0)), 0.4, 5).quadratic();
        let (mut editor, mut changes) = (Editor::new(&mut mesh, false), [0; 3]);
        for (cell, operator) in (0..editor.costs.len()).map(|cell| (cell, cell % 3)) {
            let (before, nodes) = (editor.costs.clone(), editor.nodes(cell));
            match operator {
                _ if before[cell] == 0.0 => {}
                0 => _ = editor.swap(cell),
                1 => editor.smooth_vertex(nodes[1]),
                _ => editor.smooth_middle(nodes[dimension + 1], [nodes[0], nodes[1]]),
            }
            let changed = (0..editor.costs.len()).filter(|&cell| before.get(cell) != Some(&editor.costs[cell]));
            let was = changed.clone().filter_map(|cell| before.get(cell).copied()).fold(0.0, f64::max);
            assert!(changed.filter(|&cell| editor.costs[cell] > 0.0).all(|cell| quality(editor.mesh, cell) < was));
            changes[operator] += usize::from(was > 0.0);
        }
        editor.finish();
        mesh.drop_unused_nodes();
        assert_sound(&mesh);
        assert!(changes[0] > 0 && changes[1] > 0 && (whole_volume(&mesh) - f64::from(1 << dimension)).abs() < 1e-12);
    }
}

#[test]
fn cells_with_two_faces_on_a_smooth_surface_are_split() {
    // A round rod of eight sides has no vertex inside, and its cells fan out from one seam.
    const SIDES: u32 = 8;
    let mut straight = Simplices::new(3, 1);
    let place = |node: u32| {
        let (sine, cosine) = (TAU * f64::from(node % SIDES) / f64::from(SIDES)).sin_cos();
        Point::new(cosine, sine, f64::from(node / SIDES))
    };
    straight.nodes = (0..4 * SIDES).map(place).collect();
    for (first, step) in (0..3).flat_map(|layer| (1..SIDES - 1).map(move |step| (layer * SIDES, step))) {
        let chain = [0, step, step + 1, SIDES, SIDES + step, SIDES + step + 1].map(|node| first + node);
        chain.windows(4).for_each(|corners| straight.cells.push(corners, 0));
    }
    straight.find_faces().unwrap();
    let mut mesh = straight.quadratic();
    let on_cylinder = |a: Point, b: Point| {
        let middle = 0.5 * (a + b);
        if (a - b).xy().norm() > 1.0 { middle } else { middle.xy().normalize().push(middle.z) }
    };
    let targets = targets(&mesh, on_cylinder);
    curve(&mut mesh, &targets);
    assert_sound(&mesh);
    assert!(mesh.cells_around().iter().filter(|cells| !cells.is_empty()).count() > straight.nodes.len());
    // The eight flat sides lack 10 % of it.
    assert!((whole_volume(&mesh) / (3.0 * PI) - 1.0).abs() < 0.01, "{}", whole_volume(&mesh));
}
