//! The analysis on trimmed cells.

use std::f64::consts::PI;

use super::{cells, errors, order, values, von_mises};
use crate::analysis::Given;
use crate::analysis::solution::Solution;
use crate::design::level_set::cut_cells;
use crate::device::Device;
use crate::geometry::cube;
use crate::geometry::triangle::Point;
use crate::grid::Grid;
use crate::material::Simp;
use crate::mesh::{Fit, Shapes, Trimmer};
use crate::tests::cut::{ANNULUS, RING};
use crate::tests::nonlinear::{analyze, analyze_design, gpu_without_f64, native};
use crate::tests::{CANTILEVER, FLAT, assert_near, case, gpu, noise};

const TRIMMED: &str = "analysis.discretization='trimmed'";

fn trimmed(device: &Device, text: &str, overrides: &[&str]) -> Solution {
    analyze(device, text, &[overrides, &[TRIMMED]].concat())
}

fn trim(grid: &Grid, levels: &[f32]) -> Fit {
    let (mut fit, crossing) =
        (Fit::default(), |[inner, outer]: [usize; 2]| cube::zero(levels[inner], levels[outer]).into());
    Trimmer::default().trim(grid, (levels, |_| true), crossing, &mut fit);
    fit
}

fn unit_cells(dimension: usize, count: usize) -> Grid {
    Grid {
        dimension,
        cells: [count, count, if dimension == 2 { 1 } else { count }],
        origin: [0.0; 3],
        spacing: [1.0; 3],
        is_periodic: false,
    }
}

fn volume(fit: &Fit) -> f64 {
    fit.is_whole.iter().filter(|&&is_whole| is_whole).count() as f64 + Shapes::of(&fit.mesh).volumes.iter().sum::<f64>()
}

/// A block that an oblique plane cuts, between rollers, and with the traction of a uniform stress on that plane.
#[test]
fn a_uniform_stress_is_exact_however_near_the_cut_passes_the_nodes() {
    for (dimension, offset) in
        [2, 3].into_iter().flat_map(|dimension| [0.37, 1e-6, -1e-6].map(|offset| (dimension, offset)))
    {
        let normal = Point::new(1.0, 2.0, dimension as f64 - 2.0);
        let stress = nalgebra::Matrix3::from_diagonal(&Point::new(3.0, -2.0, normal.z));
        let rollers = ["x", "y", "z"].into_iter().take(dimension).enumerate().flat_map(|(axis, name)| {
            let strain = (1.3 * stress[(axis, axis)] - 0.3 * stress.trace()) / 100.0;
            [0.0, 6.0].map(|at| format!("{{ region.{name} = {at}, displacement.{name} = {} }}", at * strain))
        });
        let (rollers, traction) = (Vec::from_iter(rollers).join(", "), stress * normal.normalize());
        let formula = format!("x + 2*y{} - {}", if dimension == 3 { " + z" } else { "" }, 13.0 + offset);
        let text = format!(
            "grid = {{ size = {0:?}, cells = {0:?} }}\nshapes.kept.implicit = '{formula}'\ndomain.region = 'kept'\n\
             material = [{{ young = 100, poisson = 0.3 }}]\nsupport = [{rollers}]\nload = [{{ region.on = 'kept', traction = {1:?} }}]",
            vec![6; dimension],
            &traction.as_slice()[..dimension]
        );
        let expected = (1.5 * (stress - nalgebra::Matrix3::identity() * stress.trace() / 3.0).norm_squared()).sqrt();
        for device in [native(), gpu(), gpu_without_f64()] {
            let solution = trimmed(&device, &text, &[]);
            let worst = von_mises(&solution).iter().map(|found| (found / expected - 1.0).abs()).fold(0.0, f64::max);
            assert!(worst < 1e-4, "{worst:e} in {dimension}D at {offset}");
            assert!(cells(&solution).mesh.corners.iter().any(|corners| corners.len() != 1 << dimension));
        }
    }
}

