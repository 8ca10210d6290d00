//! Strains that a material has without stress. They load it as far as it is kept from taking them.

use std::sync::Arc;

use super::model::Model;
use crate::geometry::formula::Formula;

/// A symmetric tensor's entries xx, yy, zz, xy, yz and xz.
pub type Symmetric = [f64; 6];

/// The axes of each of those entries.
pub const ENTRY_AXES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [1, 2], [0, 2]];

/// From xx, yy, zz, xy, yz and xz.
pub fn tensor_of<T: Copy>([xx, yy, zz, xy, yz, xz]: [T; 6]) -> [[T; 3]; 3] {
    [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]
}

#[derive(Clone, Debug)]
pub struct Eigenstrain {
    pub cause: Cause,
    /// Per cell, whether it acts there.
    pub cells: Vec<bool>,
}

#[derive(Clone, Debug)]
pub enum Cause {
    /// A change of temperature. The materials on which it acts have an expansion.
    Heating(f64),
    /// The tensor's entries, as functions of the place.
    Residual(Arc<[Formula; 6]>),
}

impl Eigenstrain {
    /// A cell takes the value at its center.
    pub fn in_cell(&self, model: &Model, cell: usize) -> Symmetric {
        self.at(model, cell, model.grid.cell_center(model.grid.cell_at(cell)))
    }

    /// At a point of a cell. The case checks formulas at the cells' centers, and elsewhere they may have no value.
    pub fn at(&self, model: &Model, cell: usize, point: [f64; 3]) -> Symmetric {
        match &self.cause {
            _ if !self.cells[cell] => [0.0; 6],
            Cause::Heating(change) => {
                let strain = change * model.material(cell).expansion.unwrap_or(0.0);
                [strain, strain, strain, 0.0, 0.0, 0.0]
            }
            Cause::Residual(entries) => entries
                .each_ref()
                .map(|entry| Some(entry.value(&point)).filter(|value| value.is_finite()).unwrap_or(0.0)),
        }
    }
}

/// The sum of some.
pub fn total(strains: impl Iterator<Item = Symmetric>) -> Symmetric {
    strains.fold([0.0; 6], |sum, strain| std::array::from_fn(|entry| sum[entry] + strain[entry]))
}
