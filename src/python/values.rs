//! Arrays and results, from the library to Python and back.

use std::collections::BTreeMap;

use numpy::{PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::api::{Field, Solution};

pub type Array<'py> = Bound<'py, PyArrayDyn<f64>>;
pub type Fields<'py> = BTreeMap<String, Array<'py>>;

/// NumPy takes over its memory.
pub fn array(py: Python<'_>, field: Field) -> PyResult<Array<'_>> {
    let shape = field.shape().to_vec();
    PyArray1::from_vec(py, field.into_values()).reshape(shape)
}

pub fn fields(py: Python<'_>, fields: BTreeMap<String, Field>) -> PyResult<Fields<'_>> {
    fields.into_iter().map(|(name, field)| Ok((name, array(py, field)?))).collect()
}

/// The summary as JSON, and the fields.
pub fn solution(py: Python<'_>, solution: Solution) -> PyResult<(String, Fields<'_>)> {
    Ok((solution.summary.to_string(), fields(py, solution.fields)?))
}

/// Other threads may change the array once the lock is released.
pub fn copied(array: &PyReadonlyArray1<f64>) -> Vec<f64> {
    array.as_array().to_vec()
}
