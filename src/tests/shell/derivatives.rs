//! The quadrature of cut cells, and the shape derivative.

use std::f64::consts::PI;

use super::{STRIP, TUBE, analyze, assert_near, host, open};
use crate::analysis::shell::Nodal;
use crate::design::shell::{Kept, Net, Transport};
use crate::device::{Device, Number, cpu};
use crate::geometry::spline::Vector;
use crate::optimize::shell::check_gradients;
use crate::response::shell::{Motion, Terms};
use crate::tests::{devices, gpu};

const STRESSED: [&str; 2] =
    ["material.0.yield_stress=0.004", "objective={ minimize = 'stress', exponent = 12, yield_weight = 1 }"];

/// The coefficients of x^2 are the means of the products of two of a function's three knots, so this level set is a circle.
#[test]
fn a_round_hole_has_its_area_on_coarse_cells() {
    let problem = open(STRIP, &["patch.0.edges=[[10, 0, 0], [0, 10, 0]]", "grid.cell_size=1.25"]);
    let knots = &problem.1.space.patches[0].knots[0];
    let square = |function: usize, center: f64| {
        let [a, b, c] = [1, 2, 3].map(|step| 10.0 * knots.values[function + step] - center);
        (a * b + b * c + c * a) / 3.0
    };
    let level = Vec::from_iter((0..121).map(|node| 9.0 - square(node % 11, 5.2) - square(node / 11, 4.7)));
    assert_near(100.0 - analyze(&host(), &problem, Some(&level)).values.volume / 0.1, 9.0 * PI, 1e-6);
}

fn assert_exact(device: &Device, text: &str, overrides: &[&str], bound: f64) {
    let (case, shell) = open(text, overrides);
    let rows = check_gradients(device, &shell, &case.goals(&shell).unwrap(), &case.settings(true)).unwrap();
    assert_eq!(rows.len(), 4);
    rows.iter().for_each(|row| assert!(row.error.abs() < bound, "{}: {}", row.response, row.error));
}

#[test]
fn the_derivatives_match_differences_as_a_flat_shell_moves() {
    for power in ["objective.exponent=2", "objective.exponent=12"] {
        let plate = [
            "grid={ cell_size = 0.1, thickness = 0.05 }",
            "patch=[{ shape = 'plate', edges = [[1, 0, 0], [0, 0, 2]] }]",
            "load=[{ region.z = 2, force = [1e-5, 0, 1e-4] }]",
            "design.hole_spacing=0.7",
            power,
        ];
        for (device, bound) in [(cpu::open(Number::F64), 1e-6), (host(), 1e-3)] {
            assert_exact(&device, TUBE, &[&STRESSED[..], &plate].concat(), bound);
        }
    }
}

/// The thinner one has eased cells.
#[test]
fn the_derivatives_match_differences_as_a_curved_shell_moves() {
    let cap = "patch.1={ shape = 'sphere', origin = [0, 0, 2], radius = 1, latitudes = [0, 50], cells = [20, 3] }";
    for grid in ["grid={ cell_size = 0.3, thickness = 0.05 }", "grid={ cell_size = 0.3, thickness = 0.008 }"] {
        let capped = [STRESSED[0], STRESSED[1], grid, "design.hole_spacing=1.9", cap, "constraint.0.max=0.9"];
        for (device, bound) in [(cpu::open(Number::F64), 1e-6), (gpu(), 1e-3)] {
            assert_exact(&device, TUBE, &capped, bound);
        }
    }
}

