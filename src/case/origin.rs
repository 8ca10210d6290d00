//! case.json: the case that a result is of, so that a later command needs only the folder.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Case;
use super::source::MAX_BYTES;
use crate::error::Result;

const FORMAT: u32 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Origin {
    format: u32,
    /// Surface files are found beside it.
    path: String,
    /// Those of the `--set` flags.
    overrides: Vec<String>,
    text: String,
}

impl Origin {
    pub(super) fn new(file_name: &str, text: &str, overrides: &[String]) -> Self {
        let path = std::path::absolute(file_name).map_or(file_name.into(), |path| path.to_string_lossy().into_owned());
        Self { format: FORMAT, path, overrides: overrides.to_vec(), text: text.into() }
    }

    /// Where the case's own folder is gone, its surface files are sought beside this file.
    pub fn read(path: &Path) -> Result<Self, String> {
        // Every byte of a case may take six in JSON.
        let file = File::open(path).map_err(|error| error.to_string())?.take(8 * MAX_BYTES as u64);
        let value: serde_json::Value =
            serde_json::from_reader(BufReader::new(file)).map_err(|error| error.to_string())?;
        if let Some(format) = value["format"].as_u64().filter(|&format| format > FORMAT.into()) {
            return Err(format!("it has format {format}, from a later version of trabec; this one reads {FORMAT}"));
        }
        let mut origin = Self::deserialize(value).map_err(|error| error.to_string())?;
        let own = PathBuf::from(origin.path.replace('\\', "/"));
        if !own.parent().is_some_and(Path::is_dir) {
            origin.path = path.with_file_name(own.file_name().unwrap_or_default()).to_string_lossy().into_owned();
        }
        Ok(origin)
    }

    /// With further overrides.
    pub fn parse(&self, overrides: &[String]) -> Result<Case> {
        Case::parse(&self.text, &self.path, &[&self.overrides, overrides].concat())
    }
}
