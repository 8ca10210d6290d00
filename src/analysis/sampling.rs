//! Values and gradients of a nodal field inside the cells, on the host.

use std::array::from_fn;

use rayon::prelude::*;

use super::model::Model;
use super::probe::Probe;
use super::shapes::{Centroid, centroid};
use crate::grid::Piece;
use crate::material::Law;
use crate::ranks;

pub(super) struct Sampler<'a> {
    pub model: &'a Model,
    /// What the arrays have of the grid.
    pub piece: &'a Piece,
    pub laws: &'a [Law],
    /// Per cell, the operator's coefficient for each law.
    pub coefficients: &'a [f32],
    /// The cut cells that are not tied. `None` for voxels.
    pub shapes: Option<&'a [Centroid]>,
    /// Per cell.
    pub density: &'a [f32],
    /// Per node.
    pub values: Vec<[f64; 3]>,
}

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub cell: usize,
    /// Where its gradient is most nearly right: the cell's center, unless it was recovered.
    pub at: [f64; 3],
    pub value: [f64; 3],
    /// By component, then by axis.
    pub gradient: [[f64; 3]; 3],
}

impl Sampler<'_> {
    /// The solver leaves arbitrary values at nodes that touch no stiffness.
    pub fn reset_loose_nodes(&mut self, to: [f64; 3]) {
        let (grid, first, mut values) = (&self.piece.grid, self.piece.cells.start, std::mem::take(&mut self.values));
        let has_stiffness = |cell| self.mixture(first + grid.cell_index(cell)).any(|(_, share)| share > 0.0);
        values.par_iter_mut().enumerate().for_each(|(node, value)| {
            if !grid.cells_around(grid.node_at(node)).any(|(cell, _)| has_stiffness(cell)) {
                *value = to;
            }
        });
        self.values = values;
    }

    pub fn density(&self, cell: usize) -> f32 {
        self.piece.by_cell(self.density)[cell]
    }

    /// How much of each law the part of a cell is that lies in the domain.
    pub fn mixture(&self, cell: usize) -> impl Iterator<Item = (&Law, f64)> {
        let (coefficients, part) =
            (&self.coefficients[(cell - self.piece.cells.start) * self.laws.len()..], self.model.share(cell));
        self.laws
            .iter()
            .zip(coefficients)
            .filter(move |_| part > 0.0)
            .map(move |(law, &value)| (law, f64::from(value) / part))
    }

    /// In each cell, at the centroid of its material.
    pub fn at_centers<T: Send>(&self, derive: impl Fn(&Sample) -> T + Sync) -> Vec<T> {
        let grid = &self.model.grid;
        let at_centroid = |cell: usize| derive(&self.sample(grid.cell_at(cell), self.centroid(cell)));
        self.piece.cells.clone().into_par_iter().map(at_centroid).collect()
    }

    /// From 0 to 1 along each edge.
    pub fn centroid(&self, cell: usize) -> [f64; 3] {
        let is_whole = self.model.share(cell) == 1.0 && self.density(cell).fract() == 0.0;
        let Some(shapes) = self.shapes.filter(|_| !is_whole) else { return [0.5; 3] };
        let cuts = &self.model.cut_cells;
        let listed = shapes.binary_search_by_key(&cell, Centroid::cell).map(|entry| shapes[entry].at);
        let tied = |_| cuts.binary_search_by_key(&cell, |cut| cut.cell).map(|entry| centroid(&cuts[entry].moments));
        listed.or_else(tied).map_or([0.5; 3], |offset| offset.map(|offset| 0.5 + f64::from(offset)))
    }

    /// `combine` gets each probe's value and what is derived there. That jumps between cells, so a point that several
    /// share gets their mean.
    pub fn at_probes<const N: usize, T>(
        &self,
        derive: impl Fn(&Sample) -> [f64; N],
        combine: impl Fn([f64; 3], [f64; N]) -> T,
    ) -> Vec<T> {
        let read = |probe: &Probe| {
            let first = probe.cells(self.model).next().map(|(cell, _)| self.model.grid.cell_index(cell));
            let is_own = first.is_some_and(|cell| self.piece.own_cells.contains(&cell));
            let samples = if is_own { self.around(probe) } else { Vec::new() };
            let mean =
                |term: &dyn Fn(&Sample) -> f64| samples.iter().map(term).sum::<f64>() / samples.len().max(1) as f64;
            let mut value: [f64; 3] = from_fn(|c| mean(&|sample| sample.value[c]));
            let mut derived: [f64; N] = from_fn(|c| mean(&|sample| derive(sample)[c]));
            [&mut value[..], &mut derived].into_iter().for_each(ranks::sums);
            combine(value, derived)
        };
        self.model.probes.iter().map(read).collect()
    }

    fn around(&self, probe: &Probe) -> Vec<Sample> {
        let place = probe.place(&self.model.grid);
        probe
            .cells(self.model)
            .map(|(cell, within)| {
                let own = self.sample(cell, within);
                let recovered = self.shapes.and_then(|_| self.recover_gradient(cell, place));
                recovered.map_or(own, |gradient| Sample { at: probe.at, gradient, ..own })
            })
            .collect()
    }

    /// At a place in a cell, from 0 to 1 along each edge.
    pub fn sample(&self, cell: [usize; 3], place: [f64; 3]) -> Sample {
        let grid = &self.model.grid;
        let mut sample = Sample {
            cell: grid.cell_index(cell),
            at: grid.cell_center(cell),
            value: [0.0; 3],
            gradient: [[0.0; 3]; 3],
        };
        for (corner, node) in grid.corners(cell).enumerate() {
            let (mut factors, mut slopes) = ([1.0; 3], [0.0; 3]);
            for axis in 0..grid.dimension {
                let is_upper = corner >> axis & 1 == 1;
                factors[axis] = if is_upper { place[axis] } else { 1.0 - place[axis] };
                slopes[axis] = if is_upper { 1.0 } else { -1.0 } / grid.spacing[axis];
            }
            let [x, y, z] = factors;
            for (c, nodal) in self.piece.by_node(&self.values)[grid.node_index(node)].into_iter().enumerate() {
                sample.value[c] += x * y * z * nodal;
                for (axis, across) in [y * z, x * z, x * y].into_iter().enumerate() {
                    sample.gradient[c][axis] += slopes[axis] * across * nodal;
                }
            }
        }
        sample
    }
}
