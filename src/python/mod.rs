//! The extension module `trabec._native`: the library in plain Python values. `python/trabec` gives those their classes.

mod case;
mod optimization;
mod problem;
mod values;
mod waiting;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use super::case::{Case, Options, toml_value};
    #[pymodule_export]
    use super::optimization::{Optimization, run, solve};
    #[pymodule_export]
    use super::problem::Problem;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `trabec` command. Returns its exit status.
    #[pyfunction]
    fn command(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| crate::cli::command(arguments.into_iter()))
    }
}
