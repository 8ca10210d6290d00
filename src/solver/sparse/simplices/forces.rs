//! The forces that each element puts on its nodes.

use fearless_simd::Simd;

use super::{MOST_NODES, Reference, SimplexOperator};
use crate::device::cpu::{in_slabs, unroll, vectorized, with_real};
use crate::device::{Field, Kernel, Shader, Shape};
use crate::expr::Real;
use crate::grid::LANES;
use crate::solver::sparse::{GROUP, MOST_GROUPS, address};
use crate::solver::with_shape;

pub struct Forces {
    pub mesh: SimplexOperator,
    /// Both in the precision of the arithmetic.
    pub input: Field,
    pub forces: Field,
}

impl Kernel for Forces {
    fn shader(&self) -> Shader {
        let SimplexOperator { reference, count, nodes, factors, .. } = &self.mesh;
        let source = include_str!("../../../../shaders/solver/simplex_forces.wgsl");
        Shader::new("simplex_forces", source, self.input.number())
            .define("GROUP", GROUP)
            .define("LANES", LANES)
            .define("D", reference.dimension)
            .define("C", self.input.components())
            .define("N", reference.nodes)
            .define("slopes", &reference.slopes)
            .groups([self.mesh.room().div_ceil(GROUP).min(MOST_GROUPS), 1, 1])
            .reads("count", count)
            .reads("nodes", nodes)
            .reads("factors", factors)
            .reads("input", &self.input)
            .writes("forces", &self.forces)
    }

    fn traffic(&self) -> usize {
        self.mesh.nodes.bytes() + self.mesh.factors.bytes() + self.input.bytes() + self.forces.bytes()
    }

    fn run(&self) {
        with_real!(self.input.number(), T => with_real!(self.mesh.factors.number(), R => {
            with_shape!(self.mesh.reference.dimension, self.input.components(), D, C => self.twin::<T, R, D, C>())
        }));
    }
}

/// A value for each element of a row.
type Lanes<T> = [T; LANES];

#[inline(always)]
fn add_scaled<T: Real, const C: usize>(sums: &mut [Lanes<T>; C], values: &[Lanes<T>; C], factors: &Lanes<T>) {
    unroll!(c < C; 3 => for lane in 0..LANES {
        sums[c][lane] += values[c][lane] * factors[lane];
    });
}

#[inline(always)]
fn cast<T: Real, R: Real>(values: &Lanes<R>) -> Lanes<T> {
    let mut cast = [T::ZERO; LANES];
    for (cast, value) in cast.iter_mut().zip(values) {
        *cast = T::of(value.wide());
    }
    cast
}

impl Forces {
    fn twin<T: Real, R: Real, const D: usize, const C: usize>(&self) {
        let SimplexOperator { reference, count, nodes, factors, .. } = &self.mesh;
        let (nodes, factors, input) = (nodes.view::<u32>(), factors.view::<R>(), self.input.view::<T>());
        let (rows, unit) = ((count.view::<u32>().values()[0] as usize).div_ceil(LANES), reference.nodes * LANES * C);
        let (mut forces, source) = (self.forces.view_mut::<T>(), (input.values(), self.input.shape()));
        in_slabs(&mut forces.values()[..rows * unit], unit, rows * unit * reference.slopes.len(), |first, slab| {
            vectorized!(simd => for (row, forces) in (first..).zip(slab.chunks_exact_mut(unit)) {
                let element = (nodes.row(row, 0).as_chunks().0, factors.row(row, 0).as_chunks().0);
                of_row::<T, R, _, D, C>(simd, reference, element, source, forces.as_chunks_mut().0);
            });
        });
    }
}

/// `output` is by node and element. Unlike the shader's, a force's components lie together, so its sum reads one cache line.
#[inline(always)]
fn of_row<T: Real, R: Real, S: Simd, const D: usize, const C: usize>(
    _: S,
    reference: &Reference,
    (nodes, factors): (&[Lanes<u32>], &[Lanes<R>]),
    (input, shape): (&[T], Shape),
    output: &mut [[T; C]],
) {
    let (count, zero) = (nodes.len().min(MOST_NODES), [[T::ZERO; LANES]; C]);
    let mut gaps = [zero; MOST_NODES];
    for (gaps, points) in gaps.iter_mut().zip(nodes) {
        for (lane, &point) in points.iter().enumerate() {
            let source = &input[address(Shape { components: C, ..shape }, point)..][..(C - 1) * shape.pitch + 1];
            unroll!(c < C; 3 => gaps[c][lane] = source[c * shape.pitch]);
        }
    }
    let (first, ratio) = (gaps[0], cast::<T, R>(&factors[factors.len() - 1]));
    for gaps in &mut gaps[1..count] {
        add_scaled(gaps, &first, &[T::of(-1.0); LANES]);
    }
    let forces = &mut [zero; MOST_NODES][..count];
    for (slopes, inverse) in reference.slopes.iter().zip(factors.chunks_exact(D * D)) {
        let (mut local, mut gradient, mut traction) = ([zero; D], [zero; D], [zero; D]);
        for (gaps, slope) in gaps[1..count].iter().zip(&slopes[1..]) {
            unroll!(k < D; 3 => if slope[k] != 0.0 { add_scaled(&mut local[k], gaps, &[T::of(slope[k]); LANES]) });
        }
        unroll!(k < D; 3 => unroll!(j < D; 3 => add_scaled(&mut gradient[j], &local[k], &cast(&inverse[k * D + j]))));
        let mut stress = gradient;
        unroll!(j < if C > 1 { D } else { 0 }; 3 => unroll!(c < C; 3 => for lane in 0..LANES {
            stress[j][c][lane] += gradient[c % D][j % C][lane];
            stress[j][j % C][lane] += ratio[lane] * gradient[c % D][c][lane];
        }));
        unroll!(k < D; 3 => unroll!(j < D; 3 => add_scaled(&mut traction[k], &stress[j], &cast(&inverse[k * D + j]))));
        for (forces, slope) in forces[1..].iter_mut().zip(&slopes[1..]) {
            unroll!(k < D; 3 => if slope[k] != 0.0 { add_scaled(forces, &traction[k], &[T::of(slope[k]); LANES]) });
        }
    }
    let mut rest = zero;
    for forces in &forces[1..] {
        add_scaled(&mut rest, forces, &[T::of(-1.0); LANES]);
    }
    forces[0] = rest;
    for (output, forces) in output.as_chunks_mut::<LANES>().0.iter_mut().zip(forces) {
        for (lane, output) in output.iter_mut().enumerate() {
            unroll!(c < C; 3 => output[c] = forces[c][lane]);
        }
    }
}
