//! Solves and runs.

use std::sync::Mutex;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::case::{Case, Options};
use super::values::{Fields, fields, solution};
use super::waiting::{InputError, borrow, call};
use crate::api;

#[pyfunction]
pub fn solve<'py>(py: Python<'py>, case: &Case, options: &Options) -> PyResult<(String, Fields<'py>)> {
    solution(py, call(py, || api::solve(&case.0, &options.0))?)
}

#[pyfunction]
pub fn run<'py>(py: Python<'py>, case: &Case, options: &Options) -> PyResult<(String, Fields<'py>)> {
    solution(py, call(py, || api::run(&case.0, &options.0))?)
}

/// It holds `None` once it is finished or closed.
#[pyclass(frozen, module = "trabec._native")]
pub struct Optimization(Mutex<Option<api::Optimization>>);

#[pymethods]
impl Optimization {
    #[new]
    fn new(py: Python, case: &Case, options: &Options) -> PyResult<Self> {
        Ok(Self(Mutex::new(Some(call(py, || api::Optimization::new(&case.0, &options.0))?))))
    }

    fn step<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let Some(iteration) = self.call(py, api::Optimization::step)? else { return Ok(None) };
        let row = PyDict::new(py);
        row.set_item("number", iteration.number)?;
        row.set_item("objective", iteration.objective)?;
        row.set_item("responses", iteration.responses)?;
        row.set_item("change", iteration.change)?;
        row.set_item("grayness", iteration.grayness)?;
        row.set_item("coarsenings", iteration.coarsenings)?;
        row.set_item("solver_iterations", iteration.solver_iterations)?;
        row.set_item("seconds", iteration.seconds)?;
        Ok(Some(row))
    }

    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Fields<'py>> {
        fields(py, self.call(py, api::Optimization::fields)?)
    }

    fn finish<'py>(&self, py: Python<'py>) -> PyResult<(String, Fields<'py>)> {
        let optimization = borrow(&self.0)?.take().ok_or_else(is_over)?;
        solution(py, call(py, || optimization.finish())?)
    }

    fn close(&self, py: Python) -> PyResult<()> {
        let optimization = borrow(&self.0)?.take();
        call(py, || {
            drop(optimization);
            Ok(())
        })
    }
}

impl Optimization {
    fn call<T: Send>(&self, py: Python, work: fn(&mut api::Optimization) -> Result<T, api::Error>) -> PyResult<T> {
        let mut state = borrow(&self.0)?;
        let optimization = state.as_mut().ok_or_else(is_over)?;
        call(py, || work(optimization))
    }
}

fn is_over() -> PyErr {
    InputError::new_err("the optimization is finished or closed")
}
