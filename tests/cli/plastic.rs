//! Plasticity, stages and periodic cells.

use std::fs;

use crate::nonlinear::{desk_with, with};
use crate::{Desk, number, repository};

fn metals() -> Desk {
    desk_with(&fs::read_to_string(repository("tests/formats/1/metals.toml")).unwrap())
}

#[test]
fn the_results_have_each_stages_steps_and_curve_and_the_plastic_strain() {
    let desk = metals();
    desk.ok(&with("solve", &["stage.0.name='<b>'", "support.1.stages=['<b>']"]));
    let (results, page) = (desk.results("out"), fs::read_to_string(desk.path("out/report.html")).unwrap());
    let stages =
        Vec::from_iter(results["steps"].as_array().unwrap().iter().map(|step| step["stage"].as_str().unwrap()));
    assert_eq!(stages, ["<b>", "<b>", "shake", "shake"]);
    assert!(results["steps"][0]["reactions"].get("grip").is_none() && results["reactions"].get("punch").is_none());
    assert!((number(&results, "responses.end_force") / number(&results, "reactions.grip.1") - 1.0).abs() < 1e-4);
    assert!(number(&results, "responses.plastic_work") > 0.0);
    assert!(page.contains("Stage &lt;b&gt;") && page.contains("Stage shake") && page.contains("Plastic strain"));
    assert!(
        String::from_utf8_lossy(&fs::read(desk.path("out/design.vti")).unwrap()).contains("Name=\"plastic_strain\"")
    );
}

#[test]
fn a_periodic_cell_needs_no_load_for_its_stiffness_and_warns_of_a_uniform_start() {
    let desk = desk_with(
        "grid = { size = [1, 1], cells = [6, 5], periodic = true }\nmaterial = [{ young = 0.91, poisson = 0.3 }]",
    );
    desk.ok(&with("solve", &[]));
    for (entry, value) in [("0.0", 1.0), ("1.0", 0.3), ("2.2", 0.35), ("0.2", 0.0)] {
        assert!((number(&desk.results("out"), &format!("homogenized_stiffness.{entry}")) - value).abs() < 1e-6);
    }
    let limited = [
        "constraint=[{ response = 'volume_fraction', max = 0.5 }]",
        "design.start='uniform'",
        "optimizer.max_iterations=2",
    ];
    assert!(desk.ok(&with("run", &limited)).stderr.contains("stationary"));
    assert_eq!(desk.results("out")["goal"]["response"], "homogenized_stiffness");
}

#[test]
fn a_stage_that_collapses_is_named_and_the_steps_before_are_kept() {
    let desk = metals();
    let crushing = [
        "material=[{ law = 'j2', young = 1000, poisson = 0.3, yield_stress = 3 }]",
        "support.2.stages=['bend']",
        "support.2.displacement.y=-0.1",
    ];
    let load = "load=[{ region = { x = 2 }, force = [20, 0], stages = ['shake'] }]";
    desk.refused(&with("solve", &[&crushing[..], &[load]].concat()), 1, "stage \"shake\"");
    assert_eq!(desk.results("out")["status"], "incomplete");
    assert_eq!(desk.results("out")["steps"][1]["amplitude"], 1.0);
}

#[test]
fn a_checkpoint_of_two_metals_in_format_1_is_resumed() {
    let desk = metals();
    fs::create_dir(desk.path("out")).unwrap();
    fs::copy(repository("tests/formats/1/checkpoint-plastic.trabec"), desk.path("out/checkpoint.trabec")).unwrap();
    let longer = with("run", &["optimizer.max_iterations=6"]);
    assert!(desk.ok(&[&longer[..], &["--resume"]].concat()).stderr.contains("resuming after iteration 4"));
    assert!(number(&desk.results("out"), "history.4.objective") > number(&desk.results("out"), "history.3.objective"));
}

#[test]
fn what_cannot_work_is_refused_with_its_cause() {
    let desk = metals();
    for (setting, mention) in [
        ("material.0={ law = 'j2', young = 1, poisson = 0.3 }", "yield_stress"),
        ("material.0.hardening=-1", "hardening"),
        ("material.0.yield_stress=1e-9", "same unit"),
        ("material.0.saturation_stress=1", "does not soften"),
        ("material.0.saturation_stress=9", "saturation_rate"),
        ("material.0.law='linear'", "does not apply"),
        ("analysis.element='vem'", "hourglass"),
        ("analysis.amplitude=[0, 2]", "each has its own"),
        ("support.1.stages=['bent']", "bend"),
        ("support.2.stages=['bend']", "conflicts"),
        ("stage.1.name='bend'", "stage"),
        ("stage.1.amplitude=[0, 0, 1]", "first segment"),
        ("stage.1.steps=5000", "limit of 10000"),
        ("load=[{ strain.xx = 0.1 }]", "periodic = true"),
        ("grid.periodic=true", "loaded as a whole"),
        ("constraint.0.response='homogenized_stiffness'", "periodic = true"),
        ("constraint.0.response='price'", "needs `density`"),
        ("constraint.0.response='potential_energy'", "elastic laws"),
        ("objective.terms.0.response='stress'", "cannot be a term"),
        ("design.yield_penalty=4", "at most `penalty`"),
        ("optimizer.method='zpr'", "mixing"),
    ] {
        desk.refused(&with("check", &[setting]), 2, mention);
    }
    let adrift =
        ["support=[{ region = { x = 0 }, stages = ['bend'] }]", "load=[{ region = { x = 2 }, force = [0, 1] }]"];
    desk.refused(&with("check", &adrift), 2, "in stage \"shake\"");
}
