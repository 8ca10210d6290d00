//! Objectives and constraints, and the keys of heat and springs.

use super::{assert_refused, block};
use crate::optimize::settings::{Method, Optimization};

const LIMIT: &str = "constraint=[{ response = 'volume_fraction', max = 0.5 }]";
const PROBE: &str = "probe=[{ name = 'tip', at = [8, 1, 2] }]";
const TWO_CASES: &str = "load=[{ case = 'a', region = { x = 8 }, force = [1, 0, 0] }, \
    { case = 'b', region = { x = 8 }, force = [0, 1, 0] }]";
const HEAT: [&str; 3] = ["analysis.physics=heat", "material=[{ conductivity = 1 }]", "load=[{ heat_source = 1 }]"];

fn optimization(overrides: &[&str]) -> Optimization {
    let case = block(overrides).unwrap();
    case.optimization(&case.model().unwrap().0).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_name_stands_for_one_figure() {
    let constraints = "constraint=[{ response = 'compliance', max = 9 }, { response = 'compliance', case = 'b', max = 9 }, \
        { response = 'displacement', probe = 'tip', max = 1 }, { response = 'displacement', case = 'a', max = 1 }, \
        { response = 'volume', region = { x = [0, 4] }, max = 9, name = 'root' }]";
    let optimization = optimization(&[PROBE, TWO_CASES, constraints]);
    let names: Vec<_> = optimization.responses().map(|named| named.name.as_str()).collect();
    let expected =
        ["compliance", "compliance", "compliance_1", "displacement:a", "displacement:b", "displacement_3", "root"];
    assert_eq!(names, expected);
}

#[test]
fn a_deflection_limit_holds_both_ways_unless_it_has_a_sign() {
    for (component, min) in [("z", Some(-2.0)), ("+z", None), ("-z", None)] {
        let limit =
            format!("constraint=[{{ response = 'displacement', probe = 'tip', component = '{component}', max = 2 }}]");
        assert_eq!(optimization(&[PROBE, &limit]).constraints[0].min, min);
    }
}

#[test]
fn optimality_criteria_are_the_default_only_where_they_hold() {
    assert_eq!(optimization(&[LIMIT]).optimizer.method, Method::Criteria(0));
    for other in [
        &["material.0.density=1", "load.1={ gravity = [0, 0, -1] }"][..],
        &["material.0.expansion=1", "load.1={ temperature_change = 1 }"],
        &["constraint.0.min=0.1"],
        &["constraint.1={ response = 'volume', region = { x = [0, 4] }, max = 9 }"],
        &["objective.minimize=displacement"],
    ] {
        assert_eq!(optimization(&[&[LIMIT], other].concat()).optimizer.method, Method::MovingAsymptotes, "{other:?}");
    }
}

#[test]
fn a_goal_that_makes_no_sense_is_refused() {
    assert_refused(&[
        (&[LIMIT, "objective={ minimize = 'mass' }"], "needs `density`"),
        (&[LIMIT, "objective={ minimize = 'volume', maximize = 'volume' }"], "cannot stand beside"),
        (&[LIMIT, TWO_CASES, "objective.minimize=displacement"], "needs `case`"),
        (&[LIMIT, "objective.minimize=temperature"], "not a response of this physics"),
        (&[LIMIT, "objective.minimize=displacement", "optimizer.method=oc"], "and `mma` any problem"),
        (&[LIMIT, "objective={ minimize = 'displacement', region = { x = 0 } }"], "only where supports hold it"),
        (&[LIMIT, PROBE, "objective={ minimize = 'displacement', probe = 'top' }"], "the nearest is \"tip\""),
        (&[LIMIT, "objective.case=a"], "no load case is named"),
        (&[LIMIT, "constraint.0.probe=tip"], "does not apply to `volume_fraction`"),
        (&[LIMIT, "constraint.0.name=seconds"], "already names another figure"),
        (&[LIMIT, "constraint.0.min=0.6"], "must be at least `min`"),
        (&["constraint=[{ response = 'volume' }]"], "needs `max` or `min`"),
        (&["constraint=[{ response = 'volume', min = 65 }]"], "no design has a volume above 64"),
        (&["constraint=[{ response = 'displacement', max = -1 }]"], "must be greater than 0"),
        (&["objective.minimize=volume"], "a limit on how the design performs"),
    ]);
}

#[test]
fn heat_and_solids_keep_to_their_own_keys() {
    let heat = |more: &[&'static str]| [&HEAT[..], more].concat();
    assert_refused(&[
        (&["load.1={ heat_source = 1 }"], "needs `physics = \"heat\"`"),
        (&["load.1={ temperature_change = 1 }"], "needs `expansion`"),
        (&heat(&["support.0.fix=['x']"]), "is for solids"),
        (&heat(&["material=[{ young = 1, poisson = 0 }]"]), "needs `conductivity`"),
        (&heat(&[LIMIT, "load.0.heat_source=-1", "objective.minimize=temperature"]), "draws heat"),
        (&heat(&["support=[]"]), "has nowhere to go"),
        (&heat(&["load=[]"]), "supports at different temperatures"),
        (&heat(&["support.1={ region = { y = 0 }, temperature = 5 }"]), "different temperatures"),
        (&heat(&["load=[{ region = { x = 8, y = 0 }, heat_flux = 1 }]"]), "selects no surface"),
    ]);
}

#[test]
fn a_spring_is_no_support() {
    let sliding = ["support.0.fix=['x', 'z']", "spring=[{ region = { x = 8 }, stiffness = [0, 1, 0] }]"];
    assert_refused(&[
        (&sliding, "a [[support]] must do that"),
        (&["spring=[{ name = 'support_0', region = { x = 8 }, stiffness = [0, 1, 0] }]"], "repeats a support's name"),
    ]);
}

#[test]
fn limits_on_heat_are_measured_from_the_held_temperature() {
    let limits = "constraint=[{ response = 'temperature', max = 301 }, { response = 'compliance', max = 19210 }]";
    let constraints = optimization(&[&HEAT[..], &["support.0.temperature=300", limits]].concat()).constraints;
    // The source gives 64, so 19200 of the compliance is the held temperature's.
    assert!(constraints[0].allows(301.0005, 1e-3) && !constraints[0].allows(301.002, 1e-3));
    assert!(constraints[1].allows(19210.005, 1e-3) && !constraints[1].allows(19210.02, 1e-3));
}
