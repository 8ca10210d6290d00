//! The Galerkin product of a stored operator.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::{Stencil, offset_of, slot_of, sum_slot};
use crate::device::cpu::{Vector, View, in_slabs, load, splat, store, vectorized, with_real, with_scratch};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::{LANES, Ratio, hat};

pub(super) struct Coarsen {
    pub fine: Stencil,
    pub ratio: Ratio,
    pub coarse: Stencil,
}

uniform! {
    struct Params { fine: LayoutUniform, coarse: LayoutUniform, ratio: [i32; 3] }
}

impl Kernel for Coarsen {
    fn shader(&self) -> Shader {
        let (fine, coarse) = ((&self.fine.layout).into(), (&self.coarse.layout).into());
        let shader =
            self.coarse.shader("stencil_coarsen", include_str!("../../../shaders/solver/stencil_coarsen.wgsl"));
        self.coarse
            .per_slot(shader)
            .params(Params { fine, coarse, ratio: self.ratio.map(|ratio| ratio as i32) })
            .reads("fine", &self.fine.blocks)
            .writes("coarse", &self.coarse.blocks)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.fine.blocks.clone(), [self.ratio[self.fine.layout.dimension - 1]; 2])]
    }

    fn run(&self) {
        let (fine, coarse) = (&self.fine.blocks, &self.coarse.blocks);
        let (line, work) =
            (coarse.components() * coarse.shape().pitch, 8 * fine.shape().points() * fine.components() / LANES);
        with_real!(fine.number(), T => {
            let blocks = fine.view::<T>();
            in_slabs(coarse.view_mut::<T>().values(), line, work, |first, output| {
                with_scratch(self.coarse.components.pow(2) * fine.shape().pitch, |sums: &mut [T]| {
                    for (row, output) in (first..).zip(output.chunks_exact_mut(line)) {
                        if let Some(place) = self.coarse.layout.node_row(row) {
                            vectorized!(simd => self.row::<T, _>(simd, &blocks, place, sums, output));
                        }
                    }
                });
            });
        });
    }
}

impl Coarsen {
    /// Rows of blocks are combined across y and z while they are long, and then along x.
    #[inline(always)]
    fn row<T: Real, S: Simd>(&self, simd: S, blocks: &View<T>, place: [usize; 2], sums: &mut [T], output: &mut [T]) {
        let (fine, coarse) = (&self.fine.layout, &self.coarse.layout);
        let (sum_slot, block) = (sum_slot(fine.dimension), self.coarse.components.pow(2) * coarse.pitch());
        output.fill(T::ZERO);
        for (slot, output) in output.chunks_exact_mut(block).enumerate() {
            let target = (slot < sum_slot).then(|| offset_of(slot));
            for dx in if target.is_some() { -1..=1 } else { 0..=0 } {
                self.across::<T, S>(simd, blocks, place, target, dx, sums);
                let reach = self.ratio[0] as isize - 1;
                for shift in -reach..=reach {
                    let toward = target.map_or(1.0, |target| hat(shift + dx - target[0] * (reach + 1), self.ratio[0]));
                    let weight = T::of(hat(shift, self.ratio[0]) * toward);
                    if weight == T::ZERO {
                        continue;
                    }
                    for (output, sums) in output.chunks_exact_mut(coarse.pitch()).zip(sums.chunks_exact(fine.pitch())) {
                        let values = sums[(1 + shift) as usize..fine.width()].iter().step_by(self.ratio[0]);
                        output[1..].iter_mut().zip(values).for_each(|(total, &value)| *total += weight * value);
                    }
                }
                if fine.is_periodic && !fine.cells[0].is_multiple_of(self.ratio[0]) {
                    self.shorten_last_cell(target, dx, sums, output);
                }
            }
        }
    }

    /// A coarse node's shape function at a fine node, along one axis.
    #[inline(always)]
    fn shape(&self, axis: usize, fine: isize, coarse: isize) -> f64 {
        let ratio = self.ratio[axis];
        hat(self.fine.layout.place(axis, fine as usize, ratio) as isize - coarse * ratio as isize, ratio)
    }

    /// Corrects the two last nodes of a row, which were summed as if the last coarse cell overhung.
    fn shorten_last_cell<T: Real>(&self, target: Option<[isize; 3]>, dx: isize, sums: &[T], output: &mut [T]) {
        let (fine, coarse, ratio) = (&self.fine.layout, &self.coarse.layout, self.ratio[0]);
        for node in coarse.cells[0] - 1..=coarse.cells[0] {
            for (child, _) in fine.children(0, node, ratio) {
                let weight = |shape: &dyn Fn(isize, isize) -> f64| {
                    let (child, node) = (child as isize, node as isize);
                    shape(child, node) * target.map_or(1.0, |target| shape(child + dx, node + target[0]))
                };
                let change = weight(&|fine, coarse| self.shape(0, fine, coarse))
                    - weight(&|fine, coarse| hat(fine - coarse * ratio as isize, ratio));
                for (output, sums) in output.chunks_exact_mut(coarse.pitch()).zip(sums.chunks_exact(fine.pitch())) {
                    output[node + 1] += T::of(change) * sums[child + 1];
                }
            }
        }
    }

    /// The weighted sum of the fine blocks that step by `dx` along x and feed the coarse block toward `target`.
    /// With no target it is the row sums that are summed.
    #[inline(always)]
    fn across<T: Real, S: Simd>(
        &self,
        simd: S,
        blocks: &View<T>,
        [j, k]: [usize; 2],
        target: Option<[isize; 3]>,
        dx: isize,
        sums: &mut [T],
    ) {
        let (Stencil { layout, components, .. }, ratio) = (&self.fine, self.ratio);
        let (pitch, entries) = (layout.pitch(), self.fine.blocks.components());
        let [reach_y, reach_z] = if target.is_some() { [1, layout.dimension as isize - 2] } else { [0, 0] };
        sums.fill(T::ZERO);
        for (fine_k, weight_k) in layout.children(2, k, ratio[2]) {
            for (fine_j, weight_j) in layout.children(1, j, ratio[1]) {
                for (dy, dz) in (-reach_z..=reach_z).flat_map(|dz| (-reach_y..=reach_y).map(move |dy| (dy, dz))) {
                    let toward = |axis: usize, fine: isize, coarse: usize| {
                        target.map_or(1.0, |target| self.shape(axis, fine, coarse as isize + target[axis]))
                    };
                    let weight =
                        weight_j * weight_k * toward(1, fine_j as isize + dy, j) * toward(2, fine_k as isize + dz, k);
                    if weight == 0.0 {
                        continue;
                    }
                    let slot =
                        if target.is_some() { slot_of([dx, dy, dz]) } else { sum_slot(layout.dimension) as isize };
                    let row = layout.row(fine_j, fine_k);
                    let (row, shift) = if slot < 0 { (layout.row_beside(row, dy, dz), dx) } else { (row, 0) };
                    let block = blocks.lines(row, entries, pitch).part(slot.unsigned_abs(), components * components);
                    let weight = splat(simd, T::of(weight));
                    for (entry, sums) in sums.chunks_exact_mut(pitch).enumerate() {
                        let entry = if slot < 0 { entry % components * components + entry / components } else { entry };
                        for at in (0..layout.width()).step_by(Vector::<T, S>::LEN) {
                            let total =
                                block.load::<T, S>(simd, entry, at, shift).mul_add(weight, load(simd, sums, at));
                            store::<T, T, S>(sums, at, total);
                        }
                    }
                }
            }
        }
    }
}
