//! Level sets that are meshed in each iteration.

use std::f64::consts::PI;

use super::statics::{HOLLOW_SPHERE, hollow_compliance};
use super::{euler_characteristic, mesh, problem, volume};
use crate::analysis::statics::Statics;
use crate::design::level_set::cut_cells;
use crate::device::{Number, cpu};
use crate::geometry::cube::share_in;
use crate::geometry::triangle::Point;
use crate::grid::Layout;
use crate::material::Simp;
use crate::mesh::curved;
use crate::mesh::quality::quality;
use crate::response::{Compliance, Derivative, Response};
use crate::tests::crisp::Run;
use crate::tests::{FLAT, assert_near, devices, optimize};

/// Of the whole hollow sphere on linear elements: the compliance, and its derivative by the outer radius.
fn hollow(cells: usize, outer: f64) -> [f64; 2] {
    let cells = format!("grid.cells=[{cells}, {cells}, {cells}]");
    let (case, model) = problem(
        &[&HOLLOW_SPHERE[..], &["domain.region.difference=['all', 'cavity']", "mesh.order=1", &cells]].concat(),
    );
    let (device, grid) = (cpu::open(Number::F32), model.grid);
    let level = |radius: f64| {
        let depth = |node: usize| radius - Point::from(grid.node_position(grid.node_at(node))).norm();
        Vec::from_iter((0..grid.node_count()).map(|node| (depth(node) / grid.longest_edge()) as f32))
    };
    let ([own, smaller, larger], simp) =
        ([0.0, -1e-3, 1e-3].map(|step| level(outer + step)), Simp { penalty: 1.0, floor: 0.0 });
    let cuts = cut_cells(&model, &own);
    let mut statics = Statics::shaped(&device, &model, &case.solver(), simp, cuts.len()).unwrap();
    statics.set_density(&model, |cell| share_in(&grid, &own, cell).into()).unwrap();
    statics.reshape(&model, &cuts).unwrap();
    statics.refit(&model, &own).unwrap();
    let (gradient, response) =
        (device.reals(&Layout::of(&grid), 1).unwrap(), Response::Compliance(Compliance { case: None }));
    let gauge = response.gauge(&model, &statics, [&statics.density; 2], &gradient.channel(0)).unwrap();
    statics.update().unwrap();
    statics.solve(1e-6).unwrap();
    let reading = gauge.read(&statics).unwrap();
    let unit = gauge.differentiate(&statics, &reading, Derivative::Boundary).unwrap();
    let slopes = device.fetch_cells(&gradient, &Layout::of(&grid)).unwrap();
    let change =
        |cell: usize| f64::from(slopes[cell] * (share_in(&grid, &larger, cell) - share_in(&grid, &smaller, cell)));
    [8.0 * reading.total(), 8.0 * unit * (0..grid.cell_count()).map(change).sum::<f64>() / 2e-3]
}

#[test]
fn the_shape_derivative_of_a_hollow_sphere_converges_and_balances_its_price_at_the_right_radius() {
    let exact = (hollow_compliance(2.0 + 1e-6) - hollow_compliance(2.0 - 1e-6)) / 2e-6;
    assert_near(exact, -3.231, 1e-3);
    let [coarse, fine] = [12, 24].map(|cells| hollow(cells, 2.0));
    assert_near(fine[0], hollow_compliance(2.0), 0.03);
    assert_near(fine[1], exact, 0.1);
    assert!((fine[1] - exact).abs() < (coarse[1] - exact).abs(), "{coarse:?}, {fine:?}");
    let [inside, beyond] = [1.94, 2.06].map(|outer| hollow(24, outer)[1] + 0.06429 * 4.0 * PI * outer * outer);
    assert!(inside < 0.0 && beyond > 0.0, "{inside}, {beyond}");
}

