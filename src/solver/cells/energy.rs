//! The operator's bilinear form, cell by cell.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::CellOperator;
use super::modes::{self, amplitudes, forces, splat_weights};
use crate::device::cpu::{Vector, View, in_slabs, load, load_as, splat, store, unroll, vectorized, with_scratch};
use crate::device::{Channel, Field, Kernel, LayoutUniform, Number, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::with_shape;

pub(super) struct Energy {
    pub operator: CellOperator,
    pub left: Field,
    pub right: Field,
    pub output: Channel,
}

uniform! {
    struct Params { grid: LayoutUniform, component: i32 }
}

impl Kernel for Energy {
    fn shader(&self) -> Shader {
        let operator = &self.operator;
        let shader =
            Shader::new("cell_energy", include_str!("../../../shaders/solver/cell_energy.wgsl"), self.left.number())
                .per_node(&operator.layout)
                .define("is_quadratic", self.left.is(&self.right))
                .params(Params { grid: (&operator.layout).into(), component: self.output.component as i32 })
                .reads("right", &self.right)
                .writes("output", &self.output.field);
        let shader = if self.left.is(&self.right) { shader } else { shader.reads("left", &self.left) };
        modes::extend(shader, operator, |term| operator.terms[term].weights)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.left.clone(), [0, 1]), (self.right.clone(), [0, 1])]
    }

    fn run(&self) {
        with_shape!(self.operator.layout.dimension, self.operator.components(), D, C => {
            match self.output.field.number() {
                Number::F32 => self.twin::<f32, D, C>(),
                _ => self.twin::<f64, D, C>(),
            }
        });
    }
}

impl Energy {
    /// The CPU back end always keeps a solution in double precision.
    fn twin<R: Real, const D: usize, const C: usize>(&self) {
        let layout = &self.operator.layout;
        let fields = [self.left.view::<f64>(), self.right.view::<f64>()];
        let coefficients = self.operator.coefficients.view::<R>();
        let line = self.output.field.components() * layout.pitch();
        let work = layout.rows() * line / LANES * (8 << D);
        in_slabs(self.output.field.view_mut::<R>().values(), line, work, |first, output| {
            with_scratch(16 * C * layout.pitch(), |modes: &mut [f64]| {
                vectorized!(simd => self.slab::<R, _, D, C>(simd, &fields, &coefficients, first, modes, output));
            });
        });
    }

    #[inline(always)]
    fn slab<R: Real, S: Simd, const D: usize, const C: usize>(
        &self,
        simd: S,
        [left, right]: &[View<f64>; 2],
        coefficients: &View<R>,
        first: usize,
        modes: &mut [f64],
        output: &mut [R],
    ) {
        let (layout, terms, pitch) = (&self.operator.layout, &self.operator.terms, self.operator.layout.pitch());
        let weights = [
            splat_weights::<f64, S>(simd, &terms[0].weights),
            splat_weights::<f64, S>(simd, &terms[terms.len() - 1].weights),
        ];
        for (row, output) in (first..).zip(output.chunks_exact_mut(self.output.field.components() * pitch)) {
            if layout.node_row(row).is_none() {
                continue;
            }
            let (of_left, of_right) = modes.split_at_mut(8 * C * pitch);
            let span = 0..layout.width().next_multiple_of(Vector::<f64, S>::LEN);
            amplitudes::<f64, S, D, C>(simd, left, layout, (row, span.clone()), of_left);
            amplitudes::<f64, S, D, C>(simd, right, layout, (row, span), of_right);
            let lanes = Vector::<f64, S>::LEN;
            for at in (0..layout.width()).step_by(lanes) {
                let (left, right) = (&of_left[8 * C * at..][..8 * C * lanes], &of_right[8 * C * at..][..8 * C * lanes]);
                let mut total = splat(simd, 0.0);
                for (term, weights) in weights[..terms.len()].iter().enumerate() {
                    let mut energy = splat(simd, 0.0);
                    unroll!(c < C; 3 => {
                        let modal = forces::<f64, S, D, C>(simd, weights, right, c);
                        unroll!(mode < 1 << D; 8 => if mode > 0 || C == 1 {
                            energy = modal[mode].mul_add(load(simd, left, (8 * c + mode) * lanes), energy);
                        });
                    });
                    total = energy.mul_add(load_as::<f64, R, S>(simd, coefficients.row(row, term), at), total);
                }
                store::<f64, R, S>(output, self.output.component * pitch + at, total);
            }
        }
    }
}
