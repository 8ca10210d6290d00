//! The twin of `cell_product.wgsl`: one pass over the rows, with a vector of cells along x.
//!
//! Modal forces become nodal ones an axis at a time. At each stage a cell keeps what belongs to its lower side and
//! hands the rest to its upper neighbor: along y through a row of scratch memory, along z through a plane, and along
//! x through a shifted load. A row takes three short loops per component. One long loop needs more registers than
//! AVX2 has, and takes half as long again.
//!
//! Only the span of a row that touches material is swept. Beyond it nothing is carried in, and nothing out.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::modes::{Weights, amplitudes, forces, splat_weights};
use super::product::Product;
use crate::device::cpu::{
    Vector, View, in_slabs, load, load_as, occupied, prefetch, set_bits, splat, store, unroll, vectorized, with_scratch,
};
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

/// The scratch memory for one component of a row.
struct Stages<'a, T> {
    modes: &'a [T],
    /// What the cells receive from their lower neighbors, and leave for their upper ones.
    along_y: &'a mut [T],
    along_z: &'a mut [T],
    /// The forces on the lower and on the upper node along x.
    lower: &'a mut [T],
    upper: &'a mut [T],
}

pub(super) fn run<T: Real, R: Real, const D: usize, const C: usize>(product: &Product) {
    let Product { operator, input, action, output, is_held, layers } = product;
    let (layout, terms) = (operator.layout, operator.terms.len());
    let sweep = Sweep::<T, R> {
        layout,
        weights: [0, terms - 1].map(|term| operator.terms[term].force_weights()),
        terms,
        input: input.view(),
        coefficients: operator.coefficients.view(),
        held: is_held.then(|| operator.held.view()),
        action: action.view(),
    };
    let line = C * layout.pitch();
    let rows = layout.rows_of(layers);
    let work = rows.len() * line / LANES * (8 << D);
    in_slabs(&mut output.view_mut::<R>().values()[rows.start * line..rows.end * line], line, work, |first, output| {
        with_scratch((15 + 2 * layout.rows_per_layer()) * line + LANES, |scratch: &mut [T]| {
            scratch.fill(T::ZERO);
            vectorized!(simd => sweep.slab::<_, D, C>(simd, rows.start + first, output, scratch));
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
        let (layout, pitch, line) = (&self.layout, self.layout.pitch(), C * self.layout.pitch());
        let weights = [splat_weights::<T, S>(simd, &self.weights[0]), splat_weights::<T, S>(simd, &self.weights[1])];
        let (discarded, scratch) = scratch.split_at_mut(line);
        let discarded = &mut bytemuck::cast_slice_mut::<T, R>(discarded)[..line];
        let (modes, scratch) = scratch.split_at_mut(8 * line);
        let (lower, scratch) = scratch.split_at_mut(line);
        let (upper, scratch) = scratch.split_at_mut(line + LANES);
        let (along_y, along_z) = scratch.split_at_mut(4 * line);
        // The rows before the slab only fill the carries.
        for row in first.saturating_sub(layout.rows_per_layer() + D - 2)..first + output.len() / line {
            if layout.node_row(row).is_none() {
                continue;
            }
            let output = if row < first { &mut *discarded } else { &mut output[(row - first) * line..][..line] };
            let along_z = &mut along_z[row % layout.rows_per_layer() * 2 * line..];
            let span = self.span::<S, D>(row);
            amplitudes::<T, S, D, C>(simd, &self.input, layout, (row, span.clone()), modes);
            for forces in [&mut lower[..pitch], &mut upper[LANES..][..pitch]] {
                forces[..span.start].fill(T::ZERO);
                forces[span.end..].fill(T::ZERO);
            }
            unroll!(c < C; 3 => {
                let (along_y, along_z, output) = (&mut along_y[4 * c * pitch..], &mut along_z[2 * c * pitch..], &mut output[c * pitch..]);
                let stages = Stages { modes, along_y, along_z, lower, upper: &mut upper[LANES..] };
                if self.terms == 1 {
                    self.spread::<S, D, C, 1>(simd, &weights, [row, c], span.clone(), stages, output);
                } else {
                    self.spread::<S, D, C, 2>(simd, &weights, [row, c], span.clone(), stages, output);
                }
                self.finish(simd, [row, c], lower, &upper[LANES - 1..], output);
            });
            if let Some(held) = &self.held {
                for_held(held.row(row, 0), |index| output[index] = R::ZERO);
            }
        }
    }

    /// The whole vectors of cells between which all lie that have stiffness and touch a row of nodes.
    #[inline(always)]
    fn span<S: Simd, const D: usize>(&self, row: usize) -> Range<usize> {
        let lanes = Vector::<T, S>::LEN;
        let steps = occupied(
            self.layout.width().div_ceil(lanes),
            #[inline(always)]
            |step| {
                let mut bits = 0;
                for term in 0..self.terms {
                    unroll!(edge < 1 << (D - 1); 4 => {
                        let beside = row - edge % 2 - edge / 2 * self.layout.rows_per_layer();
                        bits |= set_bits(&self.coefficients.row(beside, term)[step * lanes..][..lanes]);
                    });
                }
                bits != 0
            },
        );
        steps.start * lanes..steps.end * lanes
    }

    /// From the amplitudes to the forces on the ends of each edge along x.
    #[inline(always)]
    fn spread<S: Simd, const D: usize, const C: usize, const TERMS: usize>(
        &self,
        simd: S,
        weights: &[Weights<Vector<T, S>>; 2],
        [row, c]: [usize; 2],
        span: Range<usize>,
        Stages { modes, along_y, along_z, lower, upper }: Stages<T>,
        output: &[R],
    ) {
        let (lanes, first, width) = (Vector::<T, S>::LEN, span.start, span.len());
        let coefficients = [0, TERMS - 1].map(|term| &self.coefficients.row(row, term)[first..][..width]);
        let (lower, upper) = (&mut lower[first..][..width], &mut upper[first..][..width]);
        let (along_y, along_z) = (&mut along_y[4 * first..], &mut along_z[2 * first..]);
        // This loop is bound by arithmetic, so it fetches for the others, which are bound by memory.
        let load_ahead = self.action.load_row(row, c).unwrap_or(output);
        let input_ahead =
            self.input.row((self.layout.corner_row(row, (1 << D) - 1) + 1).min(self.layout.rows() - 1), c);
        let carries =
            along_y[..4 * width].chunks_exact_mut(4 * lanes).zip(along_z[..2 * width].chunks_exact_mut(2 * lanes));
        for (step, (modes, (along_y, along_z))) in
            modes[..8 * C * width].chunks_exact(8 * C * lanes).zip(carries).enumerate()
        {
            let at = step * lanes;
            prefetch(load_ahead, first + at);
            prefetch(output, first + at);
            prefetch(input_ahead, first + at);
            let mut modal = forces::<T, S, D, C>(simd, &weights[0], modes, c);
            // With one term the coefficient waits for the first stage, where it costs nothing.
            let mut scale = load_as::<T, R, S>(simd, coefficients[0], at);
            if TERMS == 2 {
                let (second, share) =
                    (forces::<T, S, D, C>(simd, &weights[1], modes, c), load_as::<T, R, S>(simd, coefficients[1], at));
                unroll!(mode < 1 << D; 8 => modal[mode] = second[mode].mul_add(share, modal[mode] * scale));
                scale = splat(simd, T::ONE);
            }
            let mut on_edge = [scale; 2];
            unroll!(x < 2; 2 => {
                let mut on_face = [scale; 2];
                unroll!(z < D - 1; 2 => {
                    let (mean, slope, slot) = (modal[x + 4 * z], modal[x + 2 + 4 * z], (2 * z + x) * lanes);
                    let [below, above] = if x + z == 0 && C > 1 { [-slope, slope] } else { [mean - slope, mean + slope] };
                    on_face[z] = below.mul_add(scale, load(simd, along_y, slot));
                    store::<T, T, S>(along_y, slot, above * scale);
                });
                on_edge[x] = on_face[0];
                if D == 3 {
                    on_edge[x] = (on_face[0] - on_face[1]) + load(simd, along_z, x * lanes);
                    store::<T, T, S>(along_z, x * lanes, on_face[0] + on_face[1]);
                }
            });
            store::<T, T, S>(lower, at, on_edge[0] - on_edge[1]);
            store::<T, T, S>(upper, at, on_edge[0] + on_edge[1]);
        }
    }

    /// Adds the forces from a node's two edges, and carries out the action.
    #[inline(always)]
    fn finish<S: Simd>(&self, simd: S, [row, c]: [usize; 2], after: &[T], before: &[T], output: &mut [R]) {
        let lanes = Vector::<T, S>::LEN;
        let width = self.layout.width().next_multiple_of(lanes);
        let (after, before, input, output) =
            (&after[..width], &before[..width], &self.input.row(row, c)[..width], &mut output[..width]);
        let finish = self.action.line::<T, S>(simd, [row, c], &self.coefficients.row(row, 0)[..width]);
        for (step, output) in output.chunks_exact_mut(lanes).enumerate() {
            let at = step * lanes;
            store::<T, R, S>(output, 0, finish.apply(simd, at, input, load(simd, after, at) + load(simd, before, at)));
        }
    }
}

/// Visits the place of each held component in a row. They are few, so the flags are skipped a word at a time.
#[inline(always)]
pub(in crate::solver) fn for_held(flags: &[u8], mut visit: impl FnMut(usize)) {
    for (word, &bytes) in flags.as_chunks::<8>().0.iter().enumerate() {
        let mut bits = u64::from_le_bytes(bytes);
        while bits != 0 {
            let bit = bits.trailing_zeros() as usize;
            visit(bit % 8 * flags.len() + 8 * word + bit / 8);
            bits &= bits - 1;
        }
    }
}
