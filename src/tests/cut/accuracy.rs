//! Curved and slanted domains, against closed forms.

use std::f64::consts::PI;

use super::{RING, arc, stresses};
use crate::device::{Number, cpu};
use crate::tests::{CANTILEVER, assert_near, case, devices, probed, solve};

/// Lamé's radial displacement in the ring.
fn swelling(radius: f64) -> f64 {
    1.3 / 3.0 * (0.4 * radius + 4.0 / radius)
}

#[test]
fn displacements_converge_at_second_order() {
    const PROBES: usize = 24;
    let errors = [16, 32, 64, 128].map(|cells| {
        let problem = case(RING, &[&format!("grid.cells=[{cells}, {cells}]"), &arc(1.0, PROBES)]);
        let solution = solve(&cpu::open(Number::F64), &problem, 1e-9);
        let misses =
            (0..PROBES).map(|probe| probed(&solution, probe)).map(|[x, y, _]| x.hypot(y) / swelling(1.0) - 1.0);
        (misses.map(|miss| miss * miss).sum::<f64>() / PROBES as f64).sqrt()
    });
    assert!((errors[0] / errors[3]).log2() / 3.0 > 1.85 && errors[3] < 2e-4, "{errors:?}");
}

#[test]
fn stresses_are_recovered_on_a_curved_boundary() {
    for device in devices() {
        let solution = solve(&device, &case(RING, &["grid.cells=[64, 64]", &arc(1.0, 12)]), 1e-6);
        assert_near(solution.compliance, 0.5 * PI * swelling(1.0), 2e-3);
        for (number, [xx, yy, _, xy, ..]) in stresses(&solution).enumerate() {
            let (sin, cos) = (0.5 * PI * (number as f64 + 0.5) / 12.0).sin_cos();
            assert_near(sin * sin * xx + cos * cos * yy - 2.0 * sin * cos * xy, 5.0 / 3.0, 0.02);
        }
    }
}

/// The patch test, down to a cut a millionth of a cell from a line of nodes.
#[test]
fn a_uniform_pressure_on_slanted_faces_gives_a_uniform_stress() {
    let flat = [
        "grid={ size = [8, 8], cells = [8, 8] }",
        "support=[{ region = { x = 0 }, fix = ['x'] }, { region = { y = 0 }, fix = ['y'] }]",
    ];
    let solid =
        ["grid={ size = [8, 8, 8], cells = [8, 8, 8] }", flat[1], "support.2={ region = { z = 0 }, fix = ['z'] }"];
    let wedges = [
        (&flat[..], "x + 1.37*y - 7.31", "[[1, 1], [3.2, 3], [7.2, 0.05]]"),
        (&flat, "x + y - 7.000001", "[[1, 1], [3.5, 3.5], [4, 3]]"),
        (&flat, "x + y - 6.999999", "[[1, 1], [3.4, 3.5], [3.9, 3]]"),
        (&solid, "x + 1.37*y + 1.1*z - 7.31", "[[1, 1, 1], [2.1, 3, 1]]"),
    ];
    for device in devices() {
        for (base, plane, points) in wedges {
            let probes = format!(
                "probe={}",
                points.replace("[[", "[{ at = [").replace("], [", "] }, { at = [").replace("]]", "] }]")
            );
            let shape = format!("shapes.wedge={{ implicit = '{plane}' }}");
            let overrides =
                [&probes, &shape, "domain.region='wedge'", "load=[{ region = { on = 'wedge' }, pressure = 2 }]"];
            // In 3D the moments are good to a thousandth of a cell.
            let bound = if plane.contains('z') { 2e-3 } else { 2e-4 };
            for [xx, yy, _, xy, ..] in stresses(&solve(&device, &case(CANTILEVER, &[base, &overrides].concat()), 1e-7))
            {
                assert!([xx + 2.0, yy + 2.0, xy].iter().all(|miss| miss.abs() < bound), "{plane}: {xx}, {yy}, {xy}");
            }
        }
    }
}

/// A beam with a hole, whose flat faces and supports come as near to the nodes as a millionth of a cell.
#[test]
fn sliding_the_grid_under_a_shape_changes_little() {
    for (device, depth) in devices().into_iter().map(|device| (device, None)).chain([(cpu::open(Number::F32), Some(6))])
    {
        let list = |values: [String; 3]| values[..2 + usize::from(depth.is_some())].join(", ");
        let hole = list(["20", "8", "3"].map(String::from));
        let shape = format!(
            "domain.region={{ difference = [{{ x = [0, 48], y = [0, 16]{} }}, {{ sphere = {{ center = [{hole}], radius = 4.7 }} }}] }}",
            depth.map_or(String::new(), |depth| format!(", z = [0, {depth}]"))
        );
        let load =
            format!("load=[{{ region = {{ x = 48 }}, force = [{}] }}]", list(["0", "-1", "0"].map(String::from)));
        let results =
            [0.0, 1e-6, 5e-5, 1e-4, 7e-4, 2e-3, 0.03, 0.25, 0.5, 0.9, 0.979, 0.998, 0.9993, 0.99995, 1.0 - 1e-6].map(
                |shift: f64| {
                    let (cells, origin) =
                        (list([50, 18, 8].map(|n| n.to_string())), list([(); 3].map(|_| (-shift).to_string())));
                    let grid = format!("grid={{ size = [{cells}], cells = [{cells}], origin = [{origin}] }}");
                    let solution = solve(&device, &case(CANTILEVER, &[&grid, &shape, &load]), 1e-6);
                    [solution.compliance, solution.load_cases[0].solver.iterations as f64]
                },
            );
        let spread = |column: usize| {
            let values = results.map(|result| result[column]);
            values.into_iter().fold(0.0, f64::max) / values.into_iter().fold(f64::MAX, f64::min)
        };
        assert!(spread(0) < 1.005 && spread(1) < 2.0, "{results:?}");
    }
}

#[test]
fn a_wall_that_fills_part_of_its_cells_bends_as_it_should() {
    let beam = [
        "grid={ size = [60, 3], cells = [240, 3] }",
        "material.0.poisson=0",
        "domain.region={ y = [0.6, 2.4] }",
        "load=[{ region = { x = 60 }, moment = 1 }]",
    ];
    // moment^2 length / (young inertia), which shares alone miss by half.
    assert_near(
        solve(&cpu::open(Number::F32), &case(CANTILEVER, &beam), 1e-6).compliance,
        60.0 * 12.0 / 1.8f64.powi(3),
        0.08,
    );
}
