//! What supports and loads become on a mesh.

use std::f64::consts::PI;
use std::sync::Arc;

use super::{euler_characteristic, problem, volume};
use crate::analysis::tetrahedra::Meshed;
use crate::formats::stl;
use crate::geometry::polyhedron::Polyhedron;
use crate::geometry::polyhedron::tests::ball;
use crate::geometry::region::Region;
use crate::geometry::signed::Signed;
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::mesh::mold::{Mold, Wishes};
use crate::mesh::simplex::VOID;
use crate::tests::{assert_all_near, assert_near};

const METHODS: [&str; 3] = ["mesh.method='remesh'", "mesh.method='grid'", "mesh.method='octree'"];

fn meshed(overrides: &[&str]) -> Arc<Meshed> {
    let model = problem(overrides).1;
    model.blueprint().unwrap().mesh(&model, &[]).unwrap()
}

/// The force, and then the moment about zero.
fn resultant(meshed: &Meshed) -> Vec<f64> {
    let parts = meshed.forces[0]
        .iter()
        .map(|&(node, force)| (Point::from(force), meshed.cast.mesh.nodes[node].cross(&Point::from(force))));
    let (force, moment) = parts.fold((Point::zeros(), Point::zeros()), |sum, part| (sum.0 + part.0, sum.1 + part.1));
    force.iter().chain(&moment).copied().collect()
}

#[test]
fn a_patch_a_line_and_a_point_between_the_nodes_keep_their_size_and_their_resultant() {
    let regions = [
        ("{ x = [1.1, 1.63], y = [0.2, 0.9], z = 1 }", 0.53 * 0.7, [1.365, 0.55]),
        ("{ x = 1.3, y = [0.1, 0.7], z = 1 }", 0.6, [1.3, 0.4]),
        ("{ x = 1.3, y = 0.4, z = 0.6 }", 1.0, [1.3, 0.4]),
    ];
    for (rank, (region, size, [x, y])) in [2, 1, 0].into_iter().zip(regions) {
        let meshed = meshed(&[&format!("load=[{{ region = {region}, force = [0, 0, -2] }}]")]);
        assert_near(meshed.sizes[0], size, 1e-9);
        assert_all_near(&resultant(&meshed), &[0.0, 0.0, -2.0, -2.0 * y, 2.0 * x, 0.0], 1e-9);
        let (mesh, marks) = (&meshed.cast.mesh, &meshed.cast.marks);
        let labelled = [&mesh.points, &mesh.lines, &mesh.faces][rank].iter().filter(|(_, label)| marks.has(*label, 1));
        let labelled = Vec::from_iter(labelled.flat_map(|(nodes, _)| nodes).map(|&node| node as usize));
        assert!(meshed.forces[0].iter().all(|(node, _)| labelled.contains(node)), "{region}");
    }
}

#[test]
fn a_round_patch_and_a_slice_of_a_ball_get_borders_of_their_own() {
    let ball = "domain.region.sphere={ center = [0.3, 0.5, 0.5], radius = 0.45 }";
    let slice = "load=[{ region.x = [0.33, 0.58], pressure = 1 }]";
    assert_near(meshed(&["grid.cells=[32, 16, 16]", ball, slice]).sizes[0], 2.0 * PI * 0.45 * 0.25, 1e-3);
    let spot = "load=[{ region.sphere = { center = [1.2, 0.5, 1], radius = 0.35 }, traction = [0, 0, 1] }]";
    assert_near(meshed(&["grid.cells=[32, 16, 16]", spot]).sizes[0], PI * 0.35 * 0.35, 0.02);
}

/// The bore's radius is 8 cells, and the file has half of its wall.
#[test]
fn an_open_surface_file_marks_its_part_of_a_bore() {
    let at = |step: usize, z: f64| {
        [1.0 + 0.5 * (PI * step as f64 / 24.0).cos(), 1.0 + 0.5 * (PI * step as f64 / 24.0).sin(), z]
    };
    let wall =
        (0..24).flat_map(|n| [[at(n, 0.0), at(n + 1, 0.0), at(n + 1, 0.5)], [at(n, 0.0), at(n + 1, 0.5), at(n, 0.5)]]);
    let mut file = tempfile::NamedTempFile::with_suffix(".stl").unwrap();
    stl::write(&mut file, Vec::from_iter(wall).into_iter()).unwrap();
    let block = [
        "grid={ size = [2, 2, 0.5], cells = [32, 32, 8] }",
        "domain.region.difference=['all', { cylinder = { from = [1, 1, 0], to = [1, 1, 0.5], radius = 0.5 } }]",
        &format!("load=[{{ region.on.mesh = '{}', force = [0, 3, 0] }}]", file.path().display()),
    ];
    for method in METHODS {
        let meshed = meshed(&[&block[..], &[method, "mesh.order=1"]].concat());
        assert_near(meshed.sizes[0], 0.25 * PI, 0.1);
        assert_all_near(&resultant(&meshed)[..3], &[0.0, 3.0, 0.0], 1e-9);
        assert_eq!(euler_characteristic(&meshed.cast.mesh), 0);
    }
}

#[test]
fn two_balls_that_overlap_in_one_file_are_meshed_as_their_union() {
    let grid = Grid { dimension: 3, cells: [24; 3], origin: [-1.25; 3], spacing: [0.125; 3], is_periodic: false };
    let region = Region::Mesh(Arc::new(Polyhedron::new([ball(0.0, 1.0, 48), ball(0.5, 1.0, 48)].concat())));
    let recipe = Wishes { keeps_void: true, ..Wishes::default() }.recipe_in(&grid, 1.0).unwrap();
    let mut mesh = Mold::new(&grid, recipe, &region, &[], Vec::new()).cast(&Signed::ALL).unwrap().mesh;
    assert!(mesh.cells.labels.contains(&VOID));
    assert_near(volume(&mesh), 27.0, 1e-10);
    mesh.drop_void();
    let apart = 0.75f64.sqrt();
    assert_near(volume(&mesh), 8.0 * PI / 3.0 - PI * (4.0 + apart) * (2.0 - apart).powi(2) / 12.0, 0.02);
    assert_eq!((euler_characteristic(&mesh), mesh.cavities()), (2, 0));
}

#[test]
fn a_hollow_body_keeps_its_cavity() {
    let hollow = "domain.region.difference=['all', { sphere = { center = [1, 0.5, 0.5], radius = 0.3 } }]";
    for method in METHODS {
        assert_eq!(meshed(&["grid.cells=[16, 8, 8]", hollow, method]).cast.mesh.cavities(), 1);
    }
}

#[test]
fn a_loose_piece_is_left_out_and_one_with_a_load_is_a_fault() {
    let model = problem(&["grid.cells=[16, 8, 8]", "load.0.region={ x = 0.5, z = 1 }"]).1;
    let parted = |at: f64| {
        Vec::from_iter(
            (0..model.grid.node_count()).map(|node| (model.grid.node_at(node)[0] as f32 - at as f32).abs() - 1.0),
        )
    };
    let meshed = model.blueprint().unwrap().mesh(&model, &parted(10.5)).unwrap();
    assert!(meshed.dropped == 1 && meshed.fault.is_none());
    assert_near(volume(&meshed.cast.mesh), 9.5 / 8.0, 0.02);
    let meshed = model.blueprint().unwrap().mesh(&model, &parted(2.2)).unwrap();
    assert!(meshed.fault.as_ref().is_some_and(|fault| fault.contains("load_0 is cut off")));
}