#[test]
fn a_disc_and_a_ball_have_their_volumes_to_second_order() {
    for (dimension, radii) in [(2, [10.0, 20.0, 40.0]), (3, [3.0, 6.0, 12.0])] {
        let errors = radii.map(|radius: f64| {
            let grid = unit_cells(dimension, 2 * radius as usize + 3);
            let center = Point::new(radius + 1.37, radius + 1.61, (radius + 1.13) * (dimension - 2) as f64);
            let level =
                |node: usize| (radius - (Point::from(grid.node_position(grid.node_at(node))) - center).norm()) as f32;
            let exact = if dimension == 2 { PI * radius * radius } else { 4.0 / 3.0 * PI * radius.powi(3) };
            (volume(&trim(&grid, &Vec::from_iter((0..grid.node_count()).map(level)))) / exact - 1.0).abs()
        });
        assert!((order(errors) - 2.0).abs() < 0.15 && (dimension == 3 || errors[1] < 2e-3), "{errors:?}");
    }
}

/// With exact zeros, saddles and slivers. Each cell is closed, so a constant has no gradient in it, and a linear field its own.
#[test]
fn any_level_set_gives_closed_cells_that_fill_its_volume() {
    for (dimension, seed) in [2, 3].into_iter().flat_map(|dimension| (0..6).map(move |seed| (dimension, seed))) {
        let grid = unit_cells(dimension, if dimension == 2 { 40 } else { 10 });
        let level = |node: usize| {
            ((noise(node, seed) - 0.45) * [0.0, 1e-6, 1.0, 1.0, 1.0, 1.0][(6.0 * noise(node, 7)) as usize]) as f32
        };
        let levels = Vec::from_iter((0..grid.node_count()).map(level));
        let (fit, positions) =
            (trim(&grid, &levels), |fit: &Fit| Vec::from_iter(fit.mesh.vertices.iter().map(|&vertex| vertex.into())));
        let (shapes, positions) = (Shapes::of(&fit.mesh), positions(&fit));
        for cell in 0..fit.mesh.cell_count() {
            let slopes: Point = shapes.corners[fit.mesh.corners.range(cell)].iter().map(|corner| corner.slope).sum();
            assert!(slopes.norm() * shapes.volumes[cell] < 1e-12 && shapes.volumes[cell] > 0.0);
            assert!((shapes.gradient(&fit.mesh, cell, &positions).trace() - dimension as f64).abs() < 1e-6);
        }
        let corners =
            |cell: usize| Vec::from_iter(grid.corners(grid.cell_at(cell)).map(|node| levels[grid.node_index(node)]));
        assert_near(
            volume(&fit),
            (0..grid.cell_count()).map(|cell| f64::from(cube::share(&corners(cell)))).sum(),
            0.06,
        );
    }
}

/// Lamé's, for a pressure of 1 in the bore.
fn in_ring(at: Point) -> Point {
    at * 1.3 / 3.0 * (0.4 + 4.0 / at.norm_squared())
}

#[test]
fn a_ring_converges_at_full_order_in_steps_that_hardly_grow_and_voxels_do_not() {
    let sizes = [24, 48, 96, 192]
        .map(|count| format!("grid={{ size = [2.1, 2.1], cells = [{count}, {count}], plane = 'strain' }}"));
    let solutions = sizes.each_ref().map(|size| trimmed(&native(), RING, &[size]));
    let found = solutions.each_ref().map(|solution| errors(solution, in_ring));
    let orders = [0, 1].map(|norm| order(found.map(|errors| errors[norm])));
    assert!((orders[0] - 2.0).abs() < 0.15 && (orders[1] - 1.0).abs() < 0.1, "{orders:?} {found:?}");
    let steps = solutions.each_ref().map(|solution| solution.load_cases[0].solver.iterations as f64);
    assert!(steps.windows(2).all(|pair| pair[1] < 1.5 * pair[0]), "{steps:?}");
    assert_near(errors(&trimmed(&gpu(), RING, &[&sizes[0]]), in_ring)[0], found[0][0], 1e-2);

    let of_voxels = sizes.each_ref().map(|size| {
        let Solution { grid, load_cases, .. } = analyze(&native(), RING, &[size, "analysis.discretization='voxel'"]);
        let nodes = (0..grid.node_count()).map(|node| (node, Point::from(grid.node_position(grid.node_at(node)))));
        let inside = nodes.filter(|(_, at)| (1.0..2.0).contains(&at.norm()) && at.min() >= 0.0);
        let squares =
            inside.map(|(node, at)| (Point::from(load_cases[0].fields.at_node(node)) - in_ring(at)).norm_squared());
        (squares.sum::<f64>() * grid.cell_volume()).sqrt()
    });
    assert!(order(of_voxels) < 1.3, "{of_voxels:?}");
}

