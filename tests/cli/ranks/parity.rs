//! The same results on any number of ranks.

use std::collections::BTreeMap;
use std::fs;

use serde_json::Value;

use super::with_settings;
use crate::{Desk, number};

/// Thirteen layers divide among no number of ranks, and a probe lies where two of them meet.
const BEAM: &str = r#"
    grid = { size = [2.0, 1.0, 1.3], cells = [20, 10, 13] }
    material = [{ young = 1.0, poisson = 0.3, density = 1.0, expansion = 1e-3 }]
    support = [{ name = "wall", region = { x = 0.0 } }]
    load = [{ region = { x = 2.0, z = 0.6 }, force = [0.0, 0.2, -1.0] }]
    probe = [{ name = "seam", at = [0.3, 0.1, 0.7] }]
    constraint = [{ response = "volume_fraction", max = 0.4 }]
    optimizer.max_iterations = 10
    shapes.bore = { cylinder = { from = [0.7, -1, 0.65], to = [0.7, 2, 0.65], radius = 0.33 } }
"#;

const BORED: &str = "domain.region={ difference = ['all', 'bore'] }";
const LEVEL_SET: &str = "design.method='level_set'";
const SHORT: &str = "optimizer.max_iterations=3";

fn beam() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), BEAM).unwrap();
    desk
}

/// Those of design.vti, by name.
fn arrays(desk: &Desk, folder: &str) -> BTreeMap<String, Vec<f64>> {
    let bytes = fs::read(desk.path(folder).join("design.vti")).unwrap();
    let start = bytes.windows(3).position(|window| window == b">\n_").unwrap() + 3;
    let array = |line: &str| {
        let attribute = |key: &str| Some(line.split_once(&format!(" {key}=\""))?.1.split_once('"')?.0);
        let (length, values) = bytes[start + attribute("offset")?.parse::<usize>().unwrap()..].split_first_chunk()?;
        let values = &values[..u64::from_ne_bytes(*length) as usize];
        let values = match attribute("type")? {
            "Float32" => values.as_chunks().0.iter().map(|&value| f32::from_ne_bytes(value).into()).collect(),
            _ => values.as_chunks().0.iter().map(|&value| f64::from_ne_bytes(value)).collect(),
        };
        Some((attribute("Name")?.to_owned(), values))
    };
    str::from_utf8(&bytes[..start]).unwrap().lines().filter_map(array).collect()
}

fn column(results: &Value, name: &str) -> Vec<f64> {
    results["history"].as_array().into_iter().flatten().map(|row| number(row, name)).collect()
}

/// Relative to the largest.
fn distance(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let largest = expected.iter().fold(f64::MIN_POSITIVE, |largest, value| value.abs().max(largest));
    found.iter().zip(expected).fold(0.0, |most, (a, b)| ((a - b).abs() / largest).max(most))
}

/// `start` is the command with its flags. The `figures` of the summary are compared too.
#[track_caller]
fn assert_alike(desk: &Desk, start: &[&str], settings: &[&str], counts: &[usize], figures: &[&str]) {
    let arguments = |out| with_settings(&[start, &["case.toml", "--threads", "1", "--out", out]].concat(), settings);
    desk.ok(&arguments("one"));
    let one = desk.results("one");
    for &ranks in counts {
        desk.ok_on(ranks, &arguments("several"));
        let (several, what) = (desk.results("several"), format!("{ranks} ranks, {start:?}, {settings:?}"));
        assert_eq!(several["ranks"].as_array().unwrap().len(), ranks);
        assert_eq!(several["iterations"], one["iterations"]);
        for (found, expected) in column(&several, "objective").into_iter().zip(column(&one, "objective")) {
            assert!((found / expected - 1.0).abs() < 1e-4, "{what}: {found}, {expected}");
        }
        let steps = [&several, &one].map(|results| column(results, "solver_iterations").iter().sum::<f64>());
        assert!((steps[0] - steps[1]).abs() <= 0.1 * steps[1], "{what}: {steps:?} steps");
        // After a few iterations the exported shape may not carry its load yet.
        let exported = [&one, &several].map(|results| results.get("exported").map(|_| &"exported.objective"));
        assert_eq!(exported[0], exported[1], "{what}");
        let always = ["responses.compliance", "responses.volume", "peak_stress.von_mises"];
        for figure in figures.iter().chain(&always).chain(exported[0]) {
            assert!(distance(&[number(&several, figure)], &[number(&one, figure)]) < 1e-3, "{what}: {figure}");
        }
        let fields = arrays(desk, "several");
        for (name, expected) in arrays(desk, "one") {
            assert!(distance(&fields[&name], &expected) < 1e-2, "{what}: {name}");
        }
        if desk.path("one/design.stl").exists() {
            let volumes = ["several", "one"].map(|folder| desk.closed_volume(&format!("{folder}/design.stl")));
            assert!((volumes[0] / volumes[1] - 1.0).abs() < 1e-3, "{what}: {volumes:?}");
        }
    }
}

