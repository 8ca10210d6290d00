//! The commands beside `run` and `solve`, and the shared flags.

use serde_json::Value;

use crate::{DEVICES, Desk, number, repository};

#[test]
fn a_new_case_names_itself_and_the_command_that_suits_it() {
    let desk = Desk::new();
    assert!(desk.ok(&["new", "roof", "--from", "scordelis-lo"]).stderr.contains("`trabec solve roof.toml`"));
    assert!(desk.ok(&["new", "beam"]).stderr.contains("`trabec run beam.toml`"));
    assert!(std::fs::read_to_string(desk.path("beam.toml")).unwrap().contains("trabec run beam.toml "));
    desk.refused(&["run", repository("cases/bracket.stl").to_str().unwrap()], 2, "is not text");
    desk.refused(&["mesh", "results/beam"], 2, "there is no file or folder");
}

#[test]
fn a_key_without_effect_draws_a_warning_and_changes_nothing() {
    let desk = Desk::with("mbb");
    let finished = ["check", "case.toml", "--set", "design.finish=level_set", "--set"];
    for setting in ["design.seed=3", "design.yield_penalty=2", "design.knot_spacing=1e-3", "design.hole_spacing=1e-3"] {
        assert!(desk.ok(&[&finished[..], &[setting]].concat()).stderr.contains("has no effect"), "{setting}");
    }
}

#[test]
fn new_replaces_no_file() {
    let desk = Desk::new();
    std::fs::write(desk.path("mine.toml"), "mine").unwrap();
    desk.refused(&["new", "mine"], 2, "already exists");
    desk.refused(&["new", "other", "--from", "nothing"], 2, "cantilever");
    assert_eq!(std::fs::read(desk.path("mine.toml")).unwrap(), b"mine");
}

#[test]
fn the_gradient_check_prints_its_error_last() {
    let desk = Desk::with("mbb");
    for (device, bound) in [("auto", 1e-6), ("gpu", 1e-3)] {
        let ended = desk.ok(&[
            "check",
            "case.toml",
            "--gradients",
            "--set",
            "grid.cells=[30, 10]",
            "--set",
            "design.radius=0.25",
            "--device",
            device,
        ]);
        let error: f64 =
            ended.stdout.lines().last().unwrap().strip_prefix("max relative error: ").unwrap().parse().unwrap();
        assert!(error > 0.0 && error < bound);
    }
}

#[test]
fn devices_are_listed_and_chosen_by_name() {
    let desk = Desk::with("mbb");
    let list = desk.ok(&["devices"]).stdout;
    let name = list.lines().next().unwrap();
    assert!(list.contains("storage binding") && list.contains("CPU"));
    desk.ok(&["solve", "case.toml", "--set", "grid.cells=[6, 2]", "--device", &name.to_uppercase()]);
    assert_eq!(desk.results("results/case")["device"]["name"], name);
    desk.refused(&["solve", "case.toml", "--device", "no such card"], 2, name);
    desk.refused(&["solve", "case.toml", "--device", "gpu", "--set", "solver.precision='double'"], 2, "--device cpu");
}

#[test]
fn a_grid_that_cannot_fit_is_refused_with_one_that_would() {
    let desk = Desk::with("cantilever");
    for device in DEVICES {
        let ended = desk.trabec(&["run", "case.toml", "--set", "grid.cells=[20000, 10000, 10000]", "--device", device]);
        assert!(
            ended.status == 2 && ended.stderr.contains("TiB") && ended.stderr.contains("available"),
            "{}",
            ended.stderr
        );
        let offer = ended.stderr.split("fits has about ").nth(1).unwrap().split(" cells").next().unwrap();
        let cells: Vec<usize> = offer.split(" x ").map(|count| count.parse().unwrap()).collect();
        assert!(cells[0] > 100 && cells[0] / 2 == cells[1] && cells[1] == cells[2], "{offer}");
    }
}

#[test]
fn a_legacy_encoding_may_stand_in_comments_but_not_in_names() {
    let (desk, case) = (Desk::new(), std::fs::read(repository("cases/mbb.toml")).unwrap());
    std::fs::write(desk.path("case.toml"), [b"# Tr\xe4ger\n", &case[..]].concat()).unwrap();
    desk.ok(&["check", "case.toml"]);
    std::fs::write(desk.path("case.toml"), [&case[..], b"[[probe]]\nname = 'Tr\xe4ger'\nat = [0, 0]"].concat())
        .unwrap();
    desk.refused(&["check", "case.toml"], 2, "UTF-8");
}

#[test]
fn the_schema_is_json() {
    let schema: Value = serde_json::from_str(&Desk::new().ok(&["schema"]).stdout).unwrap();
    assert!(schema["properties"]["grid"].is_object());
}

#[test]
fn shaders_come_as_wgsl_and_spirv() {
    let desk = Desk::with("cantilever");
    desk.ok(&["shaders", "case.toml", "--out", "shaders", "--set", "grid.cells=[8, 4, 4]"]);
    assert!(std::fs::read_to_string(desk.path("shaders/cell_product.wgsl")).unwrap().contains("@compute"));
    for entry in std::fs::read_dir(desk.path("shaders")).unwrap() {
        assert_eq!(std::fs::read(entry.unwrap().path().with_extension("spv")).unwrap()[..4], [0x03, 0x02, 0x23, 0x07]);
    }
}

#[test]
fn the_benchmark_reports_rates_and_counts() {
    let desk = Desk::new();
    for device in DEVICES {
        let arguments = ["bench", "--sizes", "16", "--iterations", "1", "--device", device];
        let report: Value = serde_json::from_str(&desk.ok(&[&arguments[..], &["--json"]].concat()).stdout).unwrap();
        let kernels = report["sizes"][0]["kernels"].as_array().unwrap();
        assert!((kernels.iter().map(|kernel| number(kernel, "share_of_time")).sum::<f64>() - 1.0).abs() < 1e-9);
        let calls = |name: &str| number(kernels.iter().find(|kernel| kernel["name"] == name).unwrap(), "calls");
        assert_eq!(calls("cell_relax"), 5.0 * calls("cell_product"));
        assert!(number(&report, "bandwidth_bytes_per_second") > 0.0 && number(&report, "sizes.0.solve.steps") > 0.0);
        assert!(
            report["sizes"][0]["level_set"]["kernels"]
                .as_array()
                .unwrap()
                .iter()
                .any(|kernel| kernel["name"] == "list_cut")
        );
        let names = report["sizes"][0].to_string();
        assert!(
            ["cell_forces", "cell_tangents", "return_map", "adjoint_forces"].iter().all(|name| names.contains(name))
        );
        // Which kernels take long enough to be in the table depends on the machine.
        let table = desk.ok(&arguments).stdout;
        assert!(table.lines().any(|line| line.contains("cell_") && line.ends_with('%')), "{table}");
    }
}

#[test]
fn completions_know_the_commands_and_the_examples() {
    let desk = Desk::new();
    let script = desk.ok(&["completions", "bash"]).stdout;
    let ask =
        r#"COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _trabec trabec "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}""#;
    for (words, completed) in [(&["trabec", "so"][..], "solve\n"), (&["trabec", "new", "--from", "mb"], "mbb\n")] {
        let output =
            std::process::Command::new("bash").args(["-c", &format!("{script}\n{ask}"), "bash"]).args(words).output();
        assert_eq!(String::from_utf8_lossy(&output.unwrap().stdout), completed);
    }
    assert!(desk.ok(&["completions", "zsh"]).stdout.starts_with("#compdef trabec"));
}
