//! Stresses and point values of a displacement field, on the host.

use rayon::prelude::*;

use super::model::{Model, Probe};
use super::solution::ProbeReading;
use crate::material::LinearElastic;

/// A point this near to a cell, in edges, lies on it.
const TOUCHING: f64 = 1e-6;

pub(super) struct StressField<'a> {
    pub model: &'a Model,
    pub laws: &'a [LinearElastic],
    /// Per cell, how much of each law it is.
    pub shares: &'a [f32],
    pub displacement: Vec<[f64; 3]>,
}

impl StressField<'_> {
    /// The solver leaves arbitrary values at nodes that touch no stiffness.
    pub fn clear_loose_nodes(&mut self) {
        let (grid, mut displacement) = (&self.model.grid, std::mem::take(&mut self.displacement));
        displacement.par_iter_mut().enumerate().for_each(|(node, value)| {
            if !grid.cells_around(grid.node_at(node)).any(|(cell, _)| self.has_stiffness(cell)) {
                *value = [0.0; 3];
            }
        });
        self.displacement = displacement;
    }

    /// At the cells' centers.
    pub fn von_mises(&self) -> Vec<f64> {
        let at_center = |cell: usize| von_mises(self.sample(self.model.grid.cell_at(cell), [0.5; 3]).1);
        (0..self.model.grid.cell_count()).into_par_iter().map(at_center).collect()
    }

    /// Stress jumps between cells, so a point that several share gets their mean.
    pub fn read(&self, probe: &Probe) -> ProbeReading {
        let grid = &self.model.grid;
        let place: [f64; 3] = std::array::from_fn(|axis| (probe.at[axis] - grid.origin[axis]) / grid.spacing[axis]);
        let span = |axis: usize| {
            let cell = |nudge: f64| ((place[axis] + nudge) as usize).min(grid.cells[axis] - 1);
            cell(-TOUCHING)..=cell(TOUCHING)
        };
        let cells = span(2).flat_map(|k| span(1).flat_map(move |j| span(0).map(move |i| [i, j, k])));
        let samples: Vec<_> = cells
            .filter(|&cell| self.model.cell_role[grid.cell_index(cell)].may_hold_material())
            .map(|cell| self.sample(cell, std::array::from_fn(|axis| place[axis] - cell[axis] as f64)))
            .collect();
        let count = samples.len().max(1) as f64;
        let displacement = std::array::from_fn(|c| samples.iter().map(|sample| sample.0[c]).sum::<f64>() / count);
        let stress = std::array::from_fn(|c| samples.iter().map(|sample| sample.1[c]).sum::<f64>() / count);
        ProbeReading { name: probe.name.clone(), displacement, stress, von_mises: von_mises(stress) }
    }

    fn shares_of(&self, cell: [usize; 3]) -> &[f32] {
        &self.shares[self.model.grid.cell_index(cell) * self.laws.len()..][..self.laws.len()]
    }

    fn has_stiffness(&self, cell: [usize; 3]) -> bool {
        self.shares_of(cell).iter().any(|&share| share > 0.0)
    }

    /// The displacement and the stress at a place in a cell, from 0 to 1 along each edge.
    fn sample(&self, cell: [usize; 3], place: [f64; 3]) -> ([f64; 3], [f64; 6]) {
        let grid = &self.model.grid;
        let (mut value, mut gradient) = ([0.0; 3], [[0.0; 3]; 3]);
        for (corner, node) in grid.corners(cell).enumerate() {
            let (mut factors, mut slopes) = ([1.0; 3], [0.0; 3]);
            for axis in 0..grid.dimension {
                let is_upper = corner >> axis & 1 == 1;
                factors[axis] = if is_upper { place[axis] } else { 1.0 - place[axis] };
                slopes[axis] = if is_upper { 1.0 } else { -1.0 } / grid.spacing[axis];
            }
            let [x, y, z] = factors;
            for (c, nodal) in self.displacement[grid.node_index(node)].into_iter().enumerate() {
                value[c] += x * y * z * nodal;
                for (axis, across) in [y * z, x * z, x * y].into_iter().enumerate() {
                    gradient[c][axis] += slopes[axis] * across * nodal;
                }
            }
        }
        let mut stress = [0.0; 6];
        for (law, &share) in self.laws.iter().zip(self.shares_of(cell)) {
            stress
                .iter_mut()
                .zip(law.stress(&gradient, self.model.plane))
                .for_each(|(total, part)| *total += f64::from(share) * part);
        }
        (value, stress)
    }
}

fn von_mises([xx, yy, zz, xy, yz, xz]: [f64; 6]) -> f64 {
    (0.5 * ((xx - yy).powi(2) + (yy - zz).powi(2) + (zz - xx).powi(2)) + 3.0 * (xy * xy + yz * yz + xz * xz)).sqrt()
}
