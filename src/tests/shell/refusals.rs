//! Cases that cannot work, and what is said of them.

use super::{STRIP, try_open};

#[track_caller]
fn assert_refused(overrides: &[&str], mentions: &[&str]) {
    let outcome = try_open(STRIP, overrides).and_then(|(case, shell)| case.goals(&shell));
    let Err(crate::error::Error::Input(message)) = outcome else { panic!("{overrides:?} is not refused") };
    assert!(mentions.iter().all(|mention| message.contains(mention)), "{overrides:?}: {message}");
}

fn second(origin: &str, edges: &str) -> String {
    format!("patch.1={{ name = 'next', shape = 'plate', origin = {origin}, edges = {edges} }}")
}

#[test]
fn patches_that_do_not_meet_are_named() {
    let square = "[[1, 0, 0], [0, 1, 0]]";
    assert_refused(&[&second("[10.001, 0, 0]", square)], &["a gap of 0.001", "\"strip\"", "\"next\""]);
    assert_refused(&[&second("[10, 0, 0]", "[[1, 0, 0], [0.005, 1, 0]]")], &["a gap of 0.00", "\"next\""]);
    assert_refused(&[&second("[12, 0, 0]", square)], &["no chain of shared edges", "\"next\""]);
    assert_refused(&[&second("[10, 0.5, 0]", square)], &["only a part of an edge", "\"next\""]);
    assert_refused(&[&second("[2, 0, 0]", square)], &["\"next\" lies on patch.0"]);
    assert_refused(
        &["patch=[{ name = 'slit', shape = 'cylinder', radius = 1, length = 2, angles = [0, 359.9] }]"],
        &["a gap", "\"slit\""],
    );
}

#[test]
fn degenerate_patches_are_named() {
    let general = |points: &str| {
        format!("patch.1={{ name = 'next', shape = 'nurbs', knots = [[0, 0, 1, 1], [0, 0, 1, 1]], points = {points} }}")
    };
    for patch in [
        second("[10, 0, 0]", "[[1, 0, 0], [2, 0, 0]]"),
        second("[10, 0, 0]", "[[0, 0, 0], [0, 1, 0]]"),
        general("[[10, 0, 0], [11, 0, 0], [10, 1, 0], [11, 0, 0]]"),
        general("[[10, 0, 0], [11, 1.3, 0], [10, 1, 0], [11, 0, 0]]"),
        "patch.1={ name = 'next', shape = 'sphere', radius = 1, latitudes = [0, 90] }".into(),
    ] {
        assert_refused(&[&patch], &["\"next\" is degenerate at"]);
    }
}

#[test]
fn bad_knots_are_named() {
    for (knots, fault) in [
        ("[0, 0, 2, 1, 1]", "must rise"),
        ("[1, 1, 1, 1]", "must rise"),
        ("[0, 1, 2, 3]", "must begin and end"),
        ("[0, 0, 0, 1, 1]", "must begin and end"),
        ("[0, 0, 1, 1, 2, 2]", "tears the surface"),
        ("[0, 0, 1e-9, 1, 1]", "too close"),
        ("[0, 0, 0, 0, 0, 1, 1, 1, 1, 1]", "of degree 4"),
        ("[0, 0, 1, 2, 2]", "call for 3 x 2 points"),
    ] {
        let points = "[[0, 0, 0], [10, 0, 0], [0, 1, 0], [10, 1, 0]]";
        let patch =
            format!("patch.0={{ name = 'own', shape = 'nurbs', knots = [{knots}, [0, 0, 1, 1]], points = {points} }}");
        assert_refused(&[&patch], &["the knots of patch.0 \"own\"", fault]);
    }
}

#[test]
fn what_cannot_work_is_refused_with_the_reason() {
    let limit = "constraint=[{ response = 'volume_fraction', max = 0.5 }]";
    for (setting, reason) in [
        ("grid.cell_size=1e-9", "too many cells"),
        ("grid.degree=4", "must be 2 or 3"),
        ("grid.cells=[4, 4]", "its body is its patches"),
        ("patch.0.radius=1", "is not for the shape \"plate\""),
        ("support.0.fix=['x', 'y', 'z']", "free to turn about an axis along"),
        ("support.0.region={ x = 3.3 }", "must be an edge or a corner"),
        ("support.0.displacement={ x = 1 }", "its supports only hold"),
        ("load.0.region={ x = 11 }", "selects nothing of the shell"),
        ("load.0.region={ x = 0 }", "no load reaches the shell"),
        ("load=[{ region.x = 10, pressure = 1 }]", "needs an area"),
        ("load=[{ pressure = 1 }]", "nothing is left to design"),
        ("probe.0.at=[5, 0.5, 1]", "is not on the shell"),
        ("analysis.kinematics='finite'", "static and linear"),
        ("design.method='density'", "must be \"level_set\""),
        ("manufacturing.minimum_size=1", "is for bodies on a grid"),
        ("objective.minimize='volume'", "needs a `stress_weight`"),
        ("objective.yield_weight=1", "needs the material's `yield_stress`"),
        ("constraint.0.response='stress'", "give the objective a `yield_weight`"),
        ("constraint.0.max=0.01", "carries the loads"),
        ("constraint=[]", "needs a [[constraint]]"),
    ] {
        assert_refused(&[limit, setting], &[reason]);
    }
}
