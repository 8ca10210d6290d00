//! Subloading, damage and impact.

use std::fs;

use crate::nonlinear::{desk_with, with};
use crate::{DEVICES, Desk, number, repository};

const SMALL_BEAM: [&str; 3] = ["grid.cells=[20, 8]", "design.radius=1.2", "analysis.steps=3"];

/// It carries 66.2 at most.
const BAR: &str = r#"
    grid = { size = [2, 1], cells = [4, 2] }
    material = [{ law = "damage", young = 20000, poisson = 0.3, yield_stress = 20, hardening = 2000, damage_threshold = 0.01, damage_rate = 15, nonlocal_length = 2 }]
    support = [{ region = { x = 0 }, fix = ["x"] }, { region = { y = 0 }, fix = ["y"] }]
    load = [{ region = { x = 2 }, force = [100, 0] }]
    analysis = { times = [0, 2], steps = 4, inertia = false }
"#;

fn nested() -> Desk {
    desk_with(&fs::read_to_string(repository("tests/formats/1/nested.toml")).unwrap())
}

#[test]
fn an_impact_has_its_times_its_energies_and_its_series() {
    let desk = Desk::with("impact-beam");
    desk.ok(&with("run", &[&SMALL_BEAM[..], &["optimizer.max_iterations=2", "output.time_series=4"]].concat()));
    let (results, read) =
        (desk.results("out"), |name: &str| String::from_utf8_lossy(&fs::read(desk.path(name)).unwrap()).into_owned());
    assert_eq!([number(&results, "steps.2.time"), number(&results, "time")], [1.5e-6, 3e-6]);
    let parts: f64 =
        ["kinetic", "elastic", "plastic", "loss"].iter().map(|part| number(&results, &format!("energy.{part}"))).sum();
    assert!(
        (parts / number(&results, "responses.absorbed_energy") - 1.0).abs() < 1e-12
            && number(&results, "energy.kinetic") > 0.0
    );
    let series = read("out/steps/step.pvd");
    assert!(
        series.contains(r#"timestep="0.000003" part="0" file="step_0006.vti""#)
            && series.matches("<DataSet").count() == 2
    );
    assert!(
        ["velocity", "plastic_strain", "density_1"].iter().all(|name| read("out/steps/step_0004.vti").contains(name))
    );
    assert!(read("out/report.html").contains("kinetic energy"));

    desk.refused(&with("solve", &[&SMALL_BEAM[..], &["support.1.displacement.y=-1e30"]].concat()), 1, "");
    assert_eq!(desk.results("out")["status"] == "incomplete", read("out/steps/step.pvd") != series);

    fs::write(desk.path("case.toml"), read("case.toml").replace("time_series = 2", "")).unwrap();
    desk.ok(&with("solve", &SMALL_BEAM));
    assert!(!desk.path("out/steps").exists());
}

#[test]
fn a_step_that_keeps_failing_ends_with_its_time_its_load_and_the_steps_before() {
    let desk = desk_with(BAR);
    for device in DEVICES {
        desk.refused(&[&with("solve", &[])[..], &["--device", device]].concat(), 1, "load factor of 0.66");
        let results = desk.results("out");
        assert!(results["status"] == "incomplete" && (number(&results, "time") - 1.324).abs() < 0.005);
        assert!(number(&results, "steps.1.time") == 1.0 && (number(&results, "peak_load.force") - 66.2).abs() < 0.2);
    }
    let limited = ["constraint=[{ response = 'volume_fraction', max = 0.9 }]", "optimizer.max_iterations=2"];
    desk.refused(&with("run", &limited), 1, "at a time of");
    assert!(desk.path("out/checkpoint.trabec").exists());
    let fields = String::from_utf8_lossy(&fs::read(desk.path("out/design.vti")).unwrap()).into_owned();
    assert!(fields.contains("Name=\"damage\"") && fields.contains("Name=\"nonlocal_plastic_strain\""));
}

#[test]
fn the_peak_load_of_a_driven_body_is_not_its_weight() {
    let (desk, driven) = (desk_with(BAR), "support.2={ region = { x = 2 }, displacement.x = 0.16 }");
    desk.ok(&with("solve", &[driven, "material.0.density=1", "load=[{ gravity = [0, -1e-3] }]", "analysis.steps=16"]));
    assert!((number(&desk.results("out"), "peak_load.force") - 66.2).abs() < 0.2);
}

#[test]
fn reaction_diffusion_takes_the_same_steps_on_both_back_ends_and_from_a_stored_checkpoint() {
    let (desk, longer) = (nested(), with("run", &["optimizer.max_iterations=7"]));
    fs::create_dir(desk.path("out")).unwrap();
    fs::copy(repository("tests/formats/1/checkpoint-nested.trabec"), desk.path("out/checkpoint.trabec")).unwrap();
    let ended = desk.ok(&[&longer[..], &["--resume"]].concat());
    assert!(ended.stderr.contains("resuming after iteration 4") && ended.stderr.contains("approximate"));
    let resumed = desk.results("out");
    assert_eq!(resumed["gradients"], "approximate");
    for device in DEVICES {
        desk.ok(&[&longer[..], &["--device", device]].concat());
        let [whole, resumed] = [&desk.results("out"), &resumed].map(|results| number(results, "history.6.objective"));
        assert!((whole / resumed - 1.0).abs() < 2e-3, "{device}: {whole} against {resumed}");
    }
    assert!(desk.ok(&[&with("check", &[])[..], &["--gradients"]].concat()).stdout.contains("approximate"));
}

#[test]
fn what_cannot_work_is_refused_with_its_cause() {
    let refuse = |desk: Desk, faults: &[(&str, &str)]| {
        faults.iter().for_each(|(setting, mention)| desk.refused(&with("check", &[setting]), 2, mention));
    };
    refuse(
        nested(),
        &[
            ("material.1.nonlocal_length=1", "nonlocal_modulus"),
            ("material.0.nonlocal_length=1e6", "times the grid's size"),
            ("material.0.elastic_ratio=0", "at least 0.01"),
            ("material.0.damage_rate=1", "does not apply"),
            ("objective.maximize='absorbed_energy'", "serves only"),
            ("objective.maximize='damage'", "law = \"damage\""),
            ("stage=[{ name = 'a' }]", "cannot follow stages"),
            ("constraint.0.min=0.1", "each a `max`"),
            ("design.filter='pde'", "nodal"),
            ("optimizer.diffusion_length=1e3", "100 cells"),
            ("analysis.inertia=true", "needs `times`"),
            ("analysis.times=[0, 1]", "needs `density`"),
        ],
    );
    refuse(
        Desk::with("impact-beam"),
        &[
            ("analysis={ kinematics = 'finite' }", "rate_dependence = false"),
            ("analysis.times=[0, 1e-6]", "each of the 3 values"),
            ("analysis.times=[0, 2e-6, 1e-6]", "and rise"),
            ("analysis.times=[0, 1e-15, 1]", "shorter"),
            ("analysis.times=[0, 1e-17, 2e-17]", "to cross a cell"),
            ("analysis.hht_alpha=0.1", "at most 0"),
            ("analysis.prescribed_energy=1", "`times` prescribes"),
            ("objective.maximize='end_force'", "last step moves"),
            ("optimizer.method='oc'", "mixing"),
        ],
    );
    let cast = with("check", &["optimizer.method='reaction_diffusion'", "manufacturing.casting.draw='y'"]);
    Desk::with("mbb").refused(&[&cast[..], &["--set", "design={}"]].concat(), 2, "bends the amounts");
    let steered = with("check", &["analysis={ prescribed_energy = 1 }"]);
    desk_with(BAR).refused(&steered, 2, "nonlocal law");
    let staged = with("check", &["analysis={}", "stage=[{ name = 'a', times = [0, 1] }, { name = 'b' }]"]);
    desk_with(BAR).refused(&staged, 2, "every stage has its own");
    let hurried =
        with("check", &["analysis={}", "stage=[{ name = 'a', times = [0, 1] }, { name = 'b', times = [0, 1e-17] }]"]);
    desk_with(BAR).refused(&hurried, 2, "shorter");
}
