//! Responses and gradients.

use std::sync::Mutex;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::case::{Case, Options};
use super::values::{Array, Fields, array, copied, fields};
use super::waiting::{borrow, call, exception};
use crate::api;

#[pyclass(frozen, module = "trabec._native")]
pub struct Problem(Mutex<api::Problem>);

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python, case: &Case, options: &Options) -> PyResult<Self> {
        Ok(Self(Mutex::new(call(py, || api::Problem::new(&case.0, &options.0))?)))
    }

    /// The start, and the lower and upper bounds.
    fn variables<'py>(&self, py: Python<'py>) -> PyResult<Vec<Array<'py>>> {
        let problem = borrow(&self.0)?;
        [problem.start(), problem.lower(), problem.upper()].into_iter().map(|field| array(py, field.clone())).collect()
    }

    fn is_maximized(&self) -> PyResult<bool> {
        Ok(borrow(&self.0)?.is_maximized())
    }

    fn sharpness(&self) -> PyResult<f64> {
        Ok(borrow(&self.0)?.sharpness())
    }

    fn set_sharpness(&self, sharpness: f64) -> PyResult<()> {
        borrow(&self.0)?.set_sharpness(sharpness).map_err(exception)
    }

    /// The objective comes first among the responses.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        variables: PyReadonlyArray1<f64>,
    ) -> PyResult<(Vec<Bound<'py, PyDict>>, Fields<'py>)> {
        let (problem, values) = (&mut *borrow(&self.0)?, copied(&variables));
        let evaluation = call(py, || problem.evaluate(&values).cloned())?;
        let responses = [evaluation.objective].into_iter().chain(evaluation.constraints).map(|response| {
            let entry = PyDict::new(py);
            entry.set_item("name", response.name)?;
            entry.set_item("value", response.value)?;
            entry.set_item("gradient", array(py, response.gradient)?)?;
            entry.set_item("reported", response.reported)?;
            entry.set_item("min", response.min)?;
            entry.set_item("max", response.max)?;
            Ok(entry)
        });
        Ok((responses.collect::<PyResult<_>>()?, fields(py, evaluation.fields)?))
    }
}