#[test]
fn a_hollow_ball_of_polyhedra_converges_too() {
    let ball = [
        "shapes={ bore.sphere = { center = [0, 0, 0], radius = 1 }, rim.sphere = { center = [0, 0, 0], radius = 2 } }",
        "domain.region={ difference = ['rim', 'bore'] }",
        "support.2={ region = { z = 0 }, fix = ['z'] }",
    ];
    let solutions = [16, 32, 64].map(|count| {
        trimmed(
            &native(),
            RING,
            &[&ball[..], &[&format!("grid={{ size = [2.1, 2.1, 2.1], cells = {:?} }}", [count; 3])]].concat(),
        )
    });
    let found =
        solutions.each_ref().map(|solution| errors(solution, |at| at / 7.0 * (0.4 + 1.3 * 4.0 / at.norm().powi(3))));
    let orders = [0, 1].map(|norm| order(found.map(|errors| errors[norm])));
    assert!((orders[0] - 2.0).abs() < 0.2 && (orders[1] - 1.0).abs() < 0.1, "{orders:?} {found:?}");
    let steps = solutions.each_ref().map(|solution| solution.load_cases[0].solver.iterations as f64);
    assert!(steps.windows(2).all(|pair| pair[1] < 1.5 * pair[0]), "{steps:?}");
}

#[test]
fn curved_surfaces_are_held_at_their_vertices_and_give_the_reaction() {
    let heat = [
        "analysis.physics='heat'",
        "material=[{ conductivity = 3 }]",
        "support=[{ region = { on = 'bore' }, temperature = 310 }, { region = { on = 'rim' }, temperature = 300 }]",
        "load=[]",
    ];
    for device in [native(), gpu_without_f64()] {
        let solution = trimmed(&device, RING, &[&ANNULUS[..], &heat].concat());
        for (at, value) in cells(&solution).mesh.vertices.iter().zip(values(&solution)) {
            assert!((value[0] - (310.0 - 10.0 * at.norm().log2())).abs() < 0.02, "{value:?} at {at}");
        }
        let flow = 2.0 * PI * 3.0 * 10.0 / 2f64.ln();
        assert_near(solution.load_cases[0].reactions[0].1[0], flow, 2e-3);
        assert_near(solution.load_cases[0].reactions[1].1[0], -flow, 2e-3);
    }
}

#[test]
fn the_supports_carry_each_load_case_with_the_loads_on_them() {
    let loads =
        "load=[{ body_force = [0, -2], case = 'own' }, { region = { on = 'bore' }, pressure = 1, case = 'bore' }]";
    let solution = trimmed(&native(), RING, &[loads]);
    assert_near(solution.load_cases[0].reactions[1].1[1], 2.0 * 0.75 * PI, 1e-3);
    assert_near(solution.load_cases[1].reactions[1].1[1], -1.0, 1e-3);
}

#[test]
fn a_loose_island_changes_nothing_and_the_void_has_no_unknowns() {
    let overrides = [FLAT[0], "grid.cells=[60, 30]", FLAT[2], TRIMMED];
    let model = case(CANTILEVER, &overrides).1;
    let solve = |radius: f64| {
        let level = |at: [f64; 3]| (0.7 - 0.2 * at[0] - at[1]).max(radius - (at[0] - 1.5).hypot(at[1] - 0.8)) as f32;
        let level = Vec::from_iter(
            (0..model.grid.node_count()).map(|node| level(model.grid.node_position(model.grid.node_at(node)))),
        );
        let corners = |cell: usize| {
            Vec::from_iter(model.grid.corners(model.grid.cell_at(cell)).map(|node| level[model.grid.node_index(node)]))
        };
        let (density, cuts) = (|cell: usize| cube::share(&corners(cell)).into(), cut_cells(&model, &level));
        let design = Given { simp: Simp::NONE, density: &density, fractions: &[], cuts: &cuts, level: &level };
        analyze_design(&native(), CANTILEVER, &overrides, &design)
    };
    let (alone, beside) = (solve(-1.0), solve(0.13));
    assert_near(beside.compliance, alone.compliance, 1e-5);
    assert!(
        beside.volume > 1.04 * alone.volume && (values(&alone).len() as f64) < 0.6 * model.grid.node_count() as f64
    );
}
