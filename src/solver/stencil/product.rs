//! The kernel that applies a stored operator.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::{Stencil, offset_of, sum_slot};
use crate::device::cpu::{
    Vector, View, in_slabs, load, occupied, prefetch, set_bits, splat, store, unroll, vectorized, with_real,
};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::action::ActionView;
use crate::solver::{Action, with_shape};

pub(super) struct Product {
    pub stencil: Stencil,
    pub input: Field,
    pub action: Action,
    pub output: Field,
    /// Those of the output that it writes.
    pub layers: Range<usize>,
}

uniform! {
    struct Params { grid: LayoutUniform, damping: [f32; 3], first_layer: i32, end_layer: i32 }
}

impl Kernel for Product {
    fn shader(&self) -> Shader {
        let shader = self
            .stencil
            .shader("stencil_product", include_str!("../../../shaders/solver/stencil_product.wgsl"))
            .params(Params {
                grid: (&self.stencil.layout).into(),
                damping: self.action.damping(),
                first_layer: self.layers.start as i32,
                end_layer: self.layers.end as i32,
            })
            .per_node_in(&self.stencil.layout, &self.layers)
            .reads("blocks", &self.stencil.blocks)
            .reads("input", &self.input)
            .writes("output", &self.output);
        self.action.extend(shader)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.input.clone(), [1, 1]), (self.stencil.blocks.clone(), [1, 0])]
    }

    fn traffic(&self) -> usize {
        self.shader().bytes() * self.layers.len() / self.stencil.layout.nodes()[self.stencil.layout.dimension - 1]
    }

    fn run(&self) {
        let (layout, blocks) = (&self.stencil.layout, &self.stencil.blocks);
        let (line, rows) = (self.stencil.components * layout.pitch(), layout.rows_of(&self.layers));
        let work = 2 * rows.len() * layout.pitch() * blocks.components() / LANES;
        with_real!(blocks.number(), T => {
            let (fields, action) = ([blocks.view::<T>(), self.input.view::<T>()], self.action.view::<T>());
            in_slabs(&mut self.output.view_mut::<T>().values()[rows.start * line..rows.end * line], line, work, |first, output| {
                with_shape!(layout.dimension, self.stencil.components, D, C => {
                    vectorized!(simd => self.slab::<T, _, D, C>(simd, &fields, &action, rows.start + first, output))
                })
            });
        });
    }
}

impl Product {
    /// A slot at a time over the whole row, which reads the blocks in the order in which they lie.
    #[inline(always)]
    fn slab<T: Real, S: Simd, const D: usize, const C: usize>(
        &self,
        simd: S,
        [blocks, input]: &[View<T>; 2],
        action: &ActionView<T>,
        first: usize,
        output: &mut [T],
    ) {
        let (layout, pitch, entries) = (&self.stencil.layout, self.stencil.layout.pitch(), (sum_slot(D) + 1) * C * C);
        let positions = (0..layout.width()).step_by(Vector::<T, S>::LEN);
        for (row, output) in (first..).zip(output.chunks_exact_mut(C * pitch)) {
            if layout.node_row(row).is_none() {
                continue;
            }
            let (own, own_blocks) = (input.lines(row, C, pitch), blocks.lines(row, entries, pitch));
            output.fill(T::ZERO);
            // A node in void has no stiffness of its own, and so none toward its neighbors.
            let lanes = Vector::<T, S>::LEN;
            let steps = occupied(
                layout.width().div_ceil(lanes),
                #[inline(always)]
                |step| {
                    let mut bits = 0;
                    unroll!(c < C; 3 => bits |= set_bits(&blocks.row(row, c * C + c)[step * lanes..][..lanes]));
                    bits != 0
                },
            );
            let stiff = steps.start * lanes..steps.end * lanes;
            for slot in 1..if stiff.is_empty() { 1 } else { sum_slot(D) } {
                let [dx, dy, dz] = offset_of(slot);
                let (later_row, earlier_row) = (layout.row_beside(row, dy, dz), layout.row_beside(row, -dy, -dz));
                let (later, earlier) = (input.lines(later_row, C, pitch), input.lines(earlier_row, C, pitch));
                let (ahead, behind) =
                    (own_blocks.part(slot, C * C), blocks.lines(earlier_row, entries, pitch).part(slot, C * C));
                // The processor does not foresee nine short streams, so the next slot's blocks are asked for here.
                let [_, next_y, next_z] = offset_of(slot % (sum_slot(D) - 1) + 1);
                let next_row = layout.row_beside(row, -next_y, -next_z);
                let coming =
                    [(row * entries + (slot + 2) * C * C) * pitch, (next_row * entries + (slot + 1) * C * C) * pitch];
                for at in stiff.clone().step_by(Vector::<T, S>::LEN) {
                    if at.is_multiple_of(LANES) {
                        for line in (at * C * C..).step_by(LANES).take(C * C) {
                            prefetch(blocks.values(), coming[0] + line);
                            prefetch(blocks.values(), coming[1] + line);
                        }
                    }
                    let mut differences = [[splat(simd, T::ZERO); 2]; C];
                    unroll!(d < C; 3 => {
                        let own = own.load::<T, S>(simd, d, at, 0);
                        differences[d] = [later.load::<T, S>(simd, d, at, dx) - own, earlier.load::<T, S>(simd, d, at, -dx) - own];
                    });
                    unroll!(c < C; 3 => {
                        let mut total = load(simd, output, c * pitch + at);
                        unroll!(d < C; 3 => {
                            total = ahead.load::<T, S>(simd, c * C + d, at, 0).mul_add(differences[d][0], total);
                            total = behind.load::<T, S>(simd, d * C + c, at, -dx).mul_add(differences[d][1], total);
                        });
                        store::<T, T, S>(output, c * pitch + at, total);
                    });
                }
            }
            let sums = own_blocks.part(sum_slot(D), C * C);
            for (c, output) in output.chunks_exact_mut(pitch).enumerate() {
                let (input, finish) = (input.row(row, c), action.line::<T, S>(simd, [row, c], input.row(row, c)));
                for at in positions.clone() {
                    let mut total = load(simd, output, at);
                    unroll!(d < C; 3 => total = sums.load::<T, S>(simd, c * C + d, at, 0).mul_add(own.load::<T, S>(simd, d, at, 0), total));
                    store::<T, T, S>(output, at, finish.apply(simd, at, input, total));
                }
            }
        }
    }
}