const CPU: [&str; 3] = ["run", "--device", "cpu"];
const GPU: [&str; 3] = ["run", "--device", "gpu"];
const FIGURES: [&str; 4] =
    ["exported.objective", "reactions.wall.2", "probes.seam.von_mises", "probes.seam.displacement.2"];

#[test]
fn one_to_four_ranks_take_the_same_first_ten_iterations_on_both_back_ends() {
    for start in [CPU, GPU] {
        assert_alike(&beam(), &start, &[], &[2, 3, 4], &FIGURES);
    }
}

#[test]
fn level_sets_on_cut_cells_agree() {
    assert_alike(&beam(), &CPU, &[LEVEL_SET, BORED], &[2, 3, 4], &FIGURES);
    assert_alike(&beam(), &GPU, &[LEVEL_SET, BORED, SHORT, "manufacturing.symmetry.z=0.6"], &[3], &FIGURES);
    for design in [
        "design={ method = 'level_set', update = 'ball_cutting', ball_radius = 0.3 }",
        "design={ method = 'level_set', update = 'reaction_diffusion' }",
        "design={ method = 'level_set', update = 'spline' }",
        "design={ method = 'beso' }",
    ] {
        assert_alike(&beam(), &CPU, &[design, SHORT], &[4], &FIGURES);
    }
}

#[test]
fn wide_filters_and_rules_reach_across_several_slabs() {
    for settings in [
        &["design.radius=0.55"][..],
        &[
            "design.filter='pde'",
            "load.1={ region = 'all', gravity = [0, 0, -1] }",
            "load.2={ region = 'all', temperature_change = 100 }",
        ],
        &["manufacturing={ symmetry = { z = 0.6 }, overhang = { build = '+x' } }"],
        &["manufacturing={ extrusion = 'z' }"],
        &["manufacturing={ casting = { draw = 'z', halves = 2 }, minimum_size = 0.4 }"],
        &["manufacturing={ overhang = { build = '-z' } }"],
        &[LEVEL_SET, "manufacturing={ casting = { draw = 'z', halves = 2 } }"],
    ] {
        assert_alike(&beam(), &CPU, &[settings, &[SHORT]].concat(), &[4], &FIGURES);
    }
}

#[test]
fn a_coarse_start_and_levels_on_fewer_ranks_agree() {
    assert_alike(&beam(), &CPU, &["grid.cells=[40, 32, 32]", "optimizer.max_iterations=30"], &[4], &FIGURES);
}

#[test]
fn modes_and_weak_supports_agree() {
    let settings = [BORED, "support.0.region={ on = 'bore' }", "analysis={ buckling_modes = 2, vibration_modes = 2 }"];
    let figures = ["buckling_factors.1", "frequencies.1", "reactions.wall.2"];
    assert_alike(&beam(), &["solve", "--device", "cpu"], &settings, &[4], &figures);
    assert_alike(&beam(), &["solve", "--device", "gpu"], &["grid.cells=[8, 4, 7]", settings[2]], &[2], &figures);
}

#[test]
fn nonlinear_laws_and_their_adjoint_sweeps_agree() {
    for (example, cells) in [
        ("five-materials", "grid.cells=[48, 30]"),
        ("l-bracket-local-stress", "grid.cells=[40, 40]"),
        ("damage-cantilever", "grid.cells=[32, 16]"),
        ("impact-beam", "grid.cells=[40, 10]"),
        ("subloading-two-metals", "grid.cells=[24, 12]"),
        ("bumper-3d", "grid.cells=[12, 4, 8]"),
    ] {
        assert_alike(&Desk::with(example), &CPU, &[cells, SHORT], &[3], &[]);
    }
    let plastic = "material.0={ law = 'j2', young = 1, poisson = 0.3, yield_stress = 3, hardening = 0.2 }";
    let settings = [
        plastic,
        "grid.cells=[6, 2, 5]",
        "load.0.region={ x = 2 }",
        "analysis.steps=2",
        SHORT,
        "output.reanalyze=false",
    ];
    assert_alike(&beam(), &GPU, &settings, &[2], &["reactions.wall.2"]);
}

#[test]
fn a_stored_design_is_read_in_pieces() {
    let desk = beam();
    desk.ok_on(2, &with_settings(&["run", "case.toml", "--device", "cpu", "--out", "stored"], &[LEVEL_SET]));
    assert_alike(&desk, &["solve", "--device", "cpu", "--design", "stored"], &[], &[3], &FIGURES[1..]);
    assert_alike(
        &desk,
        &[&CPU[..], &["--design", "stored"]].concat(),
        &["grid.cells=[20, 10, 40]", SHORT],
        &[4],
        &FIGURES,
    );
}
