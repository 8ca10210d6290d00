use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{PI, SQRT_2};

use super::*;
use crate::geometry::implicit::Differenced;
use crate::tests::noise;

const PLAIN: Settings = Settings { reach: 0.4, sweeps: 0, is_graded: false };
const SMOOTH: Settings = Settings { sweeps: 5, ..PLAIN };
const GRADED: Settings = Settings { is_graded: true, ..PLAIN };
const MEAN_RATIO: usize = 2;

/// Of unit cells. It is flat if it has none along z.
fn lattice(cells: [usize; 3]) -> Lattice {
    let dimension = if cells[2] == 0 { 2 } else { 3 };
    Lattice { dimension, planes: cells.map(|cells| (0..=cells).map(|plane| plane as f64).collect()) }
}

fn shape(function: impl Fn(Point) -> f64 + Sync) -> impl Implicit {
    Differenced { function, dimension: 3, step: 1e-6 }
}

fn mesh(lattice: &Lattice, level: impl Fn(Point) -> f64 + Sync, settings: Settings) -> Simplices {
    Mesher::default().mesh(lattice, &shape(level), &settings, &|_| false)
}

fn sphere(at: Point) -> f64 {
    8.0 - (at - Point::new(9.13, 9.27, 9.41)).norm()
}

fn torus(at: Point) -> f64 {
    3.2 - ((at.x - 11.1).hypot(at.y - 11.3) - 7.0).hypot(at.z - 4.4)
}

fn volume(mesh: &Simplices) -> f64 {
    (0..mesh.cells.len()).map(|cell| mesh.straight_volume(cell)).sum()
}

fn mean_ratios(mesh: &Simplices) -> impl Iterator<Item = f64> {
    (0..mesh.cells.len()).map(|cell| qualities(mesh, cell)[MEAN_RATIO])
}

/// The faces by the places of their corners, from the least on.
fn surface(mesh: &Simplices) -> BTreeSet<Vec<[u64; 3]>> {
    let face = |(nodes, _): (&[u32], u32)| {
        let mut places = Vec::from_iter(nodes.iter().map(|&node| mesh.nodes[node as usize].map(f64::to_bits).into()));
        let least = (0..places.len()).min_by_key(|&at| places[at]).filter(|_| places.len() == 3);
        places.rotate_left(least.unwrap_or(0));
        places
    };
    mesh.faces.iter().map(face).collect()
}

/// Checks that the mesh is valid and conforming, and its surface closed and manifold. Returns the Euler characteristic of that.
#[track_caller]
fn check(mesh: &Simplices) -> i64 {
    let mut found = mesh.clone();
    found.find_faces().unwrap();
    assert!(found.faces.len() == mesh.faces.len() && surface(&found) == surface(mesh), "a side is open");
    assert_eq!(found.drop_unused_nodes().len(), mesh.nodes.len());
    let mut links = BTreeMap::<u32, BTreeMap<u32, u32>>::new();
    for (nodes, at) in mesh.faces.iter().flat_map(|(nodes, _)| (0..nodes.len()).map(move |at| (nodes, at))) {
        let [from, to] =
            if nodes.len() == 3 { [1, 2].map(|step| nodes[(at + step) % 3]) } else { [at as u32, 1 - at as u32] };
        assert!(links.entry(nodes[at]).or_default().insert(from, to).is_none(), "sheets meet in an edge");
    }
    for link in links.values() {
        let first = *link.keys().next().unwrap();
        let around = std::iter::successors(Some(link[&first]), |at| (*at != first).then(|| link[at]));
        assert_eq!(around.take(link.len() + 1).count(), link.len(), "sheets meet in a vertex");
    }
    links.len() as i64 - (mesh.faces.len() / (mesh.dimension - 1)) as i64
}

#[test]
fn the_box_of_the_bridge_has_the_counts_of_the_thesis() {
    let bridge = mesh(&lattice([60, 40, 20]), |_| 1.0, PLAIN);
    assert_eq!((bridge.nodes.len(), bridge.cells.len()), (61_809, 294_252));
    assert_eq!(check(&bridge), 2);
    // 7 x 5 nodes and a ring of 24 vertices. Two triangles to a cell, and one to each of 20 edges and 24 crossings.
    let flat = mesh(&lattice([6, 4, 0]), |_| 1.0, PLAIN);
    assert_eq!((flat.nodes.len(), flat.cells.len(), check(&flat)), (35 + 24, 48 + 20 + 24, 0));
}

