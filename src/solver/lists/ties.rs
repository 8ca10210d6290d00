//! Ties: cells that a support holds weakly. Each has a dense matrix.
//!
//! It is stored by nodes and not by modes. In a thin sliver the near corners are held a million times more stiffly than
//! the far ones, and the rounding of a mode would mix the two.

use fearless_simd::{Simd, SimdFloat};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use serde::Serialize;

use super::kernel::{self, Kind};
use super::twin::{Block, Corners};
use super::{List, Order, Sink, Source};
use crate::device::cpu::splat;
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::CellOperator;
use crate::solver::stored::flags_of;

/// What a cell has beyond the regular one, for coefficients that add up to 1. Rows are numbered
/// `corner * components + component`.
pub struct Tie {
    /// Symmetric. A translation in a component that is not held gives no force.
    pub matrix: DMatrix<f64>,
    /// The forces of each entry of a uniform stress, in column `component * dimension + axis`.
    pub stress: DMatrix<f64>,
    /// A diagonal that lies above the matrix.
    pub bound: DVector<f64>,
    /// Per component, the value toward which it is held.
    pub prescribed: [Option<f64>; 3],
}

/// Where the parts of a tie begin among its values. The matrix's lower half comes first, by rows.
#[derive(Serialize)]
pub(super) struct Offsets {
    stress: usize,
    bound: usize,
    is_free: usize,
    prescribed: usize,
    end: usize,
}

impl Offsets {
    pub const fn of(dimension: usize, components: usize) -> Self {
        let size = components << dimension;
        let stress = size * (size + 1) / 2;
        let bound = stress + size * components * dimension;
        let is_free = bound + size;
        Self { stress, bound, is_free, prescribed: is_free + components, end: is_free + 2 * components }
    }
}

impl Tie {
    fn values(&self, components: usize) -> Vec<f64> {
        let lower = (0..self.matrix.nrows()).flat_map(|i| (0..=i).map(move |j| self.matrix[(i, j)]));
        let prescribed = &self.prescribed[..components];
        lower
            .chain(self.stress.iter().chain(&self.bound).copied())
            .chain(prescribed.iter().map(|value| f64::from(value.is_none())))
            .chain(prescribed.iter().map(|value| value.unwrap_or(0.0)))
            .collect()
    }
}

#[derive(Clone)]
pub struct TieList {
    list: List,
    /// Per node, a bit for each component that is held, or tied in a cell beside it.
    pub anchored: Field,
}

impl TieList {
    /// The cells ascend. `tie` gets the number of each among them. All else is in the host's numbering.
    pub fn new(
        operator: &CellOperator,
        cells: &[usize],
        anchored: &[u8],
        tie: impl Fn(usize) -> Tie + Sync,
    ) -> Result<Self> {
        let (device, layout, components) = (&operator.device, &operator.layout, operator.components());
        let touching = layout.touching_cells();
        let [first, end] = [touching.start, touching.end].map(|bound| cells.partition_point(|&cell| cell < bound));
        let (cells, tie) = (&cells[first..end], |entry: usize| tie(first + entry));
        let list = List::new(device, layout, cells.len(), Offsets::of(layout.dimension, components).end)?;
        list.write((device, layout), (cells.len(), |entry| cells[entry]), &mut Order::default(), |entries, row| {
            let ties: Vec<_> = entries.par_iter().map(|&entry| tie(entry as usize).values(components)).collect();
            for (lane, values) in ties.iter().enumerate() {
                values.iter().enumerate().for_each(|(number, &value)| row.set(number * LANES + lane, value));
            }
        })?;
        Ok(Self { list, anchored: flags_of(device, layout, anchored)? })
    }

    pub fn add(&self, operator: &CellOperator, source: &Source, sink: &Sink) -> Result<Program> {
        kernel::prepare(operator, (Kind::Ties, &self.list), source, sink)
    }

    pub(in crate::solver) fn copy_to_host(&self, device: &Device, host: &Device) -> Result<Self> {
        Ok(Self { list: self.list.copy_to_host(device, host)?, anchored: device.copy_to_host(host, &self.anchored)? })
    }
}

/// The twin of `list_ties.wgsl`.
#[inline(always)]
pub(super) fn forces<T: Real, R: Real, S: Simd, const D: usize, const C: usize>(
    simd: S,
    source: &Source,
    block: &Block<T, R, S>,
) -> Corners<T, S> {
    let (zero, offsets, size) = (splat(simd, T::ZERO), const { Offsets::of(D, C) }, C << D);
    let mut sums = [zero; 24];
    match source {
        Source::Field { drive, .. } => {
            let mut gaps = [zero; 24];
            for c in 0..C {
                let free = block.value(simd, offsets.is_free + c) * block.nodal[c][0];
                let origin = block.value(simd, offsets.prescribed + c) * T::of(*drive) + free;
                for corner in 0..1 << D {
                    gaps[corner * C + c] = block.nodal[c][corner] - origin;
                }
            }
            for i in 0..size {
                let mut sum = block.value(simd, i * (i + 3) / 2) * gaps[i];
                for j in 0..i {
                    let entry = block.value(simd, i * (i + 1) / 2 + j);
                    sum = entry.mul_add(gaps[j], sum);
                    sums[j] = entry.mul_add(gaps[i], sums[j]);
                }
                sums[i] = sum;
            }
        }
        Source::Stress { tensor, .. } => {
            for entry in 0..C * D * size {
                let stress = tensor[entry / size / D][entry / size % D];
                sums[entry % size] += block.value(simd, offsets.stress + entry) * T::of(stress);
            }
        }
        Source::Bound => {
            for (i, sum) in sums[..size].iter_mut().enumerate() {
                *sum = block.value(simd, offsets.bound + i);
            }
        }
    }
    let mut forces = [[zero; 8]; 3];
    for (i, &sum) in sums[..size].iter().enumerate() {
        forces[i % C][i / C] = sum * (block.weights[0] + block.weights[1]);
    }
    forces
}