/// Here the cells stay, and only a hole in them grows and drifts. Returns the greatest relative error among the responses.
fn error_of_carrying(is_flat: bool, cell_size: f64, exponent: f64) -> f64 {
    let panel: [&str; 4] = [
        &format!("grid={{ cell_size = {cell_size}, thickness = 0.1 }}"),
        &format!("objective.exponent={exponent}"),
        match is_flat {
            true => "patch=[{ shape = 'plate', origin = [1, 0, 0], edges = [[0, 1.57, 0], [0, 0, 1.5]] }]",
            false => "patch=[{ shape = 'cylinder', radius = 1, length = 1.5, angles = [0, 90] }]",
        },
        "load=[{ region.z = 1.5, force = [1e-5, 0, 1e-4] }]",
    ];
    let problem = open(TUBE, &[&STRESSED[..], &panel].concat());
    let (shell, places) = (&problem.1, problem.1.space.places());
    let offset = |point: &Vector| (if is_flat { point.y } else { point.y.atan2(point.x) } - PI / 4.0, point.z - 0.7);
    let level =
        |shift: f64| Vec::from_iter(places.iter().map(offset).map(|(s, z)| 0.3 + shift - (s - 0.5 * shift).hypot(z)));
    let velocity = |point: &Vector| {
        let ((s, z), around) = (offset(point), if is_flat { Vector::y() } else { Vector::new(-point.y, point.x, 0.0) });
        let fade = (-(s.hypot(z) / 0.55).powi(8)).exp();
        (around * (s / 0.3 + 0.5) + Vector::z() * (z / 0.3)) * fade / (-(0.3f64 / 0.55).powi(8)).exp()
    };
    let [ahead, behind] = [1e-3, -1e-3].map(|shift| analyze(&host(), &problem, Some(&level(shift))).values);
    let (mut study, none) = (analyze(&host(), &problem, Some(&level(0.0))), Terms::default());
    let mut gradient = vec![Nodal::default(); places.len()];
    let responses = [
        Terms { volume: 1.0, ..none },
        Terms { compliance: 1.0, ..none },
        Terms { norm: 1.0, ..none },
        Terms { penalty: 1.0, ..none },
    ];
    let errors = responses.map(|weights| {
        study.gradient(shell, &weights, Motion::Tangential, 1e-7, &mut gradient).unwrap();
        let term = |(node, place): (&Nodal, &Vector)| {
            Vector::from_fn(|c, _| node[c] + weights.volume * node[3 + c]).dot(&velocity(place))
        };
        let difference = (weights.dot(&ahead) - weights.dot(&behind)) / 2e-3;
        (gradient.iter().zip(&places).map(term).sum::<f64>() / difference - 1.0).abs()
    });
    errors.into_iter().max_by(f64::total_cmp).unwrap()
}

#[test]
fn the_tangential_derivative_matches_a_hole_that_is_carried_over_a_plate_or_a_cylinder() {
    for (is_flat, exponent) in [(true, 2.0), (false, 12.0)] {
        let [coarse, fine] = [0.1, 0.05].map(|size| error_of_carrying(is_flat, size, exponent));
        assert!(fine < 0.05 && fine < coarse, "{coarse} and {fine}");
    }
}

#[test]
fn a_front_is_carried_across_a_fold_of_cells_that_do_not_match() {
    let (_, shell) = open(
        STRIP,
        &["patch.1={ shape = 'plate', origin = [10, 0, 0], edges = [[0, 0, 5], [0, 1, 0]], cells = [13, 3] }"],
    );
    let (net, places) = (Net::of(&shell), shell.space.places());
    let along = |node: usize| if node < shell.space.first_nodes[1] { [1.5, 0.0, 0.0] } else { [0.0, 0.0, 1.5] };
    for device in devices() {
        let mut level = Vec::from_iter(places.iter().map(|place| place.x + place.z - 9.5));
        let mut transport = Transport::new(&device, &shell.space, &net, &vec![Kept::Free; level.len()], 10.0).unwrap();
        transport.carry(&net, &Vec::from_iter((0..level.len()).map(along)), 1.0, &mut level).unwrap();
        for (place, value) in places.iter().zip(level).filter(|(place, _)| (place.z - 1.0).abs() < 0.8) {
            assert!((value - (place.z - 1.0)).abs() < 0.02, "{value} at {place}");
        }
    }
}
