//! Shells, with Gmsh as the judge of their trimmed surfaces.

use std::collections::BTreeMap;
use std::fs;
use std::process::Command;

use crate::{DEVICES, Desk, number, repository};

/// A folded bracket with two load cases, whose patches do not match.
fn bracket() -> Desk {
    let desk = Desk::new();
    fs::copy(repository("tests/formats/1/shell.toml"), desk.path("case.toml")).unwrap();
    desk
}

fn run(desk: &Desk, out: &str, iterations: usize, extra: &[&str]) -> String {
    let limit = format!("optimizer.max_iterations={iterations}");
    desk.ok(&[&["run", "case.toml", "--out", out, "--device", "cpu", "--set", &limit], extra].concat()).stderr
}

#[test]
fn the_roof_is_solved_on_both_back_ends() {
    let desk = Desk::with("scordelis-lo");
    for device in DEVICES {
        desk.ok(&["solve", "case.toml", "--device", device, "--set", "grid.cell_size=4"]);
        let results = desk.results("results/case");
        assert!((number(&results, "probes.edge.displacement.2") / -0.3024 - 1.0).abs() < 0.02);
        let is_at_floor = results["solver"]["criterion"] == "energy" && device == "gpu";
        assert!((number(&results, "solver.residual") <= 1e-6 || is_at_floor) && results["status"] == "solved");
    }
    desk.refused(&["mesh", "case.toml"], 2, "a shell has no volume to mesh");
    desk.refused(&["solve", "case.toml", "--set", "analysis.physics=solid"], 2, "is for shells");
}

#[test]
fn gmsh_and_the_solid_agree_with_the_design() {
    let desk = Desk::with("shell-cylinder");
    run(&desk, "out", 5, &["--set", "grid.cell_size=0.12"]);
    let results = desk.results("out");
    let script = "SetFactory(\"OpenCASCADE\");\nMerge \"out/design.igs\";\nfaces[] = Surface{:};\narea = 0;\n\
        For i In {0:#faces[] - 1}\narea += Mass Surface{faces[i]};\nEndFor\nPrintf(\"%.9g\", area) > \"area.txt\";\n";
    fs::write(desk.path("area.geo"), script).unwrap();
    let gmsh = Command::new("gmsh").args(["area.geo", "-parse_and_exit"]).current_dir(desk.path("")).output();
    assert!(gmsh.expect("the tests need Gmsh: tests/run installs it").status.success());
    let area: f64 = fs::read_to_string(desk.path("area.txt")).unwrap().trim().parse().unwrap();
    assert!(area < 0.9 * 4.0 * std::f64::consts::PI);
    assert!((area / number(&results, "responses.area") - 1.0).abs() < 0.01, "{area}");

    let (mut edges, mut volume) = (BTreeMap::new(), 0.0);
    for facet in fs::read(desk.path("out/design.stl")).unwrap()[84..].chunks(50) {
        let corner = |corner: usize| -> [u32; 3] {
            std::array::from_fn(|axis| {
                u32::from_le_bytes(facet[12 * (corner + 1) + 4 * axis..][..4].try_into().unwrap())
            })
        };
        for (from, to) in (0..3).map(|edge| (corner(edge), corner((edge + 1) % 3))) {
            *edges.entry((from.min(to), from.max(to))).or_insert(0) += if from < to { 1 } else { -1 };
        }
        let [a, b, c] =
            [0, 1, 2].map(|number| nalgebra::Vector3::from(corner(number).map(f32::from_bits)).cast::<f64>());
        volume += a.dot(&b.cross(&c)) / 6.0;
    }
    assert!(edges.values().all(|&excess| excess == 0));
    assert!((volume / number(&results, "responses.volume") - 1.0).abs() < 0.01, "{volume}");
}

#[test]
fn a_resumed_run_repeats_the_whole_one_and_its_design_is_read_back() {
    let desk = bracket();
    run(&desk, "whole", 8, &[]);
    run(&desk, "out", 4, &[]);
    assert!(run(&desk, "out", 8, &["--resume"]).contains("resuming after iteration 4"));
    let [whole, resumed] = ["whole", "out"].map(|folder| desk.results(folder));
    assert_eq!(whole["objective"], resumed["objective"]);
    assert_eq!(whole["history"][7]["stress"], resumed["history"][7]["stress"]);
    desk.ok(&["solve", "case.toml", "--design", "out", "--out", "again", "--device", "cpu"]);
    let again = desk.results("again");
    for key in ["responses.compliance", "responses.volume", "load_cases.down.reactions.wall.2"] {
        assert!((number(&again, key) / number(&whole, key) - 1.0).abs() < 1e-5, "{key}");
    }
    assert!((number(&again, "load_cases.down.reactions.wall.2") - 1.0).abs() < 1e-3);
    let page = fs::read_to_string(desk.path("out/report.html")).unwrap();
    assert!(page.contains("&lt;side&gt;") && !page.contains("<side>"));
    desk.refused(&["solve", "case.toml", "--design", "out", "--set", "grid.cell_size=0.2"], 2, "other cells");
    desk.refused(&["run", "case.toml", "--out", "out", "--resume", "--set", "grid.thickness=0.2"], 2, "another case");
}

