//! Errors, signals and checkpoints among several ranks.

use std::fs;
use std::process::{Command, Stdio};
use std::time::Duration;

use super::with_settings;
use crate::{Desk, Ended, number};

const SMALL: [&str; 3] = ["grid.cells=[20, 10, 13]", "optimizer.max_iterations=8", "solver.tolerance=1e-6"];
const RUN: [&str; 6] = ["run", "case.toml", "--device", "cpu", "--out", "out"];

#[track_caller]
fn assert_one_error(ended: &Ended, status: i32, mention: &str) {
    let errors = ended.stderr.lines().filter(|line| line.starts_with("error:")).count();
    assert!(
        ended.status == status && errors == 1 && ended.stderr.contains(mention),
        "{}: {}",
        ended.status,
        ended.stderr
    );
}

#[test]
fn a_checkpoint_resumes_on_another_number_of_ranks() {
    // A projection sharpens at a pace that depends on the limit of iterations.
    for design in ["design.projection='none'", "design.method='level_set'"] {
        let (desk, settings) = (Desk::with("cantilever"), [&SMALL[..], &[design]].concat());
        desk.ok(&with_settings(&["run", "case.toml", "--device", "cpu", "--out", "whole"], &settings));
        for (ranks, iterations) in [(3, 2), (2, 4), (1, 6), (4, 8)] {
            let limit = format!("optimizer.max_iterations={iterations}");
            let arguments = with_settings(&[&RUN[..], &["--resume"]].concat(), &[&settings[..], &[&limit]].concat());
            let resumed = desk.ok_on(ranks, &arguments).stderr.matches("resuming after").count();
            assert_eq!(resumed, usize::from(iterations > 2));
        }
        let [whole, resumed] = ["whole", "out"].map(|folder| number(&desk.results(folder), "history.7.objective"));
        assert!((resumed / whole - 1.0).abs() < 1e-4, "{design}: {resumed}, {whole}");
    }
}

#[test]
fn a_signal_to_one_rank_stops_all_with_a_checkpoint() {
    let (desk, endless) = (
        Desk::with("cantilever"),
        ["optimizer={ max_iterations = 100000, tolerance = 1e-12, objective_tolerance = 0 }"],
    );
    let arguments = with_settings(&RUN, &[&SMALL[..], &endless].concat());
    let mut launcher = desk.launcher(3, r#"echo $$ > "rank$OMPI_COMM_WORLD_RANK"; exec "$@""#, &arguments);
    let mut child = launcher.stderr(Stdio::null()).spawn().unwrap();
    while !desk.path("out/history.csv").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(1));
    }
    assert!(
        Command::new("sh")
            .args(["-c", "kill -TERM $(cat rank2)"])
            .current_dir(desk.path(""))
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(143));
    let results = desk.results("out");
    assert_eq!(results["status"], "interrupted");
    let limit = format!("optimizer.max_iterations={}", number(&results, "iterations") + 1.0);
    let ended = desk.ok_on(2, &[&arguments[..], &["--resume", "--set", &limit]].concat());
    assert!(ended.stderr.contains(&format!("resuming after iteration {}", results["iterations"])));
}

#[test]
fn an_error_on_any_rank_ends_all_with_one_message_and_keeps_the_earlier_result() {
    let (desk, arguments) = (Desk::with("cantilever"), with_settings(&RUN, &SMALL));
    desk.ok(&arguments);
    let earlier = fs::read(desk.path("out/summary.json")).unwrap();
    let on_rank = |rank: usize, action: &str| -> Ended {
        let line = format!(r#"[ "$OMPI_COMM_WORLD_RANK" = {rank} ] && {action}; exec "$@""#);
        desk.launcher(3, &line, &arguments).output().unwrap().into()
    };
    // All ranks meet these two.
    assert_one_error(&desk.on_ranks(3, &with_settings(&arguments, &["material.0.yung=1"])), 2, "young");
    assert_one_error(
        &desk.on_ranks(3, &with_settings(&arguments, &["solver.max_iterations=1"])),
        1,
        "did not converge",
    );
    // A rank that lacks the case, one with another kind of device, and a disk that fills while the others work.
    assert_one_error(&on_rank(2, "cd out"), 2, "on rank 2: ");
    assert_one_error(&on_rank(1, r#"exec "$1" run case.toml --device gpu"#), 2, "the same kind of device");
    fs::create_dir(desk.path("out/snapshots")).unwrap();
    fs::create_dir_all(desk.path("out/snapshots/design.pvd/taken")).unwrap();
    assert_one_error(&desk.on_ranks(3, &with_settings(&arguments, &["output.snapshots=1"])), 1, "cannot write");
    assert_eq!(fs::read(desk.path("out/summary.json")).unwrap(), earlier);
}

#[test]
fn what_stays_on_one_rank_is_refused_with_the_reason() {
    for (example, mention) in [
        ("trimmed-cantilever", "fitted cells stay on one rank, since"),
        ("mast", "fitted cells stay"),
        ("adaptive-cantilever", "adaptive cells stay"),
        ("shell-tee", "a shell stays"),
        ("boundary-cantilever", "an explicit boundary stays"),
        ("motor-pole", "magnetostatics stays"),
        ("plastic-cell", "a periodic box stays"),
        ("printed-bridge", "a print with kept solid stays"),
    ] {
        let desk = Desk::with(example);
        assert_one_error(&desk.on_ranks(2, &RUN), 2, mention);
        assert!(!desk.path("out").exists());
    }
    let desk = Desk::with("cantilever");
    assert_one_error(&desk.on_ranks(2, &["mesh", "case.toml"]), 2, "this command stays");
    assert_one_error(
        &desk.on_ranks(3, &with_settings(&RUN, &["grid.cells=[8, 8, 2]"])),
        2,
        "each of 3 ranks needs a layer",
    );
    let checked = desk.ok_on(2, &with_settings(&["check", "case.toml", "--device", "cpu"], &SMALL));
    assert_eq!(checked.stdout.matches("for each of 2 ranks").count(), 1);
}

#[test]
fn a_rank_needs_its_share_of_the_memory() {
    let tower = ["grid={ size = [200, 100, 1500], cells = [64, 32, 480] }"];
    let (desk, arguments) =
        (Desk::with("cantilever"), with_settings(&["check", "case.toml", "--device", "cpu"], &tower));
    let mebibytes = |ranks: usize| -> f64 {
        let stdout = desk.ok_on(ranks, &arguments).stdout;
        stdout.split("memory needed: ").nth(1).and_then(|rest| rest.split_once(" MiB")).unwrap().0.parse().unwrap()
    };
    let whole = mebibytes(1);
    for ranks in [2, 4] {
        assert!(mebibytes(ranks) * (ranks as f64) < 1.25 * whole, "{ranks}");
    }
}
