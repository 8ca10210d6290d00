//! The twin of `cell_product.wgsl`: one pass over the rows, with a vector of cells along x.
//!
//! Modal forces become nodal ones an axis at a time. At each stage a cell keeps what belongs to its lower side and
//! hands the rest to its upper neighbor: along y through a row of scratch memory, along x through a shift of the
//! vector, along z through a plane of scratch memory.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::modes::{Weights, amplitudes, corner_rows, forces, splat_weights};
use super::product::Product;
use crate::device::cpu::{Vector, View, in_slabs, load, shift_in, splat, store, unroll, vectorized, with_scratch};
use crate::expr::Real;
use crate::grid::{LANES, Layout};
use crate::solver::action::ActionView;

/// `T` is the precision of the input and the arithmetic, `R` that of all other fields.
struct Sweep<'a, T, R> {
    layout: Layout,
    weights: [Weights<f64>; 2],
    terms: usize,
    input: View<'a, T>,
    coefficients: View<'a, R>,
    held: Option<View<'a, u8>>,
    action: ActionView<'a, R>,
}

pub(super) fn run<T: Real, R: Real, const D: usize, const C: usize>(kernel: &Product) {
    let operator = &kernel.operator;
    let (layout, terms) = (operator.layout, operator.terms.len());
    let sweep = Sweep::<T, R> {
        layout,
        weights: [0, terms - 1].map(|term| operator.terms[term].force_weights()),
        terms,
        input: kernel.input.view(),
        coefficients: operator.coefficients.view(),
        held: kernel.is_held.then(|| operator.held.view()),
        action: kernel.action.view(),
    };
    let line = C * layout.pitch();
    let work = layout.rows() * line / LANES * (8 << D);
    in_slabs(kernel.output.view_mut::<R>().values(), line, work, |first, output| {
        with_scratch((5 + layout.rows_per_layer()) * line, |scratch: &mut [T]| {
            scratch.fill(T::ZERO);
            vectorized!(simd => sweep.slab::<_, D, C>(simd, first, output, scratch));
        });
    });
}

impl<T: Real, R: Real> Sweep<'_, T, R> {
    #[inline(always)]
    fn slab<S: Simd, const D: usize, const C: usize>(
        &self,
        simd: S,
        first: usize,
        output: &mut [R],
        scratch: &mut [T],
    ) {
        let (layout, line) = (&self.layout, C * self.layout.pitch());
        let weights = [splat_weights::<T, S>(simd, &self.weights[0]), splat_weights::<T, S>(simd, &self.weights[1])];
        let (discarded, scratch) = scratch.split_at_mut(line);
        let discarded = &mut bytemuck::cast_slice_mut::<T, R>(discarded)[..line];
        let (along_y, along_z) = scratch.split_at_mut(4 * line);
        // The rows before the slab only fill the carries.
        for row in first.saturating_sub(layout.rows_per_layer() + D - 2)..first + output.len() / line {
            if layout.node_row(row).is_none() {
                continue;
            }
            let output = if row < first { &mut *discarded } else { &mut output[(row - first) * line..][..line] };
            let along_z = &mut along_z[row % layout.rows_per_layer() * line..][..line];
            if self.terms == 1 {
                self.row::<S, D, C, 1>(simd, &weights, row, along_y, along_z, output);
            } else {
                self.row::<S, D, C, 2>(simd, &weights, row, along_y, along_z, output);
            }
            if let Some(held) = &self.held {
                clear_held(held.row(row, 0), output);
            }
        }
    }

    #[inline(always)]
    fn row<S: Simd, const D: usize, const C: usize, const TERMS: usize>(
        &self,
        simd: S,
        weights: &[Weights<Vector<T, S>>; 2],
        row: usize,
        along_y: &mut [T],
        along_z: &mut [T],
        output: &mut [R],
    ) {
        let (lanes, pitch) = (Vector::<T, S>::LEN, self.layout.pitch());
        let rows = corner_rows::<T, D, C>(&self.input, &self.layout, row, pitch);
        let coefficients = self.coefficients.lines(row, TERMS, pitch);
        let action = self.action.row(row, C, 1, pitch);
        let mut along_x = [[splat(simd, T::ZERO); 2]; C];
        let carries = along_y.chunks_exact_mut(4 * C * lanes).zip(along_z.chunks_exact_mut(C * lanes));
        for (at, (along_y, along_z)) in (0..self.layout.width()).step_by(lanes).zip(carries) {
            let modes = amplitudes::<T, S, D, C>(simd, &rows, at);
            let coefficient = coefficients.load::<T, S>(simd, 0, at, 0);
            unroll!(c < C; 3 => {
                let mut modal = forces::<T, S, D, C>(simd, &weights[0], &modes, c);
                // With one term the coefficient waits for the first stage, where it costs nothing.
                let mut scale = coefficient;
                if TERMS == 2 {
                    let second = forces::<T, S, D, C>(simd, &weights[1], &modes, c);
                    let share = coefficients.load::<T, S>(simd, 1, at, 0);
                    unroll!(mode < 1 << D; 8 => modal[mode] = second[mode].mul_add(share, modal[mode] * coefficient));
                    scale = splat(simd, T::ONE);
                }
                let mut on_line = [scale; 2];
                unroll!(z < D - 1; 2 => {
                    let mut on_face = [scale; 2];
                    unroll!(x < 2; 2 => {
                        let (mean, slope, slot) = (modal[x + 4 * z], modal[x + 2 + 4 * z], (4 * c + 2 * z + x) * lanes);
                        on_face[x] = (mean - slope).mul_add(scale, load(simd, along_y, slot));
                        store::<T, T, S>(along_y, slot, (mean + slope) * scale);
                    });
                    let upper = on_face[0] + on_face[1];
                    on_line[z] = (on_face[0] - on_face[1]) + shift_in(along_x[c][z], upper);
                    along_x[c][z] = upper;
                });
                let mut product = on_line[0];
                if D == 3 {
                    product = (on_line[0] - on_line[1]) + load(simd, along_z, c * lanes);
                    store::<T, T, S>(along_z, c * lanes, on_line[0] + on_line[1]);
                }
                let input = rows[0].load::<T, S>(simd, c, at, 0);
                store::<T, R, S>(output, c * pitch + at, action.finish::<T, S>(simd, [c, 0, at], input, product));
            });
        }
    }
}

/// Sets the held components of a row to zero. They are few, so the flags are skipped a word at a time.
#[inline(always)]
pub(in crate::solver) fn clear_held<R: Real>(flags: &[u8], output: &mut [R]) {
    for (word, &bytes) in flags.as_chunks::<8>().0.iter().enumerate() {
        let mut bits = u64::from_le_bytes(bytes);
        while bits != 0 {
            let bit = bits.trailing_zeros() as usize;
            output[bit % 8 * flags.len() + 8 * word + bit / 8] = R::ZERO;
            bits &= bits - 1;
        }
    }
}
