//! Runs that are stopped, killed or starved of disk, and then resumed.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::{DEVICES, Desk, number, repository};

const CHECKPOINT: &str = "out/checkpoint.trabec";

/// With a coarse start, two load cases, snapshots and a checkpoint in every iteration.
const CASE: &str = r#"
    grid = { size = [2.0, 1.0], cells = [64, 32] }
    material = [{ young = 1.0, poisson = 0.3 }]
    support = [{ region = { x = 0.0 } }]
    load = [
        { case = "down", region = { x = 2.0, y = 0.0 }, force = [0.0, -1.0] },
        { case = "up", region = { x = 1.0, y = 1.0 }, force = [0.0, 1.0] },
    ]
    constraint = [{ response = "volume_fraction", max = 0.4 }]
    optimizer = { max_iterations = 33 }
    output = { checkpoint_seconds = 0, snapshots = 8 }
"#;

/// Moving asymptotes with adjoints, and a filter that is itself solved for.
const HARDER: [&str; 4] = [
    "--set",
    "constraint.1={ response = 'displacement', region = { x = 2 }, max = 95 }",
    "--set",
    "design.filter='pde'",
];

fn desk() -> Desk {
    let desk = Desk::new();
    fs::write(desk.path("case.toml"), CASE).unwrap();
    desk
}

fn run<'a>(out: &'a str, extra: &[&'a str]) -> Vec<&'a str> {
    [&["run", "case.toml", "--out", out], extra].concat()
}

/// Returns once the run has so many rows in its history, or has ended.
fn start(desk: &Desk, arguments: &[&str], rows: usize) -> Child {
    let mut child = desk.command(arguments).stderr(Stdio::null()).spawn().unwrap();
    let has_rows = || fs::read_to_string(desk.path("out/history.csv")).is_ok_and(|text| text.lines().count() > rows);
    while !has_rows() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(300));
    }
    child
}

/// All but the times and the memory.
fn outcome(desk: &Desk, folder: &str) -> (Value, Vec<Vec<u8>>) {
    let mut results = desk.results(folder);
    results["history"].as_array_mut().unwrap().iter_mut().for_each(|row| row["seconds"] = Value::Null);
    (results["seconds"], results["peak_memory_bytes"]) = (Value::Null, Value::Null);
    let files = ["design.vti", "design.stl", "snapshots/design.pvd", "snapshots/design_0016.vti"];
    (results, files.map(|name| fs::read(desk.path(folder).join(name)).unwrap()).into())
}

#[track_caller]
fn assert_same(desk: &Desk) {
    let (resumed, whole) = (outcome(desk, "out"), outcome(desk, "whole"));
    assert_eq!(resumed.0, whole.0);
    assert!(resumed.1 == whole.1, "the files differ");
}

#[track_caller]
fn assert_outlives_kills(desk: &Desk, extra: &[&str], after_rows: &[usize]) {
    desk.ok(&run("whole", extra));
    for &rows in after_rows {
        let mut child = start(desk, &run("out", extra), rows);
        child.kill().and(child.wait()).unwrap();
    }
    desk.ok(&run("out", extra));
    assert_same(desk);
}

#[test]
fn a_run_that_is_killed_again_and_again_ends_as_an_unbroken_one() {
    for (device, extra) in DEVICES.into_iter().flat_map(|device| [(device, &[][..]), (device, &HARDER)]) {
        let (desk, extra) = (desk(), [extra, &["--device", device, "--resume"]].concat());
        desk.ok(&run("whole", &extra));
        for rows in [1, 5, 11, 12, 13, 24, 33] {
            let mut child = start(&desk, &run("out", &extra), rows);
            child.kill().and(child.wait()).unwrap();
        }
        assert!(desk.ok(&run("out", &extra)).stderr.contains("resuming after iteration 3"));
        assert_same(&desk);
    }
}

