//! Every shipped case. benches/validate.py runs them at their own size, and to their end.

use std::fs;

use toml::{Table, Value};

use crate::{Desk, repository};

/// By how much a case's cells are widened, where its lengths or its regions do not allow the usual factor.
const WIDENING: [(i64, &[&str]); 3] = [
    (
        1,
        &[
            "ball-cutting-bridge",
            "fitted-bridge",
            "heat-sink",
            "inverter",
            "motor-pole",
            "reaction-diffusion-cantilever",
        ],
    ),
    (
        2,
        &[
            "beso-bridge",
            "boundary-cantilever",
            "bridge",
            "cast-arm",
            "nucleation-bridge",
            "shell-cylinder",
            "shell-tee",
        ],
    ),
    (4, &["hyperelastic-materials", "l-bracket-stress-buckling", "printed-bridge"]),
];
const USUAL_WIDENING: i64 = 5;

/// Each with its name and its tables.
fn shipped() -> impl Iterator<Item = (String, Table)> {
    let files = fs::read_dir(repository("cases")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().unwrap() == "toml").map(|path| {
        (path.file_stem().unwrap().to_str().unwrap().into(), fs::read_to_string(path).unwrap().parse().unwrap())
    })
}

fn coarser(name: &str, case: &Table) -> String {
    let factor = WIDENING.iter().find(|(_, names)| names.contains(&name)).map_or(USUAL_WIDENING, |own| own.0);
    match case["grid"].get("cells").and_then(Value::as_array) {
        // Its punch is a single layer of cells.
        _ if name == "impact-beam-3d" => "grid.cells=[7, 2, 10]".into(),
        Some(cells) => {
            let fewer = cells.iter().map(|count| ((count.as_integer().unwrap() + factor - 1) / factor).max(2));
            format!("grid.cells={:?}", Vec::from_iter(fewer))
        }
        None => format!("grid.cell_size={}", case["grid"]["cell_size"].as_float().unwrap() * factor as f64),
    }
}

fn is_optimization(case: &Table) -> bool {
    case.contains_key("objective") || case.contains_key("constraint")
}

#[test]
fn each_is_an_example_that_checks_and_runs() {
    for (name, case) in shipped() {
        let desk = Desk::with(&name);
        assert_eq!(fs::read_to_string(desk.path("case.toml")).unwrap().parse::<Table>().unwrap(), case);
        assert!(desk.ok(&["check", "case.toml", "--device", "cpu"]).stdout.contains("memory needed"));
        if !is_optimization(&case) {
            desk.ok(&["solve", "case.toml", "--device", "cpu"]);
            continue;
        }
        let (cells, limit) = (coarser(&name, &case), "optimizer.max_iterations=2");
        let ended = desk.ok(&["run", "case.toml", "--set", &cells, "--set", limit, "--device", "cpu", "--quiet"]);
        assert!(ended.stdout.is_empty() && !ended.stderr.contains("iteration"), "{name}");
        assert_eq!(desk.results("results/case")["status"], "max_iterations");
    }
}

#[test]
fn each_optimization_passes_the_check_of_its_gradients() {
    for (name, case) in shipped().filter(|(_, case)| is_optimization(case)) {
        let arguments = ["check", "case.toml", "--gradients", "--set", &coarser(&name, &case), "--threads", "1"];
        let ended = Desk::with(&name).trabec(&[&arguments[..], &["--device", "cpu"]].concat());
        assert!(ended.status == 0 && ended.stdout.contains("max relative error"), "{name}: {}", ended.stderr);
    }
}
