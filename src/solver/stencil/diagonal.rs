//! The smoother's diagonal on a coarse level: the sums of magnitudes along the rows of the matrix scaled to a unit
//! diagonal. By Gershgorin's theorem it lies above the operator, and the scaling keeps a node that barely touches
//! material from being swamped by its neighbors.

use fearless_simd::{Select, Simd, SimdBase, SimdFloat};

use super::{Stencil, offset_of, sum_slot};
use crate::device::cpu::{Lines, Vector, View, in_slabs, load, splat, store, vectorized, with_real};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::{Real, literal};
use crate::grid::LANES;

/// A smaller diagonal entry counts as none, so that its inverse cannot overflow.
const TINY: f64 = 1e-30;

pub(super) struct Diagonal {
    pub stencil: Stencil,
    pub output: Field,
}

uniform! {
    struct Params { grid: LayoutUniform }
}

impl Kernel for Diagonal {
    fn shader(&self) -> Shader {
        self.stencil
            .shader("stencil_diagonal", include_str!("../../../shaders/solver/stencil_diagonal.wgsl"))
            .define("TINY", literal(TINY))
            .params(Params { grid: (&self.stencil.layout).into() })
            .reads("blocks", &self.stencil.blocks)
            .writes("output", &self.output)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.stencil.blocks.clone(), [1, 1])]
    }

    fn run(&self) {
        let blocks = &self.stencil.blocks;
        let (line, work) = (
            self.stencil.components * self.stencil.layout.pitch(),
            4 * blocks.shape().points() * blocks.components() / LANES,
        );
        with_real!(blocks.number(), T => {
            let blocks = blocks.view::<T>();
            in_slabs(self.output.view_mut::<T>().values(), line, work, |first, output| {
                vectorized!(simd => self.slab::<T, _>(simd, &blocks, first, output));
            });
        });
    }
}

/// One over the root of a diagonal entry.
#[inline(always)]
fn scale<T: Real, S: Simd>(simd: S, blocks: &Lines<T>, entry: usize, at: usize, shift: isize) -> Vector<T, S> {
    let diagonal = blocks.load::<T, S>(simd, entry, at, shift);
    diagonal.simd_gt(splat(simd, T::of(TINY))).select(splat(simd, T::ONE) / diagonal.sqrt(), splat(simd, T::ZERO))
}

impl Diagonal {
    #[inline(always)]
    fn slab<T: Real, S: Simd>(&self, simd: S, blocks: &View<T>, first: usize, output: &mut [T]) {
        let Stencil { layout, components, .. } = self.stencil;
        let (pitch, entries, zero) = (layout.pitch(), self.stencil.blocks.components(), splat(simd, T::ZERO));
        let positions = (0..layout.width()).step_by(Vector::<T, S>::LEN);
        for (row, output) in (first..).zip(output.chunks_exact_mut(components * pitch)) {
            if layout.node_row(row).is_none() {
                continue;
            }
            let own = blocks.lines(row, entries, pitch);
            output.fill(T::ZERO);
            let last = sum_slot(layout.dimension) as isize - 1;
            for signed in -last..=last {
                let slot = signed.unsigned_abs();
                let [dx, dy, dz] = offset_of(slot).map(|step| step * signed.signum());
                let other = blocks.lines(layout.row_beside(row, dy, dz), entries, pitch);
                for (d, at) in (0..components).flat_map(|d| positions.clone().map(move |at| (d, at))) {
                    let weight = scale(simd, &other, d * components + d, at, dx);
                    for c in 0..components {
                        let entry = if signed >= 0 {
                            own.load::<T, S>(simd, (slot * components + c) * components + d, at, 0)
                        } else {
                            other.load::<T, S>(simd, (slot * components + d) * components + c, at, dx)
                        };
                        let total = entry.abs().mul_add(weight, load(simd, output, c * pitch + at));
                        store::<T, T, S>(output, c * pitch + at, total);
                    }
                }
            }
            for (c, at) in (0..components).flat_map(|c| positions.clone().map(move |at| (c, at))) {
                let weight = scale(simd, &own, c * components + c, at, 0);
                let inverse = weight.simd_gt(zero).select(weight / load(simd, output, c * pitch + at), zero);
                store::<T, T, S>(output, c * pitch + at, inverse);
            }
        }
    }
}
