//! Quality, sizes and gaps on smooth shapes.

use std::f64::consts::PI;

use super::super::schedule::STAGES;
use super::*;
use crate::geometry::implicit::Sampled;

fn torus(at: Point) -> f64 {
    0.35 - (at.xy().norm() - 0.8).hypot(at.z)
}

/// Struts 2 to 3 cells thick on a grid of 24, some of which leave the box.
fn truss(dimension: usize, at: Point) -> f64 {
    let joints =
        [[-1.3, -0.9, -0.8], [-1.3, 0.9, -0.7], [-1.3, 0.1, 0.9], [0.0, -0.7, 0.5], [0.1, 0.7, -0.2], [1.3, 0.0, 0.0]];
    let joints = joints.map(|[x, y, z]| Point::new(x, y, if dimension == 3 { z } else { 0.0 }));
    let struts =
        [[0, 3], [0, 4], [1, 4], [2, 3], [2, 4], [3, 4], [3, 5], [4, 5]].map(|ends| ends.map(|end| joints[end]));
    let level = |(strut, [from, to]): (usize, [Point; 2])| {
        let share = ((at - from).dot(&(to - from)) / (to - from).norm_squared()).clamp(0.0, 1.0);
        2.5 / 24.0 * (1.0 + 0.25 * (strut % 3) as f64) - (at - from.lerp(&to, share)).norm()
    };
    struts.into_iter().enumerate().map(level).fold(f64::MIN, f64::max)
}

/// To the unit sphere, at many points of each face.
fn gap(mesh: &Simplices) -> f64 {
    let of_face = |(nodes, _): (&[u32], u32)| {
        let [a, b, c] = [0, 1, nodes.len() - 1].map(|corner| mesh.nodes[nodes[corner] as usize]);
        (0..=6).flat_map(move |i| (0..=6 - i).map(move |j| a + ((b - a) * i as f64 + (c - a) * j as f64) / 6.0))
    };
    mesh.faces.iter().flat_map(of_face).map(|at| sphere(at).abs()).fold(0.0, f64::max)
}

/// The shares of the edges from 0.7 to 1.3 and from 0.3 to 2.5 sizes long.
fn assert_sized(mesh: &Simplices, size: impl Fn(Point) -> f64) {
    let length = |edge: &[u32; 2]| {
        let [a, b] = mesh.places(edge);
        (0..4).map(|part| 0.25 * (b - a).norm() / size(a.lerp(&b, (part as f64 + 0.5) / 4.0))).sum::<f64>()
    };
    let lengths = Vec::from_iter(mesh.edges().iter().map(length));
    let share = |low, high| {
        lengths.iter().filter(|length| (low..=high).contains(*length)).count() as f64 / lengths.len() as f64
    };
    assert!(share(0.7, 1.3) >= 0.8 && share(0.3, 2.5) >= 0.99, "{} and {}", share(0.7, 1.3), share(0.3, 2.5));
}

#[test]
fn quality_is_one_if_regular_and_known_for_the_parts_of_a_cube() {
    let of = |corners: &[[f64; 3]]| {
        let mut mesh = Simplices::new(corners.len() - 1, 1);
        mesh.nodes = corners.iter().map(|&corner| corner.into()).collect();
        mesh.cells.push(&[0, 1, 2, 3][..corners.len()], 0);
        quality(&mesh, 0)
    };
    assert!((of(&[[0.0; 3], [1.0, 1.0, 0.0], [0.0, 1.0, 1.0], [1.0, 0.0, 1.0]]) - 1.0).abs() < 1e-14);
    assert!((of(&[[0.0; 3], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0; 3]]) - 0.657).abs() < 5e-4);
    assert!((of(&[[0.0; 3], [2.0, 0.0, 0.0], [1.0, 3f64.sqrt(), 0.0]]) - 1.0).abs() < 1e-14);
    assert!((of(&[[0.0; 3], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]]) + 0.75f64.sqrt()).abs() < 1e-14);
}

