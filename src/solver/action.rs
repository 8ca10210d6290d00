//! What becomes of an operator's product. Doing it in the same pass saves writing the product and reading it again.

use fearless_simd::{Simd, SimdFloat};

use crate::device::cpu::{Lines, Vector, View, splat};
use crate::device::{Field, Program, Shader};
use crate::error::Result;
use crate::expr::Real;

#[derive(Clone)]
pub enum Action {
    /// K x
    Product,
    /// load - K x
    Residual { load: Field },
    /// x + damping * inverse_diagonal * (load - K x), with a damping per component.
    Relax { load: Field, inverse_diagonal: Field, damping: [f64; 3] },
}

pub trait Operator {
    /// Prepares `output = action(input)`. The output is a field of its own.
    fn apply(&self, input: &Field, action: Action, output: &Field) -> Result<Program>;
}

impl Action {
    /// Gives a shader `finish(index, input, product)`. Its `params` must have the member `damping`.
    pub(super) fn extend(&self, shader: Shader) -> Shader {
        let shader = shader.include(include_str!("../../shaders/solver/action.wgsl"));
        match self {
            Action::Product => shader.define("action", "product"),
            Action::Residual { load } => shader.define("action", "residual").reads("load", load),
            Action::Relax { load, inverse_diagonal, .. } => shader
                .define("action", "relax")
                .define("has_scalar_diagonal", inverse_diagonal.components() == 1)
                .reads("load", load)
                .reads("inverse_diagonal", inverse_diagonal),
        }
    }

    pub(super) fn damping(&self) -> [f32; 3] {
        match self {
            Action::Relax { damping, .. } => damping.map(|value| value as f32),
            _ => [0.0; 3],
        }
    }

    pub(super) fn view<R: Real>(&self) -> ActionView<'_, R> {
        match self {
            Action::Product => Operands::Product,
            Action::Residual { load } => Operands::Residual(load.view()),
            Action::Relax { load, inverse_diagonal, damping } => {
                Operands::Relax(load.view(), inverse_diagonal.view(), *damping)
            }
        }
    }
}

/// An action's fields, as a twin sees them.
pub(super) enum Operands<F> {
    Product,
    Residual(F),
    Relax(F, F, [f64; 3]),
}

pub(super) type ActionView<'a, R> = Operands<View<'a, R>>;

impl<R: Real> ActionView<'_, R> {
    /// `diagonals` is the number of components of the inverse diagonal.
    #[inline(always)]
    pub fn row(&self, row: usize, components: usize, diagonals: usize, pitch: usize) -> Operands<Lines<'_, R>> {
        match self {
            Operands::Product => Operands::Product,
            Operands::Residual(load) => Operands::Residual(load.lines(row, components, pitch)),
            Operands::Relax(load, inverse, damping) => {
                Operands::Relax(load.lines(row, components, pitch), inverse.lines(row, diagonals, pitch), *damping)
            }
        }
    }
}

impl<R: Real> Operands<Lines<'_, R>> {
    #[inline(always)]
    pub fn finish<T: Real, S: Simd>(
        &self,
        simd: S,
        [component, diagonal, at]: [usize; 3],
        input: Vector<T, S>,
        product: Vector<T, S>,
    ) -> Vector<T, S> {
        match self {
            Operands::Product => product,
            Operands::Residual(load) => load.load::<T, S>(simd, component, at, 0) - product,
            Operands::Relax(load, inverse, damping) => {
                let step = inverse.load::<T, S>(simd, diagonal, at, 0) * splat(simd, T::of(damping[component]));
                (load.load::<T, S>(simd, component, at, 0) - product).mul_add(step, input)
            }
        }
    }
}
