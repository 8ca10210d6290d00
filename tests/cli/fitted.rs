//! Trimmed cells, moved nodes, magnetostatics, meshes from files and adaptive cells: their results, and what they refuse.

use std::fs;

use crate::{DEVICES, Desk, number, repository};

fn command<'a>(name: &'a str, out: &'a str, settings: &[&'a str]) -> Vec<&'a str> {
    let settings = settings.iter().flat_map(|&setting| ["--set", setting]);
    [name, "case.toml", "--out", out].into_iter().chain(settings).collect()
}

#[test]
fn the_examples_for_solve_have_their_exact_values() {
    let examples =
        [("inclusion", "probes.inside.temperature", -0.512), ("polygon-block", "probes.center.displacement.0", -1.0)];
    for (example, path, exact) in examples {
        let desk = Desk::with(example);
        for device in DEVICES {
            desk.ok(&["solve", "case.toml", "--out", device, "--device", device]);
            assert!((number(&desk.results(device), path) - exact).abs() < 0.02, "{example}");
            assert!(desk.path(device).join("design.vtu").exists());
        }
    }
}

#[test]
fn a_level_set_on_fitted_cells_is_analyzed_again_as_it_was() {
    let examples = [
        ("trimmed-cantilever", "grid.cells=[40, 32]", "responses.compliance"),
        ("motor-pole", "grid.cells=[48, 32]", "probes.gap.flux_density.1"),
    ];
    for (example, cells, path) in examples {
        let desk = Desk::with(example);
        desk.ok(&command("run", "out", &[cells, "optimizer.max_iterations=12"]));
        desk.ok(&[&command("solve", "again", &[cells])[..], &["--design", "out"]].concat());
        let [first, again] = ["out", "again"].map(|folder| number(&desk.results(folder), path));
        assert!((again / first - 1.0).abs() < 1e-4, "{example}: {again} against {first}");
    }
}

#[test]
fn a_feature_that_is_too_thin_is_reported_with_its_place() {
    let speck = "{ sphere = { center = [0.71875, 0.65625], radius = 0.02 } }";
    let (desk, material) = (Desk::with("inclusion"), format!("material.2={{ conductivity = 5, region = {speck} }}"));
    let ended = desk.ok(&command("solve", "out", &["grid.cells=[32, 32]", &material]));
    assert!(ended.stderr.contains("too thin") && ended.stderr.contains("at [0.7"), "{}", ended.stderr);
    assert!(!desk.ok(&command("solve", "out", &["grid.cells=[32, 32]"])).stderr.contains("too thin"));

    let pinhole = "domain.region={ difference = ['all', { sphere = { center = [10.5, 20.5], radius = 0.4 } }] }";
    let ended = Desk::with("trimmed-cantilever").ok(&command("solve", "out", &[pinhole]));
    assert!(ended.stderr.contains("between the nodes in 1 cell, one at [10.5, 20.5]"), "{}", ended.stderr);
}

#[test]
fn what_a_discretization_cannot_do_is_refused_with_the_reason() {
    let faults: [(&str, &[(&str, &str)]); 5] = [
        (
            "trimmed-cantilever",
            &[
                ("design={}", "needs a level set"),
                ("design={ method = 'beso' }", "needs a level set"),
                ("design={ method = 'boundary' }", "needs a level set"),
                ("design.floor=1e-3", "removes the void"),
                ("analysis.buckling_modes=1", "no modes"),
                ("analysis.kinematics='finite'", "analysis.discretization"),
            ],
        ),
        (
            "inclusion",
            &[
                ("grid.cells=[31, 32]", "even counts"),
                ("load.0.heat_source='1 / x'", "is inf at"),
                ("support.0.temperature='sqrt(x)'", "is NaN at"),
                ("material.0.permeability=2", "needs `physics = \"magnetostatic\"`"),
            ],
        ),
        (
            "motor-pole",
            &[
                ("support=[]", "holds the potential"),
                ("analysis.discretization='cut'", "must be \"moved\""),
                ("material.1.saturation=1", "straight line"),
                ("material.0={ saturation = 1 }", "permeability"),
                ("objective={}", "no compliance"),
                ("objective.curve=['100 * t', 23]", "leaves the grid at [24.0"),
                ("objective.curve=[0, 23]", "shorter than a cell"),
                ("objective.target='1 / t'", "is inf at t = 0"),
                ("design={}", "needs a level set"),
                ("design.shape={ on = 'shoe' }", "needs a volume"),
                ("load=[{ current = 1, case = 'a' }, { current = 2, case = 'b' }]", "only one load case"),
                ("load=[{ force = [1, 0], region = 'magnet' }]", "is for solids"),
            ],
        ),
        (
            "adaptive-cantilever",
            &[
                ("analysis.levels=4", "at most 3"),
                ("analysis.element='fbar'", "must be \"vem\""),
                ("design={ method = 'level_set' }", "needs a linear analysis"),
            ],
        ),
        ("polygon-block", &[("grid.mesh='case.toml'", "cannot use the mesh"), ("grid.size=[1, 1]", "cannot go with")]),
    ];
    for (example, faults) in faults {
        let desk = Desk::with(example);
        faults.iter().for_each(|(setting, cause)| desk.refused(&command("run", "out", &[setting]), 2, cause));
    }
}

#[test]
fn a_tree_in_format_1_is_resumed() {
    let (desk, samples) = (Desk::new(), repository("tests/formats/1"));
    fs::copy(samples.join("adaptive.toml"), desk.path("case.toml")).unwrap();
    fs::create_dir(desk.path("out")).unwrap();
    fs::copy(samples.join("checkpoint-adaptive.trabec"), desk.path("out/checkpoint.trabec")).unwrap();
    let longer = |out| [&command("run", out, &["optimizer.max_iterations=8"])[..], &["--resume"]].concat();
    assert!(desk.ok(&longer("out")).stderr.contains("resuming after iteration 4"));
    desk.ok(&longer("whole"));
    let [resumed, whole] = ["out", "whole"].map(|folder| number(&desk.results(folder), "history.7.objective"));
    assert!((resumed / whole - 1.0).abs() < 1e-2, "{resumed} against {whole}");
}
