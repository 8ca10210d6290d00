//! `load.residual_strain`: a tensor whose entries are numbers or formulas.

use std::sync::Arc;

use super::document::Node;
use super::keys::{LARGEST, STRAIN};
use super::source::Place;
use super::words::vector;
use crate::analysis::eigenstrain::ENTRY_AXES;
use crate::analysis::selection::Solid;
use crate::error::Result;
use crate::geometry::formula::Formula;

#[derive(Debug)]
pub struct ResidualStrain {
    pub entries: Arc<[Formula; 6]>,
    place: Place,
}

impl ResidualStrain {
    pub fn read(table: &Node, dimension: usize) -> Result<Self> {
        let mut entries = [0.0; 6].map(Formula::Number);
        for ((entry, key), [a, b]) in entries.iter_mut().zip(STRAIN).zip(ENTRY_AXES) {
            let Some(node) = table.get(key.name) else { continue };
            if a < b && b >= dimension {
                return Err(node.place.reject("shears out of the plane, which a 2D case cannot"));
            }
            *entry = match node.as_text() {
                Some(text) => Formula::parse(text, dimension)
                    .map_err(|cause| node.place.reject(format_args!("is not a formula: {cause}")))?,
                None => Formula::Number(node.as_number().unwrap_or_default()),
            };
        }
        Ok(Self { entries: Arc::new(entries), place: table.place.clone() })
    }

    /// The size of its largest entry in these cells, in which it must have a value. The center of a cut cell may lie
    /// outside the domain, where it need not.
    pub fn largest(&self, solid: Solid, cells: &[bool]) -> Result<f64> {
        let (grid, mut largest) = (solid.grid, 0.0);
        for cell in (0..cells.len()).filter(|&cell| cells[cell]).map(|cell| grid.cell_at(cell)) {
            let center = grid.cell_center(cell);
            for (entry, key) in self.entries.iter().zip(STRAIN) {
                let value = entry.value(&center);
                if value.is_nan() && solid.share(cell) < 1.0 {
                    continue;
                }
                if !(-LARGEST..=LARGEST).contains(&value) {
                    let at = vector(&center[..grid.dimension]);
                    return Err(self.place.reject(format_args!("has {} = {value:e} at {at}", key.name)));
                }
                largest = value.abs().max(largest);
            }
        }
        Ok(largest)
    }
}