#[test]
fn after_every_stage_the_solid_and_the_void_fill_the_box() {
    for (dimension, volume) in [(2, PI), (3, 4.0 * PI / 3.0)] {
        let shape = exact(dimension, sphere);
        let check = |mesh: &Simplices| {
            assert_valid(mesh);
            let [solid, void] = [0, VOID].map(|label| measure(mesh, &mesh.cells, label));
            assert!((solid + void - 2.5f64.powi(dimension as i32)).abs() < 1e-10);
            assert!((solid / volume - 1.0).abs() < 0.03, "{solid}");
        };
        let mesh = cut(&Lattice::of(&grid(dimension, 13)), &shape, true);
        check(&mesh);
        let mut draft = Draft::new(&mesh, settings(0.01, 0.01, 0.4), following(&shape));
        for stage in &STAGES {
            draft.run(stage);
            check(&draft.mesh());
        }
        draft.polish();
        check(&draft.mesh());
        assert_good(&draft.mesh());
    }
}

#[test]
fn sampled_shapes_get_good_cells_of_the_right_size_and_keep_their_genus() {
    for dimension in [2, 3] {
        let grid = grid(dimension, 24);
        let mesh_of = |level: &dyn Fn(Point) -> f64, settings: Settings, is_guided: bool| {
            let shape = Sampled { grid, levels: &sample(&grid, level) };
            let guide = if is_guided { following(&shape) } else { Guide::default() };
            let mesh = checked_remesh(&cut(&Lattice::of(&grid), &shape, false), &settings, guide);
            assert_good(&mesh);
            mesh
        };
        for is_guided in [true, false] {
            // The curvature allows 0.212 on the sphere and 0.125 on the torus, so the most size decides.
            let ball = mesh_of(&sphere, settings(0.01, 0.01, 0.2), is_guided);
            let ring = mesh_of(&torus, settings(0.01, 0.01, 0.12), is_guided);
            assert_sized(&ball, |_| 0.2);
            assert_sized(&ring, |_| 0.12);
            assert_eq!(
                [topology(&ball), topology(&ring)],
                if dimension == 3 { [(1, 2), (1, 0)] } else { [(1, 0), (2, 0)] }
            );
        }
        let frame = mesh_of(&|at| truss(dimension, at), settings(0.02, 0.05, 0.1), true);
        assert_sized(&frame, |_| 0.1);
        assert!(frame.nodes.iter().all(|node| node.amax() <= 1.25));
        mesh_of(&|at| truss(dimension, at), settings(0.01, 0.05, 0.4), true);
    }
}

#[test]
fn the_tolerance_sets_the_gap_and_the_size_on_a_sphere() {
    for (dimension, growth) in [(2, 1.5..2.5), (3, 3.0..5.0)] {
        let shape = exact(dimension, sphere);
        let start = cut(&Lattice::of(&grid(dimension, 17)), &shape, false);
        for guide in [following(&shape), Guide::default()] {
            let [coarse, fine] = [0.01, 0.0025].map(|tolerance| {
                let mesh = checked_remesh(&start, &settings(tolerance, 0.001, 1.0), guide);
                assert!(gap(&mesh) <= 1.5 * tolerance, "{}", gap(&mesh) / tolerance);
                if dimension == 3 {
                    assert_sized(&mesh, |at| (4.5 * tolerance).sqrt() + 1.3f64.ln() * sphere(at));
                }
                mesh.faces.len() as f64
            });
            assert!(growth.contains(&(fine / coarse)), "{coarse} and {fine}");
        }
    }
}

#[test]
fn without_swaps_the_worst_cell_is_clearly_worse() {
    let shape = Sampled { grid: grid(3, 24), levels: &sample(&grid(3, 24), sphere) };
    let start = cut(&Lattice::of(&shape.grid), &shape, false);
    let [with, without] = [true, false].map(|may_swap| {
        let mut draft = Draft::new(&start, settings(0.01, 0.01, 0.4), following(&shape));
        draft.may_swap = may_swap;
        draft.improve();
        qualities(&draft.mesh())[1]
    });
    assert!(without < 0.75 * with, "{without} and {with}");
}

