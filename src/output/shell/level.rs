//! level-set.json: the design of a shell, as a value for each control point.

use std::io::{self, BufReader, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::analysis::shell::Shell;
use crate::error::{Error, Result};
use crate::formats::file;
use crate::geometry::spline::Patch;
use crate::output::store::{LEVEL_SET, finished_file};

const MAX_BYTES: u64 = 2 << 30;

const FORMAT: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format: u32,
    /// By patch, the control points along its two directions.
    #[serde(default)]
    counts: Vec<[usize; 2]>,
    #[serde(default)]
    values: Vec<f64>,
}

fn counts(shell: &Shell) -> Vec<[usize; 2]> {
    shell.space.patches.iter().map(Patch::counts).collect()
}

pub fn write(out: impl Write, shell: &Shell, level: &[f64]) -> io::Result<()> {
    Ok(serde_json::to_writer(out, &Stored { format: FORMAT, counts: counts(shell), values: level.to_vec() })?)
}

/// From a folder of results.
pub fn read_level(folder: &Path, shell: &Shell) -> Result<Vec<f64>> {
    let path = finished_file(folder, LEVEL_SET);
    let read = || -> io::Result<Vec<f64>> {
        let stored: Stored = serde_json::from_reader(BufReader::new(file::open(&path, MAX_BYTES)?))?;
        let fault = match () {
            _ if stored.format > FORMAT => {
                format!("it has format {}, from a later version of trabec; this one reads {FORMAT}", stored.format)
            }
            _ if stored.counts != counts(shell) => "its patches have other cells than those of the case".into(),
            _ if stored.values.len() != shell.space.node_count() => {
                "it does not have a value for each control point".into()
            }
            _ if stored.values.iter().any(|value| value.abs() > 1e6 * shell.extent) => {
                "its values are no distances on this shell".into()
            }
            _ if stored.values.iter().all(|&value| value > 0.0) => "it has no material".into(),
            _ => return Ok(stored.values),
        };
        Err(io::Error::other(fault))
    };
    read().map_err(|cause| Error::Input(format!("cannot read the design {}: {cause}", path.display())))
}
