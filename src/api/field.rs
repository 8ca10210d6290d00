//! Arrays, on their way out of the library and into it.

use std::collections::BTreeMap;

use super::{Error, Result};
use crate::output::{Arrays, Lattice, Shaped};

/// Optimizers round, and may pass a bound by so much.
const SLACK: f64 = 1e-9;

/// An array over the cells or the nodes of the grid.
///
/// Its axes are x, y and, in 3D, z. A vector's components follow as one more. The last index varies fastest.
/// On a shell, the first axis counts the vertices or the triangles of the mid-surface.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    shape: Vec<usize>,
    values: Vec<f64>,
}

impl Field {
    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// All values, with the last index varying fastest.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The same, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    pub(super) fn of(Shaped { shape, values }: Shaped) -> Self {
        Self { shape, values }
    }

    pub(super) fn by_name(arrays: Arrays) -> BTreeMap<String, Self> {
        arrays.0.into_iter().map(|(name, shaped)| (name, Self::of(shaped))).collect()
    }
}

/// Brings a caller's values from 0 to 1 into the grid's own order. `noun` says what they are.
pub fn in_grid_order(noun: &str, values: &[f64], lattice: Lattice) -> Result<Vec<f64>> {
    let (shape, mut ordered) = (lattice.shape(), vec![0.0; values.len()]);
    let count: usize = shape.iter().product();
    if values.len() != count {
        let given = values.len();
        return Err(Error::input(format!("the {noun} need {count} values, for the shape {shape:?}, and have {given}")));
    }
    for (at, (&value, (site, component))) in values.iter().zip(lattice.places()).enumerate() {
        if !(-SLACK..=1.0 + SLACK).contains(&value) {
            let index = (0..shape.len()).map(|axis| at / shape[axis + 1..].iter().product::<usize>() % shape[axis]);
            let index = Vec::from_iter(index);
            return Err(Error::input(format!("the {noun} must lie from 0 to 1, and that at {index:?} is {value}")));
        }
        ordered[site * lattice.components + component] = value.clamp(0.0, 1.0);
    }
    Ok(ordered)
}