#[test]
fn a_crisp_design_resumes_as_if_unbroken() {
    let designs = ["upwind", "reaction_diffusion", "ball_cutting"]
        .map(|update| format!("method = 'level_set', update = '{update}'"));
    for design in designs.iter().map(String::as_str).chain(["method = 'beso'"]) {
        let (desk, design) = (desk(), format!("design={{ {design} }}"));
        let extra = ["--set", &design, HARDER[0], HARDER[1], "--device", "cpu", "--resume"];
        assert_outlives_kills(&desk, &extra, &[1, 5, 6, 7, 20]);
    }
}

#[test]
fn an_outline_resumes_as_if_unbroken() {
    for (device, rows) in [("cpu", &[1, 5, 14, 15, 16, 17, 25][..]), ("gpu", &[15])] {
        // Holes open within these iterations.
        let design = ["--set", "design={ method = 'boundary', gray_threshold = 0.7 }", "--set", "grid.cells=[40, 20]"];
        let (desk, extra) = (desk(), [&design[..], &["--device", device, "--resume"]].concat());
        assert_outlives_kills(&desk, &extra, rows);
        assert!(fs::read_to_string(desk.path("out/design.dxf")).unwrap().matches("POLYLINE").count() > 1);
    }
}

#[test]
fn fitted_and_adaptive_cells_resume_as_if_unbroken() {
    for (cells, design) in [("trimmed", "level_set"), ("moved", "level_set"), ("adaptive", "density")] {
        let settings = [format!("analysis.discretization='{cells}'"), format!("design.method='{design}'")];
        let extra = ["--set", &settings[0], "--set", &settings[1], "--device", "cpu", "--resume"];
        assert_outlives_kills(&desk(), &extra, &[1, 5, 6, 13, 20]);
    }
    let settings =
        ["grid.cells=[48, 32]", "optimizer.max_iterations=17", "output={ checkpoint_seconds = 0, snapshots = 8 }"];
    let extra = settings.into_iter().flat_map(|setting| ["--set", setting]).chain(["--device", "cpu", "--resume"]);
    assert_outlives_kills(&Desk::with("motor-pole"), &Vec::from_iter(extra), &[1, 5, 6]);
}

#[test]
fn limits_on_stress_and_buckling_resume_as_if_unbroken() {
    let limits = "constraint=[{ response = 'stress', max = 90, case = 'down' }, { response = 'stress', max = 90, case = 'up', \
        aggregate = 'ks' }, { response = 'buckling_factor', min = 1e-3, case = 'down' }]";
    let goals = [
        "objective.minimize='volume'",
        limits,
        "grid.cells=[32, 16]",
        "analysis.buckling_modes=2",
        "optimizer.max_iterations=100",
    ];
    for design in ["design={}", "design={ filter = 'nodal' }", "design={ method = 'level_set' }"] {
        let settings = goals.into_iter().chain([design]).flat_map(|setting| ["--set", setting]);
        let (desk, extra) = (desk(), Vec::from_iter(settings.chain(["--device", "cpu", "--resume"])));
        assert_outlives_kills(&desk, &extra, &[1, 5, 39, 40, 41, 42, 90]);
    }
}

#[test]
fn several_rubbers_resume_as_if_unbroken() {
    let rubbers = "material=[{ law = 'neo_hookean', young = 600, poisson = 0.49 }, { law = 'st_venant', young = 700, poisson = 0.3 }]";
    for goal in ["objective.maximize='potential_energy'", "optimizer.method='mma'"] {
        let settings = [rubbers, goal, "analysis={ kinematics = 'finite', steps = 2 }", "grid.plane='strain'"];
        let settings = settings.into_iter().flat_map(|setting| ["--set", setting]);
        let (desk, extra) = (desk(), Vec::from_iter(settings.chain(["--device", "cpu", "--resume"])));
        assert_outlives_kills(&desk, &extra, &[1, 5, 11, 12, 21, 22, 30]);
    }
}

