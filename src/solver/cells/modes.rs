//! From nodal values to modal amplitudes and forces, for the kernels on cells.

use fearless_simd::{Simd, SimdFloat};
use serde::Serialize;

use super::CellOperator;
use crate::device::Shader;
use crate::device::cpu::{Lines, Vector, View, splat, unroll};
use crate::expr::{Real, literal};
use crate::grid::Layout;
use crate::solver::element::partner;

pub(super) type Weights<V> = [[[V; 3]; 8]; 3];

/// By component and mode.
pub(super) type Modes<V> = [[V; 8]; 3];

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
pub(super) fn extend(shader: Shader, operator: &CellOperator, weights: impl Fn(usize) -> Weights<f64>) -> Shader {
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

/// The rows that hold the corners of a row of cells, by the corner's number without its step along x.
#[inline(always)]
pub(super) fn corner_rows<'a, T: Real, const D: usize, const C: usize>(
    field: &'a View<T>,
    layout: &Layout,
    row: usize,
    pitch: usize,
) -> [Lines<'a, T>; 4] {
    let mut rows = [field.lines(row, C, pitch); 4];
    unroll!(pair < 1 << (D - 1); 4 => rows[pair] = field.lines(layout.corner_row(row, 2 * pair), C, pitch));
    rows
}

/// All differences are taken before anything is rounded. The mean is right only where there is one component.
#[inline(always)]
pub(super) fn amplitudes<T: Real, S: Simd, const D: usize, const C: usize>(
    simd: S,
    rows: &[Lines<T>; 4],
    at: usize,
) -> Modes<Vector<T, S>> {
    let half = splat(simd, T::of(0.5));
    let mut modes = [[half; 8]; 3];
    unroll!(c < C; 3 => {
        let values = &mut modes[c];
        unroll!(corner < 1 << D; 8 => values[corner] = rows[corner / 2].load::<T, S>(simd, c, at, corner as isize % 2));
        unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 {
            values[low | 1 << axis] = values[low | 1 << axis] - values[low];
        }));
        unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 && (low > 0 || C == 1) {
            values[low] = values[low | 1 << axis].mul_add(half, values[low]);
        }));
    });
    modes
}

/// The modal forces on component `c` of a cell whose coefficient is 1.
#[inline(always)]
pub(super) fn forces<T: Real, S: Simd, const D: usize, const C: usize>(
    simd: S,
    weights: &Weights<Vector<T, S>>,
    modes: &Modes<Vector<T, S>>,
    c: usize,
) -> [Vector<T, S>; 8] {
    let mut forces = [splat(simd, T::ZERO); 8];
    unroll!(mode < 1 << D; 8 => if mode > 0 || C == 1 {
        forces[mode] = modes[c][mode] * weights[c][mode][c];
        unroll!(d < C; 3 => if let Some(other) = partner(c, mode, d) && d != c {
            forces[mode] = modes[d][other].mul_add(weights[c][mode][d], forces[mode]);
        });
    });
    forces
}
