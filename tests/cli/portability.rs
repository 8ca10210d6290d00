//! The shaders on the least that WebGPU promises, and on a second implementation of Vulkan.

use std::path::Path;

use crate::{Desk, Ended, number, repository};

/// Debian's Chromium brings it.
const SWIFTSHADER: &str = "/usr/lib/chromium/vk_swiftshader_icd.json";

/// Damage and the two meshes have the kernels with the most fields.
fn assert_runs_as_the_cpu(variable: &str, value: &str) {
    for (example, cells) in [
        ("level-set-cantilever-3d", "grid.cells=[12, 6, 6]"),
        ("damage-cantilever", "grid.cells=[12, 6]"),
        ("trimmed-cantilever", "grid.cells=[16, 8]"),
        ("mast", "grid.cells=[7, 4, 10]"),
    ] {
        let desk = Desk::with(example);
        let objective = |device: &str| {
            let settings =
                [cells, "optimizer.max_iterations=2", "output.reanalyze=false"].map(|setting| ["--set", setting]);
            let mut command =
                desk.command(&[&["run", "case.toml", "--device", device], settings.as_flattened()].concat());
            let ended = Ended::from(command.env(variable, value).output().unwrap());
            assert_eq!(ended.status, 0, "{example}: {}", ended.stderr);
            // Rounding decides between the mesher's choices for the second design.
            number(&desk.results("results/case"), &format!("history.{}.objective", usize::from(example != "mast")))
        };
        let [found, expected] = ["gpu", "cpu"].map(objective);
        assert!((found / expected - 1.0).abs() < 1e-3, "{example}: {found}, {expected}");
    }
}

#[test]
fn the_default_limits_of_webgpu_suffice() {
    assert_runs_as_the_cpu("TRABEC_WEBGPU_LIMITS", "1");
}

#[test]
fn a_thin_shell_needs_no_f64_and_owns_up_to_its_rounding() {
    let desk = Desk::with("scordelis-lo");
    let mut command = desk.command(&["solve", "case.toml", "--device", "gpu", "--set", "grid.cell_size=4"]);
    let ended = Ended::from(command.env("TRABEC_WEBGPU_LIMITS", "1").output().unwrap());
    assert_eq!(ended.status, 0, "{}", ended.stderr);
    let results = desk.results("results/case");
    assert!((number(&results, "probes.edge.displacement.2") / -0.3024 - 1.0).abs() < 0.02);
    assert!(results["solver"]["criterion"] == "energy" && number(&results, "solver.residual") > 1e-6);
}

#[test]
fn a_nearly_incompressible_rubber_needs_no_f64() {
    let (desk, beam) = (Desk::new(), repository("tests/reference/hyperelastic/incompressible_beam.toml"));
    let [found, expected] = ["gpu", "cpu"].map(|device| {
        let flags = ["--device", device, "--out", "out", "--set", "grid.cells=[40, 10]"];
        let mut command = desk.command(&[&["solve", beam.to_str().unwrap()], &flags[..]].concat());
        let ended = Ended::from(command.env("TRABEC_WEBGPU_LIMITS", "1").output().unwrap());
        assert_eq!(ended.status, 0, "{}", ended.stderr);
        number(&desk.results("out"), "probes.tip.displacement.1")
    });
    assert!((found / expected - 1.0).abs() < 1e-3, "{found}, {expected}");
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "it needs Debian's SwiftShader")]
fn swiftshader_gives_the_same_results() {
    let driver = std::env::var("SWIFTSHADER_ICD").unwrap_or(SWIFTSHADER.into());
    assert!(Path::new(&driver).exists(), "set SWIFTSHADER_ICD to the vk_swiftshader_icd.json of a Chromium");
    assert_runs_as_the_cpu("VK_ICD_FILENAMES", &driver);
}
