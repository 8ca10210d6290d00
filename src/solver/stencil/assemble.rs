//! The first Galerkin product: from the cells' coefficients to a stored operator.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::tables::{Tables, block_of};
use super::{Stencil, slot_of, sum_slot};
use crate::device::cpu::{Vector, View, in_slabs, load, splat, store, unroll, vectorized, with_real, with_scratch};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::{LANES, Ratio};
use crate::solver::CellOperator;

pub(super) struct Assemble {
    pub fine: CellOperator,
    pub tables: Tables,
    pub ratio: Ratio,
    pub coarse: Stencil,
}

uniform! {
    struct Params { fine: LayoutUniform, coarse: LayoutUniform, ratio: [i32; 3], table_pitch: i32 }
}

impl Kernel for Assemble {
    fn shader(&self) -> Shader {
        let params = Params {
            fine: (&self.fine.layout).into(),
            coarse: (&self.coarse.layout).into(),
            ratio: self.ratio.map(|ratio| ratio as i32),
            table_pitch: self.tables.entries.shape().pitch as i32,
        };
        let shader =
            self.coarse.shader("stencil_assemble", include_str!("../../../shaders/solver/stencil_assemble.wgsl"));
        self.coarse
            .per_slot(shader)
            .define("TERMS", self.fine.terms.len())
            .params(params)
            .reads("coefficients", &self.fine.coefficients)
            .reads("kinds", &self.tables.kinds)
            .reads("entries", &self.tables.entries)
            .writes("blocks", &self.coarse.blocks)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        let reach = [self.ratio[self.fine.layout.dimension - 1]; 2];
        vec![(self.fine.coefficients.clone(), reach), (self.tables.kinds.clone(), reach)]
    }

    fn run(&self) {
        let (layout, blocks, table_pitch) =
            (&self.coarse.layout, &self.coarse.blocks, self.tables.entries.shape().pitch);
        let (line, work) =
            (blocks.components() * layout.pitch(), self.tables.kinds.shape().points() * table_pitch / LANES);
        with_real!(blocks.number(), T => {
            let (fields, kinds) = ([self.fine.coefficients.view::<T>(), self.tables.entries.view::<T>()], self.tables.kinds.view());
            in_slabs(blocks.view_mut::<T>().values(), line, work, |first, output| {
                output.fill(T::ZERO);
                with_scratch(layout.cells[0] * table_pitch, |matrices: &mut [T]| {
                    for row in first.saturating_sub(layout.corner_row(0, (1 << layout.dimension) - 1))..first + output.len() / line {
                        if let Some([j, k]) = layout.cell_row(row) {
                            for (i, matrix) in matrices.chunks_exact_mut(table_pitch).enumerate() {
                                vectorized!(simd => self.sum_children::<T, _>(simd, &fields, &kinds, [i, j, k], matrix));
                            }
                            self.scatter(matrices, row, first, output);
                        }
                    }
                });
            });
        });
    }
}

impl Assemble {
    /// The matrix of one coarse cell.
    #[inline(always)]
    fn sum_children<T: Real, S: Simd>(
        &self,
        simd: S,
        [coefficients, entries]: &[View<T>; 2],
        kinds: &View<u16>,
        cell: [usize; 3],
        matrix: &mut [T],
    ) {
        const GROUP: usize = 8;
        let (layout, terms) = (&self.fine.layout, self.fine.terms.len());
        let span = |axis: usize| {
            cell[axis] * self.ratio[axis]..((cell[axis] + 1) * self.ratio[axis]).min(layout.cells[axis].max(1))
        };
        matrix.fill(T::ZERO);
        // Children are added several at a time, to spare stores.
        let (mut group, mut count) = ([(splat(simd, T::ZERO), entries.row(0, 0)); GROUP], 0);
        macro_rules! flush {
            () => {
                for at in (0..matrix.len()).step_by(Vector::<T, S>::LEN) {
                    let mut total = load(simd, matrix, at);
                    unroll!(child < GROUP; 8 => total = load(simd, &group[child].1[..matrix.len()], at).mul_add(group[child].0, total));
                    store::<T, T, S>(matrix, at, total);
                }
            };
        }
        for row in span(2).flat_map(|k| span(1).map(move |j| layout.row(j, k))) {
            for term in 0..terms {
                let (coefficients, kinds) = (coefficients.row(row, term), kinds.row(row, 0));
                for position in span(0).map(|i| i + 1).filter(|&position| coefficients[position] != T::ZERO) {
                    group[count] = (
                        splat(simd, coefficients[position]),
                        entries.row(usize::from(kinds[position]) * terms + term, 0),
                    );
                    count = (count + 1) % GROUP;
                    if count == 0 {
                        flush!();
                    }
                }
            }
        }
        if count > 0 {
            group[count..].fill((splat(simd, T::ZERO), entries.row(0, 0)));
            flush!();
        }
    }

    /// Adds the matrices of a row of coarse cells to those of its nodes that lie in the slab.
    fn scatter<T: Real>(&self, matrices: &[T], row: usize, first: usize, output: &mut [T]) {
        let (layout, table_pitch) = (&self.coarse.layout, self.tables.entries.shape().pitch);
        let (corners, entries, pitch) = (1 << layout.dimension, self.coarse.components.pow(2), layout.pitch());
        let line = self.coarse.blocks.components() * pitch;
        for a in 0..corners {
            let Some(start) = layout.corner_row(row, a).checked_sub(first) else { continue };
            let Some(output) = output.get_mut(start * line..(start + 1) * line) else { continue };
            for b in a..=corners {
                let offset = std::array::from_fn(|axis| (b >> axis & 1) as isize - (a >> axis & 1) as isize);
                let slot = if b == corners { sum_slot(layout.dimension) } else { slot_of(offset) as usize };
                for entry in 0..entries {
                    let targets = &mut output[(slot * entries + entry) * pitch + 1 + (a & 1)..];
                    let values = matrices[block_of(corners, a, b) * entries + entry..].iter().step_by(table_pitch);
                    targets.iter_mut().zip(values).for_each(|(target, &value)| *target += value);
                }
            }
        }
    }
}
