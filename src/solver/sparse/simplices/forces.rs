//! The forces that each element puts on its nodes.

use fearless_simd::Simd;

use super::{MOST_NODES, Reference, SimplexOperator};
use crate::device::cpu::{in_slabs, vectorized, with_real};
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
fn add_product<T: Real>(sum: &mut Lanes<T>, values: &Lanes<T>, factor: impl Fn(usize) -> T) {
    for lane in 0..LANES {
        sum[lane] += values[lane] * factor(lane);
    }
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

/// `forces` are by component, and then by node.
#[inline(always)]
fn of_row<T: Real, R: Real, S: Simd, const D: usize, const C: usize>(
    _: S,
    reference: &Reference,
    (nodes, factors): (&[Lanes<u32>], &[Lanes<R>]),
    (input, shape): (&[T], Shape),
    forces: &mut [Lanes<T>],
) {
    let (count, zero) = (nodes.len().min(MOST_NODES), [T::ZERO; LANES]);
    let (mut gaps, mut sums) = ([[zero; C]; MOST_NODES], [[zero; C]; MOST_NODES]);
    for (gaps, points) in gaps.iter_mut().zip(nodes) {
        for (lane, &point) in points.iter().enumerate() {
            let source = &input[address(Shape { components: C, ..shape }, point)..][..(C - 1) * shape.pitch + 1];
            (0..C).for_each(|c| gaps[c][lane] = source[c * shape.pitch]);
        }
    }
    let first = gaps[0];
    for (gap, first) in gaps[1..count].iter_mut().flat_map(|gaps| gaps.iter_mut().zip(&first)) {
        add_product(gap, first, |_| T::of(-1.0));
    }
    let ratio = &factors[factors.len() - 1];
    for (slopes, inverse) in reference.slopes.iter().zip(factors.chunks_exact(D * D)) {
        let (mut local, mut gradient, mut traction) = ([[zero; C]; D], [[zero; C]; D], [[zero; C]; D]);
        let pairs = || (0..D * C).map(|pair| (pair / C, pair % C));
        for a in 1..count {
            pairs().for_each(|(k, c)| add_product(&mut local[k][c], &gaps[a][c], |_| T::of(slopes[a][k])));
        }
        for k in 0..D {
            for (j, c) in pairs() {
                add_product(&mut gradient[j][c], &local[k][c], |lane| T::of(inverse[k * D + j][lane].wide()));
            }
        }
        let mut stress = gradient;
        for (j, c) in pairs().filter(|_| C > 1) {
            add_product(&mut stress[j][c], &gradient[c % D][j % C], |_| T::ONE);
            add_product(&mut stress[j][j % C], &gradient[c % D][c], |lane| T::of(ratio[lane].wide()));
        }
        for j in 0..D {
            for (k, c) in pairs() {
                add_product(&mut traction[k][c], &stress[j][c], |lane| T::of(inverse[k * D + j][lane].wide()));
            }
        }
        for a in 1..count {
            pairs().for_each(|(k, c)| add_product(&mut sums[a][c], &traction[k][c], |_| T::of(slopes[a][k])));
        }
    }
    for (c, forces) in forces.chunks_exact_mut(count).enumerate().take(C) {
        forces[0] = zero;
        for a in 1..count {
            forces[a] = sums[a][c];
            add_product(&mut forces[0], &sums[a][c], |_| T::of(-1.0));
        }
    }
}
