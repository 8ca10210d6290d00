//! A case, and the options of a call.

use std::path::PathBuf;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use serde_json::Value;

use super::values::copied;
use super::waiting::{InputError, call, exception};
use crate::api;

#[pyclass(frozen, module = "trabec._native")]
pub struct Case(pub api::Case);

#[pymethods]
impl Case {
    #[new]
    fn new(py: Python, text: String, file_name: String, overrides: Vec<String>) -> PyResult<Self> {
        call(py, || api::Case::parse(text, file_name, overrides)).map(Self)
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        call(py, || api::Case::read(path, &borrowed(&overrides))).map(Self)
    }

    #[staticmethod]
    fn from_toml(py: Python, text: &str) -> PyResult<Self> {
        call(py, || api::Case::from_toml(text)).map(Self)
    }

    #[staticmethod]
    fn from_json(py: Python, text: &str) -> PyResult<Self> {
        let tables = json(text)?;
        call(py, || api::Case::from_json(&tables)).map(Self)
    }

    fn replace(&self, py: Python, overrides: Vec<String>) -> PyResult<Self> {
        call(py, || self.0.with(&borrowed(&overrides))).map(Self)
    }

    fn cells(&self) -> Option<Vec<usize>> {
        self.0.cells()
    }

    /// For `pickle`.
    fn __getnewargs__(&self) -> (&str, &str, Vec<String>) {
        (&self.0.text, &self.0.file_name, self.0.overrides.clone())
    }
}

#[pyclass(frozen, module = "trabec._native")]
pub struct Options(pub api::Options);

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (device, threads, out=None, design=None, densities=None, resume=false, restart=false))]
    fn new(
        device: String,
        threads: Option<i64>,
        out: Option<PathBuf>,
        design: Option<PathBuf>,
        densities: Option<PyReadonlyArray1<f64>>,
        resume: bool,
        restart: bool,
    ) -> PyResult<Self> {
        let mut options = api::Options::default().device(device);
        // A negative count is refused as zero is.
        options = threads.into_iter().fold(options, |options, count| options.threads(count.try_into().unwrap_or(0)));
        options = out.into_iter().fold(options, api::Options::out);
        options = design.into_iter().fold(options, api::Options::design);
        options = densities.iter().map(copied).fold(options, api::Options::densities);
        match (resume, restart) {
            (true, true) => Err(InputError::new_err("`resume` cannot go with `restart`")),
            (true, _) => Ok(Self(options.resume())),
            (_, true) => Ok(Self(options.restart())),
            _ => Ok(Self(options)),
        }
    }
}

/// A value in JSON, as TOML.
#[pyfunction]
pub fn toml_value(key: &str, text: &str) -> PyResult<String> {
    api::toml_value(key, &json(text)?).map_err(exception)
}

fn json(text: &str) -> PyResult<Value> {
    serde_json::from_str(text).map_err(|cause| InputError::new_err(format!("cannot read the values: {cause}")))
}

fn borrowed(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}