#[test]
fn every_mesher_takes_the_same_steps_on_both_back_ends() {
    let design =
        ["design={ method = 'level_set', start = 'perforated' }", "optimizer.max_iterations=3", "constraint.0.max=0.5"];
    let flat = [FLAT[0], "grid.cells=[32, 16]", FLAT[2]];
    let peak = "constraint.1={ response = 'displacement', region = { x = 2, y = 0 }, component = 'y', max = 1e3 }";
    let variants = [
        vec![
            "grid.cells=[12, 6, 6]",
            "mesh={ method = 'octree', order = 1 }",
            "design={ method = 'level_set', update = 'ball_cutting' }",
        ],
        [&flat[..], &["mesh.order=1"]].concat(),
        [&flat[..], &["design.update='spline'", peak]].concat(),
    ];
    for variant in variants {
        let problem = problem(&[&design[..], &variant].concat());
        let [native, shaded] = devices().map(|device| optimize(&device, &problem).1);
        assert_near(shaded.compliance, native.compliance, 2e-2);
    }
}

/// What a design has become on the grid's cut cells.
fn on_cut_cells(text: &str, overrides: &[&str], run: &Run) -> f64 {
    let (case, model) = crate::tests::case(text, &[overrides, &["analysis.discretization='cut'"]].concat());
    let (level, density) = (run.solution.level_set.as_ref().unwrap(), |cell: usize| run.solution.density[cell].into());
    let (cuts, simp) = (cut_cells(&model, level), Simp { penalty: 1.0, floor: 0.0 });
    let given = crate::analysis::Given { simp, density: &density, fractions: &[], cuts: &cuts, level };
    let mut analysis = given.open(&cpu::open(Number::F32), &model, &case.solver()).unwrap();
    analysis.update().unwrap();
    analysis.conclude(&model, 1e-6, true, &mut None).unwrap().compliance
}

#[test]
fn the_mast_changes_its_genus_and_ends_on_a_good_mesh_that_agrees_with_the_grid() {
    let (text, coarse) =
        (include_str!("../../../cases/mast.toml"), ["grid.cells=[16, 8, 30]", "constraint.0.max=0.35"]);
    let first = Run::of(text, &[&coarse[..], &["optimizer.max_iterations=1"]].concat());
    let run = Run::of(text, &[&coarse[..], &["optimizer.max_iterations=30"]].concat());
    let (mesh, last) = (mesh(&run.solution), &run.history[run.history.len() - 4..]);
    assert_eq!(run.solution.excess_pieces(&crate::tests::case(text, &coarse).1), None);
    assert_ne!(euler_characteristic(mesh), euler_characteristic(super::mesh(&first.solution)));
    last.iter().for_each(|iteration| assert_near(iteration.compliance, run.solution.compliance, 0.03));
    assert_near(run.solution.compliance, on_cut_cells(text, &coarse, &run), 0.1);
    let qualities = Vec::from_iter((0..mesh.cells.len()).map(|cell| quality(mesh, cell)));
    assert!(qualities.iter().sum::<f64>() >= 0.75 * qualities.len() as f64 && qualities.iter().all(|&own| own >= 0.1));
}

#[test]
fn the_bridge_loses_material_step_by_step_on_valid_meshes() {
    let coarse =
        ["grid.cells=[30, 10, 20]", "design.ball_radius=0.15", "design.volume_step=0.05", "constraint.0.max=0.6"];
    let run = Run::of(include_str!("../../../cases/fitted-bridge.toml"), &coarse);
    run.assert_sound();
    let ball = 4.0 / 3.0 * PI * 0.15f64.powi(3) / 6.0;
    for pair in run.history.windows(2) {
        let [before, after] = [0, 1].map(|at| pair[at].volume_fraction);
        assert!(after <= before && before - after <= 0.05 * before + ball, "{before} and then {after}");
    }
    let at_four_fifths = run.history.iter().find(|iteration| iteration.volume_fraction <= 0.8).unwrap();
    assert!(at_four_fifths.compliance < 1.1 * run.history[0].compliance && run.solution.volume_fraction < 0.605);
    let mesh = mesh(&run.solution);
    assert!(euler_characteristic(mesh) % 2 == 0 && (0..mesh.cells.len()).all(|cell| curved::is_valid(mesh, cell)));
    assert_near(volume(mesh), run.solution.volume, 0.05);
}
