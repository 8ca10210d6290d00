//! What becomes of an operator's product. Doing it in the same pass saves writing the product and reading it again.

use fearless_simd::{Simd, SimdFloat};

use crate::device::cpu::{Vector, View, load, load_as, splat};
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
    /// Gives a shader `finish(index, input, product)`, and its slope. Its `params` must have the member `damping`.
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
            Action::Product => ActionView { load: None, inverse_diagonal: None, damping: [0.0; 3] },
            Action::Residual { load } => {
                ActionView { load: Some(load.view()), inverse_diagonal: None, damping: [0.0; 3] }
            }
            Action::Relax { load, inverse_diagonal, damping } => ActionView {
                load: Some(load.view()),
                inverse_diagonal: Some(inverse_diagonal.view()),
                damping: *damping,
            },
        }
    }
}

/// An action's fields, as a twin sees them.
pub(super) struct ActionView<'a, R> {
    load: Option<View<'a, R>>,
    inverse_diagonal: Option<View<'a, R>>,
    damping: [f64; 3],
}

/// The action on one component of one row.
pub(super) struct Finish<'a, T: Real, R, S: Simd> {
    has_load: bool,
    has_diagonal: bool,
    load: &'a [R],
    inverse_diagonal: &'a [R],
    damping: Vector<T, S>,
}

impl<R: Real> ActionView<'_, R> {
    #[inline(always)]
    pub fn load_row(&self, row: usize, c: usize) -> Option<&[R]> {
        Some(self.load.as_ref()?.row(row, c))
    }

    /// At a place in the CPU's memory, which belongs to a component. Given what the action has made of one part of the product,
    /// it adds that of another. The diagonal has all components.
    #[inline(always)]
    pub fn at<T: Real>(&self, [at, c]: [usize; 2], input: T, product: T, so_far: Option<T>) -> T {
        let Some(load) = &self.load else { return so_far.unwrap_or(T::ZERO) + product };
        let load = T::of(load.values()[at].wide());
        let Some(inverse) = &self.inverse_diagonal else { return so_far.unwrap_or(load) - product };
        let factor = T::of(self.damping[c] * inverse.values()[at].wide());
        so_far.map_or(input + factor * (load - product), |so_far| so_far - factor * product)
    }

    /// `filler` stands in for the rows that the action lacks. Rows of one length share their bounds checks.
    #[inline(always)]
    pub fn line<'a, T: Real, S: Simd>(&'a self, simd: S, [row, c]: [usize; 2], filler: &'a [R]) -> Finish<'a, T, R, S> {
        let (mut load, mut inverse_diagonal) = (filler, filler);
        if let Some(view) = &self.load {
            load = view.row(row, c);
        }
        if let Some(view) = &self.inverse_diagonal {
            inverse_diagonal = view.row(row, c.min(view.components() - 1));
        }
        Finish {
            has_load: self.load.is_some(),
            has_diagonal: self.inverse_diagonal.is_some(),
            load: &load[..filler.len()],
            inverse_diagonal: &inverse_diagonal[..filler.len()],
            damping: splat(simd, T::of(self.damping[c])),
        }
    }
}

impl<T: Real, R: Real, S: Simd> Finish<'_, T, R, S> {
    #[inline(always)]
    pub fn apply(&self, simd: S, at: usize, input: &[T], product: Vector<T, S>) -> Vector<T, S> {
        if !self.has_load {
            return product;
        }
        let residual = load_as::<T, R, S>(simd, self.load, at) - product;
        if !self.has_diagonal {
            return residual;
        }
        residual.mul_add(load_as::<T, R, S>(simd, self.inverse_diagonal, at) * self.damping, load(simd, input, at))
    }
}
