//! From a symmetric matrix per cell to a stored operator.
//!
//! A cell's matrix is given between amplitudes. That of a mode, which is a set of axes, is the sum over the corners of the
//! value times the sides on which the corner lies along those axes. The mean is no mode, so a translation gives no force.

use fearless_simd::{Simd, SimdBase};

use super::{Stencil, slot_of, sum_slot};
use crate::device::cpu::{
    Vector, View, add_scaled, in_slabs, load, splat, store, unroll, vectorized, with_real, with_scratch,
};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::LANES;

/// The amplitudes of a cell. Mode `m` of component `c` is number `c (2^D - 1) + m - 1`.
pub const fn matrix_size(dimension: usize) -> usize {
    dimension * ((1 << dimension) - 1)
}

/// The component that holds the entry between two amplitudes.
#[inline(always)]
pub const fn matrix_entry(i: usize, j: usize) -> usize {
    if i <= j { j * (j + 1) / 2 + i } else { i * (i + 1) / 2 + j }
}

pub(super) struct Gather {
    pub matrices: Field,
    pub held: Field,
    pub stencil: Stencil,
}

uniform! {
    struct Params { grid: LayoutUniform }
}

impl Kernel for Gather {
    fn shader(&self) -> Shader {
        self.stencil
            .shader("stencil_gather", include_str!("../../../shaders/solver/stencil_gather.wgsl"))
            .repeat_along_z(self.stencil.components.pow(2))
            .params(Params { grid: (&self.stencil.layout).into() })
            .reads("matrices", &self.matrices)
            .reads("held", &self.held)
            .writes("blocks", &self.stencil.blocks)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.matrices.clone(), [1, 0]), (self.held.clone(), [1, 1])]
    }

    fn run(&self) {
        let (layout, blocks) = (&self.stencil.layout, &self.stencil.blocks);
        let (line, work) = (blocks.components() * layout.pitch(), 20 * self.matrices.bytes() / 4 / LANES);
        with_real!(blocks.number(), T => {
            let (matrices, held) = (self.matrices.view::<T>(), self.held.view::<u8>());
            in_slabs(blocks.view_mut::<T>().values(), line, work, |first, output| {
                with_scratch(64 * layout.pitch(), |nodal: &mut [T]| match layout.dimension {
                    2 => vectorized!(simd => self.slab::<T, _, 2>(simd, (&matrices, &held), first, nodal, output)),
                    _ => vectorized!(simd => self.slab::<T, _, 3>(simd, (&matrices, &held), first, nodal, output)),
                });
            });
        });
    }
}