#[test]
fn two_metals_resume_as_if_unbroken() {
    let metals = "material=[{ law = 'j2', young = 600, poisson = 0.3, yield_stress = 20, hardening = 100 }, \
        { law = 'j2', young = 400, poisson = 0.3, yield_stress = 30, kinematic_hardening = 100 }]";
    let settings = [
        metals,
        "objective.minimize='absorbed_energy'",
        "analysis={ amplitude = [0, 1, -1], steps = 1 }",
        "grid.cells=[32, 16]",
    ];
    let (desk, settings) = (desk(), settings.into_iter().flat_map(|setting| ["--set", setting]));
    assert_outlives_kills(&desk, &Vec::from_iter(settings.chain(["--device", "cpu", "--resume"])), &[1, 5, 11, 22]);
}

#[test]
fn a_level_set_starts_from_densities_and_is_analyzed_again_as_it_was() {
    let (desk, level_set) = (desk(), ["--set", "design.method='level_set'"]);
    desk.ok(&run("first", &["--set", "optimizer.max_iterations=100"]));
    desk.ok(&run("out", &[&level_set[..], &["--design", "first"]].concat()));
    desk.ok(&["solve", "case.toml", "--design", "out", "--out", "again"]);
    let [first, second, again] = ["first", "out", "again"].map(|folder| desk.results(folder));
    let ratio = |one: &Value, path: &str| number(one, path) / number(&second, "objective");
    assert!(ratio(&second, "history.0.objective") < 1.1 && ratio(&first, "exported.responses.compliance") > 1.0);
    assert!((ratio(&again, "responses.compliance") - 1.0).abs() < 1e-4);
    let moved = ["solve", "case.toml", "--design", "out", "--out", "moved", "--set", "load.0.region={ x = 2 }"];
    assert!(desk.ok(&moved).stderr.contains("no material"));
    assert!((ratio(&second, "exported.responses.compliance") - 1.0).abs() < 5e-3);
}

#[test]
fn a_signal_leaves_a_checkpoint_that_no_other_run_overwrites() {
    let (desk, slow) = (desk(), ["--device", "gpu", "--set", "output.checkpoint_seconds=1e6"]);
    desk.ok(&run("whole", &slow));
    desk.ok(&["solve", "case.toml", "--out", "out"]);
    let resume = [&slow[..], &["--resume"]].concat();
    for (signal, status, rows) in [("-INT", 130, 2), ("-TERM", 143, 18)] {
        let mut child = start(&desk, &run("out", &resume), rows);
        assert!(Command::new("sh").args(["-c", &format!("kill {signal} {}", child.id())]).status().unwrap().success());
        assert_eq!(child.wait().unwrap().code(), Some(status));
        let results = desk.results("out");
        assert_eq!(results["status"], "interrupted");
        assert_eq!(results["iterations"], results["history"].as_array().unwrap().len());
        desk.refused(&run("out", &slow), 2, "has not finished");
    }
    desk.ok(&run("out", &resume));
    assert_same(&desk);
    assert_eq!(desk.results("out/previous")["status"], "solved");
    // A finished run's may go.
    desk.ok(&run("out", &["--set", "optimizer.max_iterations=2"]));
    assert_eq!(fs::read_dir(desk.path("out/snapshots")).unwrap().count(), 3);
}

#[test]
fn a_truncated_or_foreign_checkpoint_is_refused_and_kept() {
    let desk = desk();
    desk.ok(&run("out", &[]));
    let foreign = run("out", &["--resume", "--set", "material.0.young=2"]);
    desk.refused(&foreign, 2, "another case: `material.0.young` was 1, and is now 2");
    let whole = fs::read(desk.path(CHECKPOINT)).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    for (bytes, cause) in [(&whole[..whole.len() / 2], "truncated"), (&flipped, "damaged"), (b"PK", "not a checkpoint")]
    {
        fs::write(desk.path(CHECKPOINT), bytes).unwrap();
        desk.refused(&run("out", &["--resume"]), 2, cause);
        assert!(fs::read(desk.path(CHECKPOINT)).unwrap() == bytes && desk.path("out/summary.json").exists());
    }
    desk.refused(&run("out", &[]), 2, "--restart");
    desk.ok(&run("out", &["--restart"]));
}

