//! What a run leaves behind.

use crate::{DEVICES, Desk, number};

const SMALL: [&str; 4] = ["--set", "grid.cells=[20, 10, 10]", "--set", "optimizer.max_iterations=4"];

#[test]
fn runs_repeat_exactly_with_any_number_of_threads() {
    let desk = Desk::with("cantilever");
    // The first is large enough that every kernel is shared among the threads.
    for (device, cells, threads) in
        [("cpu", "grid.cells=[70, 37, 35]", &["1", "2", "7"][..]), ("gpu", "grid.cells=[20, 10, 10]", &["1", "3"])]
    {
        let run = |threads: &&str| {
            let settings =
                ["--set", cells, "--set", "optimizer.max_iterations=9", "--threads", threads, "--device", device];
            desk.ok(&[&["run", "case.toml"], &settings[..]].concat());
            let mut history = desk.results("results/case")["history"].take();
            history.as_array_mut().unwrap().iter_mut().for_each(|row| row["seconds"] = 0.into());
            (history, std::fs::read(desk.path("results/case/design.vti")).unwrap())
        };
        let runs: Vec<_> = threads.iter().map(run).collect();
        assert!(runs.iter().all(|run| *run == runs[0]), "{device}");
    }
}

#[test]
fn the_default_design_is_crisp_and_its_surface_closed_and_oriented() {
    let desk = Desk::with("cantilever");
    let ended = desk.ok(&["run", "case.toml", "--set", "grid.cells=[48, 24, 24]", "--device", "cpu"]);
    let results = desk.results("results/case");
    let iterations = number(&results, "iterations") as usize;
    assert!(results["status"] == "converged" && results["feasible"] == true);
    assert!(number(&results, &format!("history.{}.grayness", iterations - 1)) < 0.03);
    assert!(number(&results, "solver.residual") <= 1e-5);
    assert_eq!(ended.stderr.lines().filter(|line| line.starts_with("iteration")).count(), iterations);

    let volume = desk.closed_volume("results/case/design.stl");
    assert!((volume / number(&results, "responses.volume") - 1.0).abs() < 0.02);
}

#[test]
fn a_stored_design_is_analyzed_to_the_same_figures() {
    let desk = Desk::with("cantilever");
    desk.ok(&[&["run", "case.toml", "--device", "cpu"], &SMALL[..]].concat());
    for device in DEVICES {
        desk.ok(&[
            &["solve", "case.toml", "--design", "results/case", "--out", "again", "--device", device],
            &SMALL[..],
        ]
        .concat());
        for path in ["responses.compliance", "responses.volume", "probes.tip.displacement.2", "reactions.wall.2"] {
            assert!(
                (number(&desk.results("again"), path) / number(&desk.results("results/case"), path) - 1.0).abs() < 1e-4,
                "{path}"
            );
        }
    }
    desk.refused(&["solve", "case.toml", "--design", "results/case", "--set", "grid.cells=[8, 4, 4]"], 2, "cells");
}

#[test]
fn a_solve_that_does_not_converge_fails_and_leaves_the_earlier_result() {
    let desk = Desk::with("cantilever");
    desk.ok(&[&["run", "case.toml", "--device", "cpu"], &SMALL[..]].concat());
    let earlier = desk.results("results/case");
    for (command, device) in ["run", "solve"].into_iter().flat_map(|command| DEVICES.map(|device| (command, device))) {
        let arguments = [command, "case.toml", "--device", device, "--set", "solver.max_iterations=2"];
        desk.refused(&[&arguments, &SMALL[..]].concat(), 1, "did not converge");
        assert_eq!(desk.results("results/case"), earlier);
    }
}

#[test]
fn the_exported_shape_of_a_gray_bar_is_analyzed_as_a_solid_one() {
    let desk = Desk::new();
    let bar = r#"
        grid = { size = [4, 1], cells = [16, 4] }
        material = [{ young = 2, poisson = 0 }]
        support = [{ region = { x = 0 } }]
        load = [{ region = { x = 4 }, force = [3, 0] }]
        constraint = [{ response = "volume_fraction", max = 1 }]
        design = { initial = 0.95, projection = "none" }
        optimizer = { max_iterations = 1 }
    "#;
    std::fs::write(desk.path("case.toml"), bar).unwrap();
    desk.ok(&["run", "case.toml"]);
    let results = desk.results("results/case");
    // force^2 length / (young area), which the densities' penalty raises.
    for (path, expected) in [("objective", 18.0 / 0.95f64.powi(3)), ("exported.objective", 18.0)] {
        assert!((number(&results, path) / expected - 1.0).abs() < 1e-4, "{path}: {results}");
    }
    assert!((number(&results, "exported.responses.volume") - 4.0).abs() < 1e-4);
    desk.ok(&["run", "case.toml", "--set", "output.reanalyze=false"]);
    assert!(desk.results("results/case").get("exported").is_none());
}

#[test]
fn an_optimization_outlasts_any_number_of_solves() {
    let desk = Desk::with("mbb");
    let small = ["case.toml", "--device", "cpu", "--set", "grid.cells=[24, 8]", "--set", "optimizer.max_iterations=3"];
    let command = |start: &[&str]| desk.ok(&[start, &small].concat()).stderr;
    command(&["run"]);
    let optimized = desk.results("results/case");
    command(&["solve"]);
    assert!(command(&["solve", "--design", "results/case"]).contains("holds a `solve` of the solid domain"));
    assert_eq!(desk.results("results/case/previous"), optimized);
}
