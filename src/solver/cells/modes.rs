//! From nodal values to modal amplitudes and forces, for the kernels on cells.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase, SimdFloat};
use serde::Serialize;

use super::CellOperator;
use crate::device::Shader;
use crate::device::cpu::{Vector, View, load, splat, store, unroll};
use crate::expr::{Real, literal};
use crate::grid::Layout;
use crate::solver::element::partner;

pub(super) type Weights<V> = [[[V; 3]; 8]; 3];

/// One line of the shader's `modal_forces`.
#[derive(Serialize)]
struct Force {
    term: usize,
    component: usize,
    mode: usize,
    /// Each weight, with the component and the mode that it multiplies.
    parts: Vec<(String, usize, usize)>,
}

/// Includes `shaders/solver/modes.wgsl`, with the weights of each term as constants.
pub(in crate::solver) fn extend(
    shader: Shader,
    operator: &CellOperator,
    weights: impl Fn(usize) -> Weights<f64>,
) -> Shader {
    let mut forces: Vec<Force> = Vec::new();
    for (term, element) in operator.terms.iter().enumerate() {
        let weights = weights(term);
        for [component, mode, d, n] in element.couplings().filter(|&[c, m, d, _]| weights[c][m][d] != 0.0) {
            let part = (literal(weights[component][mode][d]), d, n);
            match forces.last_mut() {
                Some(last) if (last.term, last.component, last.mode) == (term, component, mode) => {
                    last.parts.push(part)
                }
                _ => forces.push(Force { term, component, mode, parts: vec![part] }),
            }
        }
    }
    shader
        .include(include_str!("../../../shaders/solver/modes.wgsl"))
        .on_grid(&operator.layout)
        .define("C", operator.components())
        .define("forces", forces)
        // Those without f64 are Metal and DirectX, whose compilers take that liberty.
        .define("has_fast_math", !operator.device.traits().has_f64)
        .reads("coefficients", &operator.coefficients)
}

#[inline(always)]
pub(super) fn splat_weights<T: Real, S: Simd>(simd: S, weights: &Weights<f64>) -> Weights<Vector<T, S>> {
    let mut vectors = [[[splat(simd, T::ZERO); 3]; 8]; 3];
    for (vector, &weight) in
        vectors.as_flattened_mut().as_flattened_mut().iter_mut().zip(weights.as_flattened().as_flattened())
    {
        *vector = splat(simd, T::of(weight));
    }
    vectors
}

/// Fills `modes` for a span of a row of cells: for each vector of cells, eight vectors per component. All differences are taken
/// before anything is rounded. The mean is left out unless there is only one component.
#[inline(always)]
pub(super) fn amplitudes<T: Real, S: Simd, const D: usize, const C: usize>(
    simd: S,
    field: &View<T>,
    layout: &Layout,
    (row, span): (usize, Range<usize>),
    modes: &mut [T],
) {
    let (lanes, half) = (Vector::<T, S>::LEN, splat(simd, T::of(0.5)));
    // If it saw that two loads overlap, the compiler would build one from the other with slow shuffles.
    let (width, next) = (span.len(), std::hint::black_box(1));
    for c in 0..C {
        let mut corners: [&[T]; 8] = [&[]; 8];
        unroll!(corner < 1 << D; 8 => corners[corner] = &field.shifted(layout.corner_row(row, corner), c, corner % 2 * next)[span.start..][..width]);
        for (step, modes) in modes[..8 * C * width].chunks_exact_mut(8 * C * lanes).enumerate() {
            let mut values = [half; 8];
            unroll!(corner < 1 << D; 8 => values[corner] = load(simd, corners[corner], step * lanes));
            unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 {
                values[low | 1 << axis] -= values[low];
            }));
            unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 && (low > 0 || C == 1) {
                values[low] = values[low | 1 << axis].mul_add(half, values[low]);
            }));
            let modes = &mut modes[8 * c * lanes..][..8 * lanes];
            unroll!(mode < 1 << D; 8 => if mode > 0 || C == 1 {
                store::<T, T, S>(modes, mode * lanes, values[mode]);
            });
        }
    }
}

/// The modal forces on component `c` of a vector of cells whose coefficient is 1.
#[inline(always)]
pub(super) fn forces<T: Real, S: Simd, const D: usize, const C: usize>(
    simd: S,
    weights: &Weights<Vector<T, S>>,
    modes: &[T],
    c: usize,
) -> [Vector<T, S>; 8] {
    let (lanes, mut forces) = (Vector::<T, S>::LEN, [splat(simd, T::ZERO); 8]);
    unroll!(mode < 1 << D; 8 => if mode > 0 || C == 1 {
        forces[mode] = load(simd, modes, (8 * c + mode) * lanes) * weights[c][mode][c];
        unroll!(d < C; 3 => if let Some(other) = partner(c, mode, d) && d != c {
            forces[mode] = load(simd, modes, (8 * d + other) * lanes).mul_add(weights[c][mode][d], forces[mode]);
        });
    });
    forces
}
