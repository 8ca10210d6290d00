//! The command, run as its users run it.

mod boundary;
mod combinations;
mod commands;
mod examples;
mod failure;
mod fitted;
mod limits;
mod mesh;
mod nonlinear;
mod pages;
mod plastic;
mod portability;
mod properties;
#[cfg(all(unix, feature = "mpi"))]
mod ranks;
mod reference;
mod results;
#[cfg(unix)]
mod resume;
mod shell;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const DEVICES: [&str; 2] = ["cpu", "gpu"];

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// An empty working folder.
struct Desk(TempDir);

struct Ended {
    status: i32,
    stdout: String,
    stderr: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code().unwrap(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the named example as `case.toml`.
    fn with(example: &str) -> Self {
        let desk = Self::new();
        desk.ok(&["new", "case", "--from", example]);
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trabec"));
        command.args(arguments).current_dir(self.0.path()).env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"));
        command
    }

    fn trabec(&self, arguments: &[&str]) -> Ended {
        self.command(arguments).output().unwrap().into()
    }

    #[track_caller]
    fn ok(&self, arguments: &[&str]) -> Ended {
        let ended = self.trabec(arguments);
        assert_eq!(ended.status, 0, "{arguments:?}: {}", ended.stderr);
        ended
    }

    #[track_caller]
    fn refused(&self, arguments: &[&str], status: i32, mention: &str) {
        let ended = self.trabec(arguments);
        assert!(
            ended.status == status && ended.stderr.contains(mention),
            "{arguments:?}: {}, {}",
            ended.status,
            ended.stderr
        );
    }

    /// What an STL file encloses. It must be closed and oriented.
    #[track_caller]
    fn closed_volume(&self, name: &str) -> f64 {
        let (mut edges, mut volume) = (HashMap::new(), 0.0);
        for facet in std::fs::read(self.path(name)).unwrap()[84..].chunks_exact(50) {
            let corners: [[u8; 12]; 3] =
                std::array::from_fn(|corner| facet[12 + 12 * corner..][..12].try_into().unwrap());
            (0..3).for_each(|corner| *edges.entry([corners[corner], corners[(corner + 1) % 3]]).or_insert(0) += 1);
            let at =
                |corner: usize, axis: usize| f64::from(f32::from_le_bytes(corners[corner].as_chunks().0[axis % 3]));
            volume +=
                (0..3).map(|a| at(0, a) * (at(1, a + 1) * at(2, a + 2) - at(1, a + 2) * at(2, a + 1))).sum::<f64>()
                    / 6.0;
        }
        assert!(edges.iter().all(|(&[from, to], &count)| count == 1 && edges.get(&[to, from]) == Some(&1)));
        volume
    }

    /// summary.json, with the rows of history.csv under `history`.
    fn results(&self, folder: &str) -> Value {
        let mut results: Value =
            serde_json::from_slice(&std::fs::read(self.path(folder).join("summary.json")).unwrap()).unwrap();
        if let Ok(history) = std::fs::read_to_string(self.path(folder).join("history.csv")) {
            let columns = history.lines().next().unwrap().split(',');
            let row = |line: &str| -> Value {
                columns.clone().zip(line.split(',').map(|cell| cell.parse::<f64>().unwrap())).collect()
            };
            results["history"] = history.lines().skip(1).map(row).collect();
        }
        results
    }
}

#[track_caller]
fn number(results: &Value, path: &str) -> f64 {
    results
        .pointer(&format!("/{}", path.replace('.', "/")))
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {path}"))
}