#[test]
fn a_full_disk_leaves_the_last_checkpoint_whole() {
    let desk = desk();
    desk.ok(&run("whole", &[]));
    // In blocks of 512 bytes: room for a checkpoint of the coarse grid, which has a quarter of the cells.
    let blocks = fs::metadata(desk.path("whole/checkpoint.trabec")).unwrap().len() / 1024;
    let mut limited = Command::new("sh");
    limited.args(["-c", &format!("ulimit -f {blocks}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_trabec")]);
    let ended = limited.args(run("out", &[])).current_dir(desk.path("")).output().unwrap();
    let message = String::from_utf8_lossy(&ended.stderr);
    assert_eq!(ended.status.code(), Some(1), "{message}");
    assert!(
        message.contains("cannot write out/checkpoint.trabec") && message.contains("iteration 11 is whole"),
        "{message}"
    );
    desk.ok(&run("out", &["--resume"]));
    assert_same(&desk);
}

#[test]
fn a_run_goes_on_past_its_limit_on_the_other_back_end() {
    let (desk, plain) = (desk(), ["--set", "design.projection='none'", "--set", "optimizer.coarse_start=false"]);
    desk.ok(&run("whole", &plain));
    desk.ok(&run("out", &[&plain[..], &["--device", "gpu", "--set", "optimizer.max_iterations=9"]].concat()));
    desk.ok(&run("out", &[&plain[..], &["--resume"]].concat()));
    let [resumed, whole] = ["out", "whole"].map(|folder| number(&desk.results(folder), "history.20.objective"));
    assert!((resumed / whole - 1.0).abs() < 1e-3, "{resumed} against {whole}");
}

#[test]
fn a_checkpoint_in_format_1_is_resumed() {
    let (desk, samples) = (Desk::new(), repository("tests/formats/1"));
    let level_set = |update: &str| format!("design={{ method = 'level_set', update = '{update}' }}");
    let choices = [
        ("oc", "optimizer.method='oc'".into()),
        ("mma", "optimizer.method='mma'".into()),
        ("beso", "design={ method = 'beso' }".into()),
        ("upwind", level_set("upwind")),
        ("reaction", level_set("reaction_diffusion")),
        ("cutting", level_set("ball_cutting")),
        ("spline", level_set("spline")),
    ];
    for (method, choice) in choices {
        let settings = ["--set", "optimizer.max_iterations=8", "--set", &choice, "--resume"];
        fs::create_dir_all(desk.path("out")).unwrap();
        fs::copy(samples.join("resumed.toml"), desk.path("case.toml")).unwrap();
        fs::copy(samples.join(format!("checkpoint-{method}.trabec")), desk.path(CHECKPOINT)).unwrap();
        assert!(desk.ok(&run("out", &settings)).stderr.contains("resuming after iteration 4"));
        desk.ok(&run(method, &settings));
        // On so few cells a crisp design changes in lumps. The third cut of balls turns on the last bit of a sum.
        let (figure, bound) = match method {
            "oc" | "mma" => ("history.7.objective", 1e-3),
            "cutting" => ("history.5.objective", 1e-4),
            _ => ("history.7.objective", 1e-2),
        };
        let [resumed, whole] = ["out", method].map(|folder| number(&desk.results(folder), figure));
        assert!((resumed / whole - 1.0).abs() < bound, "{method}: {resumed} against {whole}");
    }
}

#[test]
fn an_outline_in_format_1_is_resumed_and_analyzed_as_it_was() {
    let (desk, samples) = (Desk::new(), repository("tests/formats/1"));
    fs::copy(samples.join("boundary.toml"), desk.path("case.toml")).unwrap();
    ["out", "stored"].into_iter().for_each(|folder| fs::create_dir(desk.path(folder)).unwrap());
    fs::copy(samples.join("checkpoint-boundary.trabec"), desk.path(CHECKPOINT)).unwrap();
    fs::copy(samples.join("boundary.vti"), desk.path("stored/design.vti")).unwrap();
    let longer = ["--set", "optimizer.max_iterations=8", "--resume"];
    assert!(desk.ok(&run("out", &longer)).stderr.contains("resuming after iteration 4"));
    desk.ok(&run("whole", &longer));
    desk.ok(&["solve", "case.toml", "--design", "stored", "--out", "again"]);
    let [resumed, whole, again] = ["out", "whole", "again"].map(|folder| desk.results(folder));
    assert!((number(&resumed, "history.7.objective") / number(&whole, "history.7.objective") - 1.0).abs() < 1e-2);
    assert!((number(&again, "responses.compliance") / number(&resumed, "history.3.objective") - 1.0).abs() < 1e-3);
}

