//! The smoother's diagonal on the finest level: see [`Majorant`].

use fearless_simd::{Select, Simd, SimdBase};

use super::CellOperator;
use crate::device::cpu::{Vector, View, in_slabs, splat, store, unroll, vectorized, with_real};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::{Real, literal};
use crate::grid::LANES;
use crate::solver::element::{Majorant, sign};

pub(super) struct Diagonal {
    pub operator: CellOperator,
    /// One per term.
    pub majorants: Vec<Majorant>,
    pub output: Field,
}

uniform! {
    struct Params { grid: LayoutUniform }
}

impl Kernel for Diagonal {
    fn shader(&self) -> Shader {
        let majorants: Vec<_> = self.majorants.iter().map(|bound| [bound.mean, bound.skew].map(literal)).collect();
        Shader::new("cell_diagonal", include_str!("../../../shaders/solver/cell_diagonal.wgsl"), self.output.number())
            .per_node(&self.operator.layout)
            .define("majorants", majorants)
            .params(Params { grid: (&self.operator.layout).into() })
            .reads("coefficients", &self.operator.coefficients)
            .writes("output", &self.output)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.operator.coefficients.clone(), [1, 0])]
    }

    fn run(&self) {
        let (rows, pitch) = (self.operator.layout.rows(), self.operator.layout.pitch());
        with_real!(self.output.number(), T => {
            let coefficients = self.operator.coefficients.view::<T>();
            in_slabs(self.output.view_mut::<T>().values(), pitch, rows * pitch / LANES * 40, |first, output| {
                vectorized!(simd => self.slab::<T, _>(simd, &coefficients, first, output));
            });
        });
    }
}

impl Diagonal {
    #[inline(always)]
    fn slab<T: Real, S: Simd>(&self, simd: S, coefficients: &View<T>, first: usize, output: &mut [T]) {
        let (layout, pitch, zero) = (&self.operator.layout, self.operator.layout.pitch(), splat(simd, T::ZERO));
        let is_solid = layout.dimension == 3;
        for (row, output) in (first..).zip(output.chunks_exact_mut(pitch)) {
            if layout.node_row(row).is_none() {
                continue;
            }
            let mut rows = [coefficients.lines(row, self.majorants.len(), pitch); 4];
            for (pair, lines) in rows.iter_mut().enumerate().take(1 << (layout.dimension - 1)) {
                *lines = coefficients.lines(row - layout.corner_row(0, 2 * pair), self.majorants.len(), pitch);
            }
            for at in (0..layout.width()).step_by(Vector::<T, S>::LEN) {
                // The imbalances in the planes xy, yz and zx.
                let (mut mean, mut skews) = (zero, [zero; 3]);
                for (term, bound) in self.majorants.iter().enumerate() {
                    unroll!(corner < 8; 8 => if corner < 4 || is_solid {
                        let coefficient = rows[corner / 2].load::<T, S>(simd, term, at, -(corner as isize % 2));
                        mean += coefficient * T::of(bound.mean);
                        let skew = coefficient * T::of(bound.skew);
                        unroll!(a < 3; 3 => skews[a] += skew * T::of(sign(corner, a) * sign(corner, (a + 1) % 3)));
                    });
                }
                let [xy, yz, zx] = [skews[0].abs(), skews[1].abs(), skews[2].abs()];
                let diagonal = mean + if is_solid { (xy + zx).max(xy + yz).max(yz + zx) } else { xy };
                store::<T, T, S>(output, at, diagonal.simd_gt(zero).select(splat(simd, T::ONE) / diagonal, zero));
            }
        }
    }
}