#[test]
fn a_shell_in_format_1_is_resumed_and_analyzed_as_it_was() {
    let (desk, samples) = (bracket(), repository("tests/formats/1"));
    ["out", "stored"].into_iter().for_each(|folder| fs::create_dir(desk.path(folder)).unwrap());
    fs::copy(samples.join("checkpoint-shell.trabec"), desk.path("out/checkpoint.trabec")).unwrap();
    fs::copy(samples.join("shell-level-set.json"), desk.path("stored/level-set.json")).unwrap();
    assert!(run(&desk, "out", 6, &["--resume"]).contains("resuming after iteration 4"));
    desk.ok(&["solve", "case.toml", "--design", "stored", "--out", "again", "--device", "cpu"]);
    let [resumed, again] = ["out", "again"].map(|folder| desk.results(folder));
    assert!((number(&again, "responses.compliance") / number(&resumed, "history.3.compliance") - 1.0).abs() < 1e-3);
    fs::write(desk.path("stored/level-set.json"), r#"{ "format": 2 }"#).unwrap();
    desk.refused(&["solve", "case.toml", "--design", "stored"], 2, "a later version");
}

#[test]
fn patches_that_pierce_each_other_are_named() {
    let desk = Desk::with("scordelis-lo");
    let said = |second: &str| {
        let patches = format!(
            "patch=[{{ name = 'floor', shape = 'plate', edges = [[4, 0, 0], [0, 4, 0]] }},
            {{ name = 'wall', shape = 'plate', origin = [0, 0, -2], edges = [[0, 4, 0], [0, 0, 4]] }}, {second}]"
        );
        let rest = ["support=[{ region.x = 0 }]", "load=[{ pressure = 1 }]", "probe=[]"];
        let settings = [&*patches].into_iter().chain(rest).flat_map(|setting| ["--set", setting]);
        desk.ok(&Vec::from_iter(["check", "case.toml", "--device", "cpu"].into_iter().chain(settings))).stderr
    };
    let ramp = said("{ name = 'ramp', shape = 'plate', origin = [0, 1, -1], edges = [[3, 0, 2], [0, 2, 0]] }");
    assert!(ramp.contains("\"ramp\" passes through patch.0 \"floor\" at"), "{ramp}");
    assert_eq!(ramp.matches("passes through").count(), 1);
    let brace = said("{ shape = 'plate', origin = [0, 1, -1], edges = [[3, 0, 1], [0, 2, 0]] }");
    assert!(!brace.contains("passes through"), "{brace}");
}

#[test]
fn a_shell_is_checked_and_its_shaders_are_written() {
    let desk = bracket();
    let said = desk.ok(&["check", "case.toml", "--gradients"]).stdout;
    assert!(said.contains("joined to patch.1") && said.lines().last().unwrap().starts_with("max relative error"));
    assert!(desk.path("results/case/setup.png").exists());
    desk.ok(&["shaders", "case.toml", "--out", "shaders", "--device", "cpu"]);
    for name in ["shell_forces", "gather", "frontal_sweep", "upwind_rate"] {
        assert!(desk.path(&format!("shaders/{name}.spv")).exists(), "{name}");
    }
}

/// The void has the control points from 0.3 to 0.7, and ends halfway to the next.
#[test]
fn a_solve_has_the_kept_voids_and_refuses_one_that_frees_a_load() {
    let desk = Desk::new();
    let strip = "analysis.physics = 'shell'
        grid = { cell_size = 0.05, thickness = 0.1 }
        patch = [{ shape = 'plate', edges = [[4, 0, 0], [0, 1, 0]] }]
        material = [{ young = 1000, poisson = 0 }]
        support = [{ region.x = 0 }]
        load = [{ region = { x = 4, y = [0, 0.15] }, force = [1, 0, 0] }, { region = { x = 4, y = [0.85, 1] }, force = [1, 0, 0] }]
        keep = [{ region.y = [0.26, 0.74], as = 'void' }]";
    fs::write(desk.path("case.toml"), strip).unwrap();
    let checked = desk.ok(&["check", "case.toml"]).stdout;
    assert!(
        checked.contains("control points: void") && checked.contains("moment about zero [0, 0, -0.925]"),
        "{checked}"
    );
    desk.ok(&["solve", "case.toml", "--device", "cpu"]);
    assert!((number(&desk.results("results/case"), "responses.area") / 2.2 - 1.0).abs() < 0.02);
    desk.refused(&["mesh", "results/case"], 2, "holds a shell");
    for void in ["keep.0.region={ x = [1, 2] }", "keep.0.region={ x = [0, 1] }"] {
        desk.refused(&["check", "case.toml", "--set", void], 2, "cuts a load off");
    }
}