#[test]
fn elements_inside_are_regular_or_corners_of_a_cell() {
    let root = 3f64.sqrt();
    let corner = [root - 1.0, root - 1.0, 4.0 / 3.0 * 0.25f64.cbrt(), 1.0 / SQRT_2];
    let half_square = [2.0 * (SQRT_2 - 1.0), root * (SQRT_2 - 1.0), root / 2.0, 1.0 / SQRT_2];
    for (cells, measures, count) in
        [([6, 4, 2], [1.0; 4], 48), ([6, 4, 2], corner, 4 * 48), ([6, 4, 0], half_square, 48)]
    {
        let mesh = mesh(&lattice(cells), |_| 1.0, PLAIN);
        let is_inner = |&cell: &usize| mesh.cells[cell].iter().all(|&node| mesh.nodes[node as usize].x.fract() == 0.0);
        let is_such =
            |&cell: &usize| (0..MEASURES.len()).all(|at| (qualities(&mesh, cell)[at] - measures[at]).abs() < 1e-12);
        assert_eq!((0..mesh.cells.len()).filter(is_inner).filter(is_such).count(), count);
    }
}

#[test]
fn a_sphere_a_torus_and_a_disk_are_closed_and_well_shaped() {
    let disk = |at: Point| sphere(Point::new(at.x, at.y, 9.41));
    let shapes: [(_, &(dyn Fn(Point) -> f64 + Sync), _, _); 3] = [
        ([19, 19, 19], &sphere, 2, Some(4.0 / 3.0 * PI * 512.0)),
        ([23, 23, 9], &torus, 0, None),
        ([19, 19, 0], &disk, 0, Some(PI * 64.0)),
    ];
    for (cells, level, euler, exact) in shapes {
        let [narrow, plain, smooth] =
            [Settings { reach: 0.22, ..PLAIN }, PLAIN, SMOOTH].map(|settings| mesh(&lattice(cells), level, settings));
        for mesh in [&narrow, &plain, &smooth] {
            assert_eq!(check(mesh), euler);
            assert!(exact.is_none_or(|exact| (volume(mesh) / exact - 1.0).abs() < 0.02));
        }
        assert!(mean_ratios(&narrow).all(|ratio| ratio >= 0.3));
        assert!(1000 * mean_ratios(&smooth).filter(|&ratio| ratio < 0.3).count() < smooth.cells.len());
        assert!(mean_ratios(&smooth).fold(1.0, f64::min) >= mean_ratios(&plain).fold(1.0, f64::min));
        assert_eq!(surface(&smooth), surface(&plain));
    }
}

#[test]
fn grading_keeps_the_surface_the_volume_and_the_fixed_nodes() {
    let fixed = Point::new(9.0, 7.0, 0.0);
    for (cells, height) in [([19, 19, 19], 9.0), ([32, 32, 32], 9.0), ([40, 37, 0], 0.0)] {
        let (lattice, fixed) = (lattice(cells), fixed + Point::z() * height);
        let level = |at: Point| if cells[0] == 19 { sphere(at) } else { (at - Point::x() * 30.0).norm() - 5.5 };
        let uniform = mesh(&lattice, level, PLAIN);
        let graded = Mesher::default().mesh(&lattice, &shape(level), &GRADED, &|at| at == fixed);
        assert_eq!(check(&graded), check(&uniform));
        assert_eq!(surface(&graded), surface(&uniform));
        assert!((volume(&graded) / volume(&uniform) - 1.0).abs() < 1e-10);
        assert!(graded.nodes.len() < uniform.nodes.len() && graded.cells.len() < uniform.cells.len());
        assert!(graded.nodes.contains(&fixed));
        let is_inner =
            |&cell: &usize| graded.cells[cell].iter().all(|&node| graded.nodes[node as usize].x.fract() == 0.0);
        assert!(
            (0..graded.cells.len())
                .filter(is_inner)
                .flat_map(|cell| qualities(&graded, cell))
                .all(|measure| measure > 0.3)
        );
    }
}

#[test]
fn smoothing_leaves_fixed_nodes_in_place() {
    let smooth = Mesher::default().mesh(&lattice([6, 4, 2]), &shape(|_| 1.0), &SMOOTH, &|at| at.x == 0.0);
    let plain = mesh(&lattice([6, 4, 2]), |_| 1.0, PLAIN);
    let moved = Vec::from_iter(plain.nodes.iter().zip(&smooth.nodes).filter(|(from, to)| from != to));
    assert!(!moved.is_empty() && moved.iter().all(|(from, _)| from.x > 0.0));
}

#[test]
fn a_small_hole_rebuilds_only_the_cells_around_it() {
    let (lattice, center) = (lattice([30, 20, 10]), Point::new(20.3, 10.1, 5.2));
    let (mut mesher, holed) = (Mesher::default(), |at: Point| (at - center).norm() - 2.0);
    let full = mesher.mesh(&lattice, &shape(|_| 1.0), &SMOOTH, &|_| false);
    assert_eq!(mesher.rebuilt(), 32 * 22 * 12);
    assert!(mesher.mesh(&lattice, &shape(|_| 1.0), &SMOOTH, &|_| false) == full && mesher.rebuilt() == 0);
    let level = |at: Point| holed(at).min(1.0);
    let local = mesher.mesh(&lattice, &shape(level), &SMOOTH, &|_| false);
    // The ball has 4 nodes along each axis, and 5 cells touch those.
    assert!((1..=5 * 5 * 5).contains(&mesher.rebuilt()), "{}", mesher.rebuilt());
    assert!(local == mesh(&lattice, level, SMOOTH) && surface(&local).is_superset(&surface(&full)));
    assert_eq!(check(&local), 4);
}

