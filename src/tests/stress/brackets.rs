//! The L-bracket, whose inner corner must round.

use super::{BRACKET, Run};
use crate::device::{Number, cpu};
use crate::optimize::Sequence;
use crate::tests::{assert_near, case, devices, optimize};

const SMALL: [&str; 3] = ["grid.cells=[50, 50]", "load.0.region.y=[0.16, 0.24]", "constraint.0.max=50"];
const FAILURE: &str = include_str!("../../../cases/l-bracket-failure.toml");
const AS_IN_THE_PAPER: &str = "design.finish='none'";

/// The stiffest design of a mass, which reports its stress.
fn stiffest(mass: f64, design: &str) -> Run {
    let limits = format!(
        "constraint=[{{ response = 'stress', max = 1e9, relaxation = 1 }}, {{ response = 'mass', max = {mass} }}]"
    );
    Run::of(BRACKET, &["objective.minimize='compliance'", &limits, design])
}

#[test]
fn nodal_densities_reach_the_papers_mass() {
    let run = Run::of(FAILURE, &[AS_IN_THE_PAPER]);
    run.assert_feasible();
    assert_near(run.values()[0], 0.3608, 0.15);
    let stiffest = stiffest(run.values()[0], "design={ filter = 'nodal', gradient_penalty = 0.001 }");
    assert!(
        (1.05..1.5).contains(&(run.solution.compliance / stiffest.solution.compliance)),
        "{}",
        stiffest.solution.compliance
    );
    assert!(stiffest.values()[1] > 1.3 * 42.42 && run.corner() < stiffest.corner(), "{}", run.corner());
}

#[test]
fn a_larger_gradient_penalty_or_a_smaller_relaxation_costs_mass() {
    let mass = |setting: &str| {
        let run = Run::of(FAILURE, &[AS_IN_THE_PAPER, setting]);
        run.assert_feasible();
        run.values()[0]
    };
    let masses = ["1e-4", "1e-3", "1e-2"].map(|penalty| mass(&format!("design.gradient_penalty={penalty}")));
    assert!(masses.is_sorted(), "{masses:?}");
    assert!(mass("constraint.0.relaxation=0.05") > 0.99 * masses[1]);
}

#[test]
fn a_level_set_with_local_limits_is_far_less_stressed_than_the_stiffest() {
    let run = Run::of(include_str!("../../../cases/l-bracket-local-stress.toml"), &[]);
    run.assert_feasible();
    let stiffest = stiffest(run.values()[0], "design.projection='heaviside'");
    assert!(run.values()[1] < 0.75 * stiffest.values()[1] && run.corner() < 0.7, "{:?}", stiffest.values());
}

#[test]
fn every_aggregate_bounds_the_true_peak_in_two_load_cases() {
    let cases = "load=[{ case = 'down', region = { x = 1, y = [0.16, 0.24] }, force = [0, -1] }, \
        { case = 'out', region = { x = 1, y = [0.16, 0.24] }, force = [1, 0] }]";
    for aggregate in ["local", "p_norm", "ks"] {
        let run = Run::of(BRACKET, &[&SMALL[..], &[cases, &format!("constraint.0.aggregate='{aggregate}'")]].concat());
        run.assert_feasible();
        assert!(run.values().len() == 3 && run.solution.volume_fraction < 0.55, "{aggregate}: {:?}", run.values());
        assert_eq!(run.solution.excess_pieces(&run.model), None);
    }
}

#[test]
fn the_result_is_the_lightest_design_that_met_the_limit() {
    let (case, model) = case(BRACKET, &[&SMALL[..], &["design={ method = 'level_set', update = 'spline' }"]].concat());
    let (optimization, mut lightest) = (case.optimization(&model).unwrap(), None::<(usize, f64)>);
    let mut sequence = Sequence::new(&cpu::open(Number::F32), &model, &optimization, case.solver(), None);
    // It stops at the first miss after there has been a design to return.
    while lightest.is_none() || sequence.values().nth(1).unwrap() < 50.5 {
        assert!(sequence.ending().is_none());
        let iteration = sequence.iterate().unwrap();
        if sequence.values().nth(1).unwrap() <= 50.0 && lightest.is_none_or(|(_, mass)| iteration.objective < mass) {
            lightest = Some((iteration.number, iteration.objective));
        }
    }
    let (number, mass) = lightest.unwrap();
    assert_eq!(sequence.best_iteration(), Some(number));
    let values = optimization.values(&model, &sequence.into_solution(&mut None).unwrap());
    assert_near(values[0], mass, 1e-6);
    assert!(values[1] < 50.05);
}

#[test]
fn the_shaders_take_the_same_first_steps() {
    let tiny = ["grid.cells=[30, 30]", "optimizer.max_iterations=8", "solver.tolerance=1e-6"];
    for design in
        ["filter = 'density'", "filter = 'nodal'", "method = 'level_set'", "method = 'level_set', update = 'spline'"]
    {
        let problem = case(BRACKET, &[&tiny[..], &[&format!("design={{ {design} }}")]].concat());
        let [native, shaded] = devices().map(|device| optimize(&device, &problem).0);
        assert!((native[7].objective / native[0].objective - 1.0).abs() > 2e-3, "{design} has not moved");
        assert_near(shaded[7].objective, native[7].objective, 1e-3);
        assert_near(shaded[7].compliance, native[7].compliance, 5e-3);
    }
}