impl Gather {
    /// A row of cells and a pair of components at a time.
    #[inline(always)]
    fn slab<T: Real, S: Simd, const D: usize>(
        &self,
        simd: S,
        (matrices, held): (&View<T>, &View<u8>),
        first: usize,
        nodal: &mut [T],
        output: &mut [T],
    ) {
        let (layout, corners) = (&self.stencil.layout, 1 << D);
        let (pitch, width) = (layout.pitch(), layout.width().next_multiple_of(Vector::<T, S>::LEN));
        let (line, reach) = (self.stencil.blocks.components() * pitch, layout.corner_row(0, corners - 1));
        let rows = first..first + output.len() / line;
        // Where an entry of a block of a corner's node begins. A row's first position belongs to no cell.
        let start = |row: usize, corner: usize, slot: usize, [c, d]: [usize; 2]| {
            let row = Some(layout.corner_row(row, corner)).filter(|row| rows.contains(row))?;
            Some((row - first) * line + ((slot * D + c) * D + d) * pitch + (corner & 1))
        };
        output[..(reach * line).min(rows.len() * line)].fill(T::ZERO);
        for row in first.saturating_sub(reach)..rows.end {
            if row >= first && row + reach < rows.end {
                output[(row + reach - first) * line..][..line].fill(T::ZERO);
            }
            if layout.cell_row(row).is_none() {
                continue;
            }
            let flags = |corner: usize| held.shifted(layout.corner_row(row, corner), 0, corner & 1);
            let lines: [&[u8]; 8] = std::array::from_fn(|corner| flags(corner % corners));
            let is_any_held =
                (0..corners).step_by(2).any(|corner| flags(corner).iter().fold(0, |any, flag| any | flag) != 0);
            for (c, d) in (0..D).flat_map(|c| (c..D).map(move |d| (c, d))) {
                to_corners::<T, S, D>(simd, matrices, [row, c, d], width, nodal);
                let has_held = |&at: &usize| lines[..corners].iter().any(|flags| flags[at] != 0);
                for at in (1..=layout.cells[0] * usize::from(is_any_held)).filter(has_held) {
                    for (a, b) in (0..corners * corners).map(|pair| (pair / corners, pair % corners)) {
                        let (is_row_held, is_column_held) = (flags(a)[at] >> c & 1 == 1, flags(b)[at] >> d & 1 == 1);
                        // What a row loses is missing from its sum, which was zero.
                        let sum = match (is_row_held, is_column_held) {
                            (false, false) => continue,
                            (false, true) => start(row, a, sum_slot(D), [c, d]),
                            (true, false) if c != d => start(row, b, sum_slot(D), [d, c]),
                            _ => None,
                        };
                        let entry = std::mem::replace(&mut nodal[(a * corners + b) * width + at], T::ZERO);
                        sum.into_iter().for_each(|sum| output[sum + at] -= entry);
                    }
                }
                for (pair, entries) in nodal.chunks_exact(width).take(corners * corners).enumerate() {
                    let (a, b) = (pair / corners, pair % corners);
                    let slot = slot_of([0, 1, 2].map(|axis| (b >> axis & 1) as isize - (a >> axis & 1) as isize));
                    let ahead = start(row, a, slot.unsigned_abs(), [c, d]).filter(|_| slot >= 0);
                    let behind = start(row, b, slot.unsigned_abs(), [d, c]).filter(|_| slot <= 0 && c != d);
                    for start in [ahead, behind].into_iter().flatten() {
                        add_scaled(simd, &mut output[start..][..width], T::ONE, entries);
                    }
                }
            }
        }
    }
}

/// Leaves a line of `width` cells for each corner of component `c` with each of component `d`.
#[inline(always)]
fn to_corners<T: Real, S: Simd, const D: usize>(
    simd: S,
    matrices: &View<T>,
    [row, c, d]: [usize; 3],
    width: usize,
    nodal: &mut [T],
) {
    let (corners, zero) = (1 << D, splat(simd, T::ZERO));
    for m in 1..corners {
        let mut lines: [&[T]; 8] = [&[]; 8];
        unroll!(n < 1 << D; 8 => if n > 0 {
            lines[n] = &matrices.row(row, matrix_entry(c * (corners - 1) + m - 1, d * (corners - 1) + n - 1))[..width];
        });
        for at in (0..width).step_by(Vector::<T, S>::LEN) {
            let mut values = [zero; 8];
            unroll!(n < 1 << D; 8 => if n > 0 { values[n] = load(simd, lines[n], at) });
            butterfly::<T, S, D>(&mut values);
            unroll!(b < 1 << D; 8 => store::<T, T, S>(nodal, (m * corners + b) * width + at, values[b]));
        }
    }
    for at in (0..corners * width).step_by(Vector::<T, S>::LEN) {
        let mut values = [zero; 8];
        unroll!(m < 1 << D; 8 => if m > 0 { values[m] = load(simd, nodal, m * corners * width + at) });
        butterfly::<T, S, D>(&mut values);
        unroll!(a < 1 << D; 8 => store::<T, T, S>(nodal, a * corners * width + at, values[a]));
    }
}

/// From modes to corners.
#[inline(always)]
fn butterfly<T: Real, S: Simd, const D: usize>(values: &mut [Vector<T, S>; 8]) {
    unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 {
        let (mean, slope) = (values[low], values[low | 1 << axis]);
        (values[low], values[low | 1 << axis]) = (mean - slope, mean + slope);
    }));
}