#[test]
fn the_guide_bounds_the_size_and_can_replace_the_curvature() {
    let size = |at: Point| 0.12 + 0.2 * (at.x + 1.25);
    for dimension in [2, 3] {
        let guide = Guide { size: Some(&size), ..Guide::default() };
        assert_sized(&checked_remesh(&block(dimension, 1), &settings(0.01, 0.01, 1.0), guide), size);

        let shape = exact(dimension, sphere);
        let guide = Guide { curvature: Some(&|_| 0.45), ..following(&shape) };
        let mesh =
            checked_remesh(&cut(&Lattice::of(&grid(dimension, 14)), &shape, false), &settings(1e-4, 0.01, 0.45), guide);
        assert_sized(&mesh, |_| 0.45);
        assert!(mesh.faces.nodes.iter().all(|&node| sphere(mesh.nodes[node as usize]).abs() < 1e-7));
    }
}

#[test]
fn a_small_spot_of_fine_cells_is_reached_in_a_large_mesh() {
    let size = |at: Point| 1e-4 + 0.2 * at.norm();
    let mesh =
        checked_remesh(&block(2, 60), &settings(0.01, 1e-5, 0.05), Guide { size: Some(&size), ..Guide::default() });
    assert_good(&mesh);
    let ends = mesh.edges().into_iter().map(|edge| mesh.places(&edge));
    assert!(ends.into_iter().all(|[a, b]| (b - a).norm() < 2.5 * size(0.5 * (a + b))));
}

#[test]
fn the_middles_of_a_coarse_sphere_go_onto_it() {
    for dimension in [2, 3] {
        let shape = exact(dimension, sphere);
        let start = cut(&Lattice::of(&grid(dimension, 12)), &shape, false);
        let mesh = remesh(&start, &settings(0.03, 0.01, 1.0), following(&shape)).quadratic();
        // The cubics must take away nine tenths of the gap.
        for (shape, bound) in [(Some(&shape as &dyn Implicit), 1e-7), (None, 0.003)] {
            let middles = surface_middles(&mesh, FRAC_PI_4, shape);
            assert_eq!(middles.len(), mesh.faces.len() * if dimension == 3 { 3 } else { 2 } / 2);
            assert!(
                middles
                    .iter()
                    .all(|&(node, place)| sphere(place).abs() < bound
                        && (place - mesh.nodes[node as usize]).norm() < 0.04)
            );
        }
        assert!(surface_middles(&block(dimension, 3).quadratic(), FRAC_PI_4, None).is_empty());
    }
}

#[test]
fn threads_units_and_origin_change_nothing() {
    let levels = sample(&grid(3, 24), |at| truss(3, at));
    let mesh_of = |threads: usize, scale: f64, shift: f64| {
        let grid = Grid { origin: [(shift - 1.25) * scale; 3], spacing: [scale * 2.5 / 24.0; 3], ..grid(3, 24) };
        let shape = Sampled { grid, levels: &Vec::from_iter(levels.iter().map(|level| level * scale as f32)) };
        let settings = settings(0.02 * scale, 0.05 * scale, 0.4 * scale);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let mut mesh = pool.install(|| remesh(&cut(&Lattice::of(&grid), &shape, false), &settings, following(&shape)));
        mesh.nodes.iter_mut().for_each(|node| *node = (*node / scale).add_scalar(-shift));
        mesh
    };
    let plain = mesh_of(1, 1.0, 0.0);
    assert!(
        plain == mesh_of(3, 1.0, 0.0)
            && plain == mesh_of(2, 2f64.powi(-30), 0.0)
            && plain == mesh_of(2, 2f64.powi(20), 0.0)
    );

    // Rounding breaks the lattice's ties another way, so this is another mesh of the same kind.
    let far = mesh_of(1, 1e-3, 1e5);
    assert_good(&far);
    assert!((far.cells.len() as f64 / plain.cells.len() as f64 - 1.0).abs() < 0.05);
    assert!((measure(&far, &far.cells, 0) / measure(&plain, &plain.cells, 0) - 1.0).abs() < 0.005);
}
