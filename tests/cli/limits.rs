//! Limits on stress and buckling, as a user sets them.

use std::fs;

use serde_json::Value;

use crate::{Desk, number};

const BRACKET: &str = r#"
    grid = { size = [1.0, 1.0], cells = [50, 50] }
    domain.region = { difference = ["all", "corner"] }
    shapes.corner = { x = [0.4, 1.0], y = [0.4, 1.0] }
    material = [{ young = 100.0, poisson = 0.3, density = 1.0 }]
    support = [{ region = { y = 1.0 } }]
    load = [{ region = { x = 1.0, y = [0.16, 0.24] }, force = [0.0, -1.0] }]
    objective.minimize = "mass"
    constraint = [{ response = "stress", max = 48.0 }]
"#;

/// The same, 100 mm wide and 5 mm thick, in steel under 2.5 kN.
const IN_MILLIMETERS: [&str; 7] = [
    "units={ length = 'mm', force = 'N' }",
    "grid={ size = [100, 100], cells = [50, 50], thickness = 5 }",
    "shapes.corner={ x = [40, 100], y = [40, 100] }",
    "material=[{ young = '210 GPa', poisson = 0.3, density = '7850 kg/m^3' }]",
    "support.0.region.y=100",
    "load=[{ region = { x = 100, y = [16, 24] }, force = [0, -2500] }]",
    "constraint.0.max='240 MPa'",
];

fn run(settings: &[&str]) -> (Desk, Value, String) {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), BRACKET).unwrap();
    let flags = settings.iter().flat_map(|setting| ["--set", setting]);
    let ended =
        desk.ok(&Vec::from_iter(["run", "case.toml", "--device", "cpu", "--out", "out"].into_iter().chain(flags)));
    let results = desk.results("out");
    (desk, results, ended.stderr)
}

#[test]
fn a_stress_limit_needs_no_tuning_in_any_units_or_on_a_finer_grid() {
    let runs =
        [(&[][..], 48.0), (&IN_MILLIMETERS, 240.0), (&["grid.cells=[100, 100]"], 48.0)].map(|(settings, limit)| {
            let (_, results, log) = run(settings);
            assert!(results["feasible"] == true && !log.contains("warning"), "{settings:?}: {log}");
            for peak in ["exported.responses.stress", "exported.peak_stress.von_mises"] {
                assert!(
                    (0.9..1.05).contains(&(number(&results, peak) / limit)),
                    "{settings:?}: {}",
                    results["exported"]
                );
            }
            results
        });
    // Later iterations amplify the rounding.
    let early = runs.each_ref().map(|results| number(results, "history.20.volume_fraction"));
    assert!((early[1] / early[0] - 1.0).abs() < 1e-3, "{early:?}");
    // The paper's design has 0.564 of the domain, under a limit that is lower still.
    assert!(runs.iter().all(|results| number(results, "responses.volume_fraction") < 0.564));
}

#[test]
fn a_limit_that_cannot_be_met_is_named_with_its_place_and_its_excess() {
    // The load alone makes a shear stress of 12.5.
    let (_, results, log) = run(&["constraint.0.max=10", "constraint.0.name='yield'", "optimizer.max_iterations=100"]);
    let constraint = &results["constraints"]["yield"];
    assert!(
        results["feasible"] == false && constraint["satisfied"] == false && results.get("best_iteration").is_none()
    );
    assert_eq!(number(constraint, "excess"), number(constraint, "value") - 10.0);
    assert!((number(constraint, "at.0") - 0.4).hypot(number(constraint, "at.1") - 0.4) < 0.1, "{constraint}");
    assert!(log.contains("the design has yield") && log.contains(" at [") && log.contains("misses by"), "{log}");
}

#[test]
fn a_short_run_keeps_its_densities_and_a_longer_one_goes_on_to_finish_them() {
    let (desk, results, _) = run(&["optimizer.max_iterations=30"]);
    desk.ok(&["solve", "case.toml", "--design", "out", "--out", "again"]);
    let ratio = number(&desk.results("again"), "responses.compliance") / number(&results, "responses.compliance");
    assert!((ratio - 1.0).abs() < 1e-4, "{ratio}");
    let resume = ["run", "case.toml", "--device", "cpu", "--out", "out", "--resume"];
    let has_level_set = || fs::read(desk.path("out/design.vti")).unwrap().windows(9).any(|name| name == b"level_set");
    desk.ok(&[&resume[..], &["--set", "optimizer.max_iterations=40"]].concat());
    assert!(!has_level_set());
    desk.ok(&resume);
    assert!(has_level_set());
    let results = desk.results("out");
    assert!(results["feasible"] == true && results["exported"]["feasible"] == true);
}

#[test]
fn choices_that_cannot_work_are_refused_with_the_reason() {
    let (desk, spline) = (Desk::new(), "design={ method = 'level_set', update = 'spline' }");
    fs::write(desk.path("case.toml"), BRACKET).unwrap();
    for (settings, mention) in [
        (["constraint.0.aggregate='local'", "design.method='beso'"], "cannot follow a stress"),
        (["constraint.0.aggregate='local'", "constraint.0.min=1"], "only a `max`"),
        (["constraint.0.aggregate='local'", "constraint.0.exponent=8"], "neither `exponent`"),
        (
            ["objective={ minimize = 'stress', aggregate = 'ks' }", "constraint.0={ response = 'mass', max = 0.3 }"],
            "needs a `max`",
        ),
        (["design.finish='level_set'", "manufacturing.minimum_size=0.06"], "would undo"),
        (["design.filter='nodal'", "manufacturing.minimum_size=0.06"], "needs a filter"),
        ([spline, "manufacturing.casting.draw='x'"], "no gradient"),
        ([spline, "design.knot_spacing=1e-3"], "at least 0.01"),
        ([spline, "optimizer.method='oc'"], "must be `mma`"),
    ] {
        desk.refused(&["check", "case.toml", "--set", settings[0], "--set", settings[1]], 2, mention);
    }
}