/// Noise, exact zeros, thin sheets, touching balls, no numbers, nothing and everything.
fn awkward(seed: usize, at: Point) -> f64 {
    let random = |index: usize| noise(1000 * seed + index, 0);
    let speck = noise(seed * 100_000 + (at.x.round() + 40.0 * at.y.round() + 1600.0 * at.z.round()) as usize, 1);
    let point = |index: usize| Point::from_fn(|axis, _| random(3 * index + axis));
    let ball = |index: usize| 1.0 + (4.0 * random(index)).floor() - (at - (9.0 * point(index)).map(f64::round)).norm();
    match seed % 9 {
        0 => speck - random(0),
        1 => (3.0 * speck).floor() - 1.0 - (2.0 * random(0)).floor(),
        2 => 0.6 * random(0) - (at - 6.0 * point(1)).dot(&(point(2) - Point::repeat(0.5)).normalize()).abs(),
        3 => (1..7).map(ball).fold(f64::MIN, f64::max),
        4 => -(1..4).map(ball).fold(f64::MIN, f64::max),
        5 => -(at.x - at.y).abs().min((at.x + at.y + at.z - 8.0).abs()),
        6 => [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, 1e-300, -1e300][(5.0 * speck) as usize],
        7 => speck - 0.01,
        _ => [-1.0, 0.0, 1.0][seed / 9 % 3],
    }
}

/// Each is also changed in a part, again and again, and then must be what it is from scratch.
fn check_awkward_shape(seed: usize) {
    let random = |index: usize| noise(1000 * seed + index, 2);
    let is_flat = random(0) < 0.3;
    let mut lattice = lattice([1, 2, 3].map(|at| match (is_flat, at) {
        (true, 3) => 0,
        _ => 1 + (random(at).sqrt() * if is_flat { 36.0 } else { 17.0 }) as usize,
    }));
    let is_even = random(4) >= 0.5;
    if !is_even {
        let planes = lattice.planes[..lattice.dimension].iter_mut().flatten();
        planes.zip(10..).for_each(|(plane, at)| *plane += 0.6 * (random(at) - 0.5));
    }
    let reach = [0.22, 0.4, 0.4, 0.7][(4.0 * random(5)) as usize];
    let settings = Settings { reach, sweeps: (4.0 * random(6)) as usize, is_graded: random(7) < 0.5 };
    let mut mesher = Mesher::default();
    for round in 0..3 {
        let center = Point::from_fn(|axis, _| lattice.planes[axis].last().unwrap() * random(200 + 3 * round + axis));
        let shape = shape(|at| awkward(seed + usize::from((at - center).norm() < 2.5) * round, at));
        let is_fixed = |at: Point| (at.yx() - center.xy()).norm() < 1.0;
        let mesh = mesher.mesh(&lattice, &shape, &settings, &is_fixed);
        check(&mesh);
        assert!(!is_even || reach > 0.22 || mean_ratios(&mesh).all(|ratio| ratio >= 0.3), "{seed}");
        assert!(round == 0 || mesh == Mesher::default().mesh(&lattice, &shape, &settings, &is_fixed), "{seed}");
    }
}

#[test]
fn awkward_shapes_give_sound_meshes_also_when_remeshed() {
    (0..54).for_each(check_awkward_shape);
}

#[test]
fn units_origin_and_threads_do_not_matter() {
    // The step's faces lie on planes of the lattice, where rounding gives the level either sign.
    let level = |at: Point| sphere(at).min(12.0 - at.x).min((at.y - 6.0).max(9.0 - at.z));
    let (unit, settings) = (lattice([19; 3]), Settings { is_graded: true, ..SMOOTH });
    let [expected, threaded] = [1, 3].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| mesh(&unit, level, settings))
    });
    assert!(expected == threaded);
    for (scale, origin) in [(1e-7, 0.0), (0.1, -0.7), (3e5, 1e6), (0.013, 1e3)] {
        let mut lattice = unit.clone();
        lattice.planes.iter_mut().flatten().for_each(|plane| *plane = origin + scale * *plane);
        let back = |at: Point| at.add_scalar(-origin) / scale;
        let moved = mesh(&lattice, |at| scale * level(back(at)), settings);
        assert!(moved.cells == expected.cells && moved.faces == expected.faces);
        assert!(moved.nodes.iter().zip(&expected.nodes).all(|(&at, expected)| (back(at) - expected).norm() < 1e-5));
    }
}