#[test]
fn stored_checkpoints_with_stresses_and_modes_still_resume() {
    let (desk, samples) = (Desk::new(), repository("tests/formats/1"));
    fs::copy(samples.join("stressed.toml"), desk.path("case.toml")).unwrap();
    for (name, choice) in
        [("draft", "design={}"), ("nodal", "design.filter='nodal'"), ("priced", "design.method='level_set'")]
    {
        fs::create_dir_all(desk.path("out")).unwrap();
        fs::copy(samples.join(format!("checkpoint-{name}.trabec")), desk.path(CHECKPOINT)).unwrap();
        let ended = desk.ok(&run("out", &["--set", "optimizer.max_iterations=8", "--set", choice, "--resume"]));
        assert!(ended.stderr.contains("resuming after iteration 4"), "{name}: {}", ended.stderr);
        let results = desk.results("out");
        let [before, after] = [3, 4].map(|row| number(&results, &format!("history.{row}.objective")));
        assert!((after / before - 1.0).abs() < 0.3, "{name}: {before} and then {after}");
    }
}

#[test]
fn a_run_starts_from_a_design_on_a_coarser_grid() {
    let desk = desk();
    desk.ok(&run("first", &[]));
    desk.ok(&run(
        "out",
        &["--design", "first", "--set", "grid.cells=[100, 50]", "--set", "optimizer.max_iterations=3"],
    ));
    let (first, second) = (desk.results("first"), desk.results("out"));
    // The uniform start has about five times the final compliance.
    assert!(number(&second, "history.0.objective") < 1.3 * number(&first, "objective"));
    assert_eq!(second["cells"][0], 100);
    desk.refused(&run("out", &["--design", "nowhere"]), 2, "nowhere");
}

#[test]
fn a_finished_run_is_written_again_as_it_was() {
    let (desk, exact) = (desk(), ["--set", "solver.tolerance=1e-6", "--resume"]);
    for folder in ["whole", "out", "out"] {
        desk.ok(&run(folder, &exact));
    }
    assert_same(&desk);
}

#[test]
fn a_surface_file_may_move_but_not_change() {
    let (desk, small) = (Desk::with("bracket"), ["--set", "grid.cell_size=6", "--set", "optimizer.max_iterations=1"]);
    desk.ok(&run("out", &small));
    let mut bytes = fs::read(desk.path("bracket.stl")).unwrap();
    let moved = run("out", &[&small[..], &["--resume", "--set", "domain.region.mesh='moved.stl'"]].concat());
    fs::write(desk.path("moved.stl"), &bytes).unwrap();
    desk.ok(&moved);
    // The last bit of the first vertex.
    bytes[96] ^= 1;
    fs::write(desk.path("moved.stl"), &bytes).unwrap();
    desk.refused(&moved, 2, "`domain.region.mesh` was a surface with the checksum");
}

#[test]
fn a_level_set_in_format_1_is_analyzed_as_it_was() {
    let (desk, samples) = (Desk::new(), repository("tests/formats/1"));
    fs::copy(samples.join("resumed.toml"), desk.path("case.toml")).unwrap();
    fs::create_dir(desk.path("stored")).unwrap();
    fs::copy(samples.join("level-set.vti"), desk.path("stored/design.vti")).unwrap();
    desk.ok(&["solve", "case.toml", "--design", "stored", "--out", "out"]);
    // Three steps of 2 %.
    assert!((number(&desk.results("out"), "responses.volume_fraction") - 0.98f64.powi(3)).abs() < 1e-4);
    assert!(fs::read(desk.path("out/design.vti")).unwrap().windows(9).any(|name| name == b"level_set"));
}
