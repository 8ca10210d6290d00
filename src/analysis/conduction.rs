//! Steady heat conduction: the cell's matrix, and the flux of a temperature field.

use super::sampling::{Sample, Sampler};
use super::solution::{Fields, Reading};
use crate::grid::Grid;
use crate::solver::{Element, gradient_product};

/// The fully integrated cell.
pub fn element(grid: &Grid, conductivity: f64) -> Element {
    Element::new(grid.dimension, 1, |[_, m], [_, n]| {
        conductivity * (0..grid.dimension).map(|axis| gradient_product(grid, [axis, m], [axis, n])).sum::<f64>()
    })
    .of_medium(grid, [0.0, conductivity])
}

/// The fields, and a reading for each probe.
pub(super) fn recover(sampler: Sampler) -> (Fields, Vec<Reading>) {
    let flux = |sample: &Sample| {
        let conductivity: f64 = sampler.mixture(sample.cell).map(|(law, share)| share * law.modulus()).sum();
        sample.gradient[0].map(|slope| 0.0 - conductivity * slope)
    };
    let readings = sampler.at_probes(flux, |value, heat_flux| Reading::Heat { temperature: value[0], heat_flux });
    let heat_flux = sampler.at_centers(flux);
    (Fields::Heat { temperature: sampler.values.iter().map(|value| value[0]).collect(), heat_flux }, readings)
}
