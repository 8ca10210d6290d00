//! Magnetostatics against closed forms, and the gradient at a boundary.

use std::f64::consts::PI;

use crate::analysis::solution::{Reading, Solution};
use crate::analysis::statics::Statics;
use crate::material::Simp;
use crate::material::magnetic::VACUUM_PERMEABILITY;
use crate::response::Derivative;
use crate::tests::nonlinear::{analyze, native};
use crate::tests::{CANTILEVER, FLAT, assert_near, case, devices, optimize};

const POLE: &str = include_str!("../../../cases/motor-pole.toml");

const BOX: &str = "grid = { size = [2, 2], origin = [-1, -1], cells = [96, 96] }\nanalysis.physics = 'magnetostatic'\n\
    shapes.disc.sphere = { center = [0, 0], radius = 0.4 }\ndomain.region = 'disc'\nprobe = [{ at = [0.05, 0.1] }, { at = [0.6, 0] }]";

fn flux_density(solution: &Solution, probe: usize) -> [f64; 3] {
    let Reading::Magnetic { flux_density, .. } = solution.load_cases[0].probes[probe].1 else { panic!("not magnetic") };
    flux_density
}

/// Inside it the flux density is uniform, and outside it has a dipole's added.
#[test]
fn a_cylinder_of_iron_or_of_magnet_has_its_closed_form() {
    let iron = [
        "material=[{ permeability = 99 }]",
        "support=[{ region.on = 'all', potential = 'y * (1 + 0.98 * 0.16 / (x^2 + y^2))' }]",
    ];
    let magnet = [
        "material=[{ remanence = [1.2, 0] }]",
        "support=[{ region.on = 'all', potential = 'y * 0.6 * 0.16 / (x^2 + y^2)' }]",
    ];
    for (overrides, applied, induced) in [(iron, 1.0, 0.98), (magnet, 0.0, 0.6)] {
        for device in devices() {
            let solution = analyze(&device, BOX, &overrides);
            assert_near(flux_density(&solution, 0)[0], applied + induced, 5e-3);
            assert_near(flux_density(&solution, 1)[0], applied + induced * 0.16 / 0.36, 5e-3);
        }
    }
}

/// Ampère's law gives the field strength in a ring about a wire, and the curve its flux density.
#[test]
fn a_ring_about_a_wire_follows_its_curve_into_saturation_in_any_unit_of_length() {
    let ring = [
        "domain.region={ difference = [{ sphere = { center = [0, 0], radius = 0.8 } }, 'disc'] }",
        "material=[{ permeability = 1000, saturation = 1.8 }]",
        "support=[{ region.on = 'all', potential = 0 }]",
    ];
    let [cpu, gpu] = devices();
    for (device, current, unit, meters) in [(&cpu, 10.0, "m", 1.0), (&gpu, 5e3, "m", 1.0), (&cpu, 100.0, "mm", 1e-3)] {
        let (load, units) = (
            format!("load=[{{ current = {current}, region.sphere = {{ center = [0, 0], radius = 0.2 }} }}]"),
            format!("units.length='{unit}'"),
        );
        let solution = analyze(device, BOX, &[&ring[..], &[&load, &units, "grid.thickness=3"]].concat());
        let strength = VACUUM_PERMEABILITY * current / (2.0 * PI * 0.6 * meters);
        assert_near(flux_density(&solution, 1)[1], strength + 999.0 * strength / (1.0 + 999.0 * strength / 1.8), 0.01);
        assert_near(solution.load_cases[0].reactions[0].1[0], -3.0 * current, 0.01);
    }
}

/// The boundary moves by a smooth bump. The gradient is smoothed over about a cell, which bounds the agreement.
#[test]
fn the_gradient_at_the_boundary_matches_differences() {
    let beam =
        [FLAT[0], "grid.cells=[96, 48]", FLAT[2], "analysis.discretization='moved'", "design.method='level_set'"];
    let problems = [
        (case(POLE, &["material.0.saturation=0.9"]), [0.0, 12.0], 8.1, 1.0),
        (case(CANTILEVER, &beam), [1.0, 0.5], 0.31, -1.0),
    ];
    for ((case, model), center, radius, sign) in &problems {
        let (grid, device) = (&model.grid, native());
        let mut statics =
            Statics::shaped(&device, model, &case.solver(), Simp { penalty: 1.0, floor: 0.0 }, 0).unwrap();
        let gradient = device.reals(&statics.layout, 1).unwrap();
        let response = case.optimization(model).unwrap().objective.response;
        let gauge = response.gauge(model, &statics, [&statics.density; 2], &gradient.channel(0)).unwrap();
        let level = |shift: f64| {
            Vec::from_iter((0..grid.node_count()).map(|node| {
                let [x, y, _] = grid.node_position(grid.node_at(node));
                let [x, y] = [x - center[0], y - center[1]];
                (sign * (radius - x.hypot(y)) / grid.longest_edge() + shift * (1.0 + 0.5 * x / radius)) as f32
            }))
        };
        let mut read = |shift: f64| {
            statics.refit(model, &level(shift)).unwrap();
            statics.update().unwrap();
            statics.solve(1e-9).unwrap();
            gauge.read(&statics).unwrap()
        };
        let [before, after, reading] = [-0.3, 0.3, 0.0].map(&mut read);
        gauge.for_adjoints(&mut |system| statics.solver.solve(system, 1e-9).map(drop)).unwrap();
        let unit = gauge.differentiate(&statics, &reading, Derivative::Boundary).unwrap();
        let [less, more] = [-0.3, 0.3].map(level);
        let mut predicted = 0.0;
        let add = |cell: usize, _, value: f64| {
            let fill = |level: &[f32]| {
                crate::geometry::cube::share(&Vec::from_iter(
                    grid.corners(grid.cell_at(cell)).map(|node| level[grid.node_index(node)]),
                ))
            };
            let is_free = model.cell_role[cell] == crate::analysis::model::Role::Free;
            predicted += f64::from(is_free) * unit * value * f64::from(fill(&more) - fill(&less));
        };
        device.read_cells(&gradient, &statics.layout, add).unwrap();
        assert_near(predicted, after.value - before.value, 0.05);
    }
}

#[test]
fn the_pole_comes_near_its_target_in_one_piece() {
    let (history, solution) =
        optimize(&devices()[0], &case(POLE, &["grid.cells=[96, 64]", "optimizer.max_iterations=30"]));
    let last = history.last().unwrap().objective;
    assert!(last < 0.2 * history[0].objective, "from {} to {last}", history[0].objective);
    assert_near(flux_density(&solution, 0)[1], 0.5, 0.05);
    assert_eq!(solution.excess_pieces(&case(POLE, &["grid.cells=[96, 64]"]).1), None);
}
