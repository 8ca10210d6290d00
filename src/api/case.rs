//! A case, from a file, from text or from JSON.

use std::fmt;
use std::path::Path;

use serde_json::Value;

use super::{Error, Result, worker};
use crate::case::{AnyCase, read_text};

/// What messages call a case that has no file.
const NAMELESS: &str = "case.toml";

/// A case whose keys and values have been checked. Whatever needs its cells is checked when it is used.
///
/// An override is a `KEY=VALUE` as `--set` takes it, such as `"material.0.young=70e3"`.
#[derive(Clone)]
pub struct Case {
    pub(super) parsed: AnyCase,
    pub(crate) text: String,
    pub(crate) file_name: String,
    pub(crate) overrides: Vec<String>,
}

impl Case {
    /// Reads a case file.
    pub fn read(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        let text = read_text(path.as_ref()).map_err(Error)?;
        Self::parse(text, path.as_ref().to_string_lossy().into(), overrides.iter().map(|&own| own.into()).collect())
    }

    /// Takes the text of a case file. Its paths are relative to the working folder.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::parse(text.into(), NAMELESS.into(), Vec::new())
    }

    /// Takes an object with the tables of a case file. Messages quote the TOML that it stands for.
    pub fn from_json(tables: &Value) -> Result<Self> {
        if !tables.is_object() {
            return Err(Error::input("a case is a table of tables, such as `grid` and `material`"));
        }
        refuse_null("", tables)?;
        Self::from_toml(
            &toml::to_string(tables).map_err(|cause| Error::input(format!("the case is not TOML: {cause}")))?,
        )
    }

    /// The same case with further overrides.
    pub fn with(&self, overrides: &[&str]) -> Result<Self> {
        let overrides = self.overrides.iter().cloned().chain(overrides.iter().map(|&own| own.into())).collect();
        Self::parse(self.text.clone(), self.file_name.clone(), overrides)
    }

    /// The count of cells along each axis of the grid. A shell has no grid.
    pub fn cells(&self) -> Option<Vec<usize>> {
        let AnyCase::Grid(case) = &self.parsed else { return None };
        Some(case.grid().cells[..case.grid().dimension].to_vec())
    }

    pub(crate) fn parse(text: String, file_name: String, overrides: Vec<String>) -> Result<Self> {
        worker::once(0, move |_| {
            Ok(Self { parsed: AnyCase::parse(&text, &file_name, &overrides)?, text, file_name, overrides })
        })
    }
}

impl fmt::Debug for Case {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Case")
            .field("file", &self.file_name)
            .field("overrides", &self.overrides)
            .finish_non_exhaustive()
    }
}

/// As it would follow the `=` of this key.
#[cfg(feature = "python")]
pub fn toml_value(key: &str, value: &Value) -> Result<String> {
    refuse_null(key, value)?;
    let mut text = String::new();
    serde::Serialize::serialize(value, toml::ser::ValueSerializer::new(&mut text))
        .map_err(|cause| Error::input(format!("`{key}` is not TOML: {cause}")))?;
    Ok(text)
}

fn refuse_null(key: &str, value: &Value) -> Result<()> {
    let within = |name: &dyn fmt::Display, value| refuse_null(format!("{key}.{name}").trim_start_matches('.'), value);
    match value {
        Value::Null => Err(Error::input(format!("`{key}` has no value: give one, or leave the key out"))),
        Value::Array(items) => items.iter().enumerate().try_for_each(|(index, item)| within(&index, item)),
        Value::Object(table) => table.iter().try_for_each(|(name, entry)| within(name, entry)),
        _ => Ok(()),
    }
}
