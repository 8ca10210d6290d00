//! The response's value, against closed forms and an assembled solver.

use super::BRACKET;
use crate::device::{Number, cpu};
use crate::optimize::Optimizer;
use crate::tests::{assert_near, case, devices, solve};

const SOLID: [&str; 2] = ["design={ initial = 1, projection = 'none' }", "solver.tolerance=1e-6"];

/// Of the first constraint in the solid domain: on each device, and from the solution on the host.
fn values(text: &str, overrides: &[&str]) -> Vec<f64> {
    let problem = case(text, &[&SOLID, overrides].concat());
    let ((case, model), optimization) = (&problem, problem.0.optimization(&problem.1).unwrap());
    let on_device = devices().map(|device| {
        let mut optimizer = Optimizer::new(&device, model, &optimization, &case.solver()).unwrap();
        optimizer.iterate(model).unwrap();
        optimizer.values().nth(1).unwrap()
    });
    [&on_device[..], &optimization.values(model, &solve(&cpu::open(Number::F32), &problem, 1e-6))[1..]].concat()
}

#[test]
fn solid_brackets_have_the_stresses_of_an_assembled_solver() {
    assert_near(solve(&cpu::open(Number::F32), &case(BRACKET, &[]), 1e-6).compliance, 1.1808, 1e-4);
    values(BRACKET, &[]).into_iter().for_each(|peak| assert_near(peak, 77.7, 1e-3));
    // With a load of 0.01 on cells of 0.01, as with a unit load on unit cells.
    let on_top = "load=[{ region = { x = [0.96, 1], y = 0.4 }, force = [0, -0.01] }]";
    for (choice, expected) in
        [("rescale = false, exponent = 10", 0.7867), ("aggregate = 'ks'", 0.7578), ("aggregate = 'p_norm'", 0.7578)]
    {
        let limit = format!("constraint.0={{ response = 'stress', max = 0.65, {choice} }}");
        values(BRACKET, &[on_top, &limit]).into_iter().for_each(|value| assert_near(value, expected, 2e-4));
    }
}

const SQUARE: &str = r#"
    grid = { size = [1.0, 1.0], cells = [4, 4] }
    material = [{ young = 100.0, poisson = 0.3 }]
    support = [{ region = { x = 0, y = 0 } }, { region = { x = 1, y = 0 }, fix = ["y"] }]
    objective.minimize = "volume"
    constraint = [{ response = "stress", max = 2.5, strength_ratio = 3 }]
"#;

fn tractions(normal: f64, shear: f64) -> String {
    let sides =
        [("x = 1", [normal, shear]), ("x = 0", [-normal, -shear]), ("y = 1", [shear, 0.0]), ("y = 0", [-shear, 0.0])];
    let loads = sides.iter().filter(|(_, traction)| *traction != [0.0; 2]);
    let loads = loads.map(|(side, traction)| format!("{{ region = {{ {side} }}, traction = {traction:?} }}"));
    format!("load=[{}]", Vec::from_iter(loads).join(", "))
}

#[test]
fn unequal_strengths_are_reached_in_tension_compression_and_shear() {
    for (normal, shear) in [(2.5, 0.0), (-7.5, 0.0), (0.0, 2.5)] {
        values(SQUARE, &[&tractions(normal, shear)]).into_iter().for_each(|value| assert_near(value, 2.5, 2e-6));
    }
}

#[test]
fn raw_smooth_maxima_stay_within_single_precision() {
    for stress in [1e-12, 3e12] {
        let raw = |choice: &str| {
            let limit = format!(
                "constraint.0={{ response = 'stress', max = {stress:e}, rescale = false, exponent = 1000, {choice} }}"
            );
            values(SQUARE, &[&tractions(stress, 0.0), &limit])
        };
        raw("aggregate = 'p_norm'").into_iter().for_each(|value| assert_near(value, stress * 16f64.powf(1e-3), 1e-5));
        raw("aggregate = 'ks'")
            .into_iter()
            .for_each(|value| assert_near(value, stress * (1.0 + 16f64.ln() / 1e3), 1e-5));
    }
}
