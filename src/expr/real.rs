//! The two floating-point types, behind one trait.

use std::ops::Neg;

use bytemuck::Pod;
use fearless_simd::{Simd, SimdFloat, SimdFloatElement};

pub trait Real: SimdFloatElement + Neg<Output = Self> + Pod + Send + Sync {
    /// As many values as the processor handles at once.
    type Vector<S: Simd>: SimdFloat<S, Element = Self>;

    const ZERO: Self;
    const ONE: Self;

    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
}

macro_rules! real {
    ($type:ident, $vector:ident, $exp:path) => {
        impl Real for $type {
            type Vector<S: Simd> = S::$vector;

            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as $type
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn abs(self) -> Self {
                $type::abs(self)
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                $type::sqrt(self)
            }

            #[inline(always)]
            fn exp(self) -> Self {
                $exp(self)
            }

            #[inline(always)]
            fn ln(self) -> Self {
                $type::ln(self)
            }
        }
    };
}
real!(f32, f32s, exp_single);
real!(f64, f64s, f64::exp);

/// e^x to two units in the last place, saturating near the ends of the range. Unlike the C library's, it vectorizes.
#[inline(always)]
fn exp_single(x: f32) -> f32 {
    // Adding this rounds to a whole number, which then stands in the low bits.
    const ROUNDER: f32 = 1.5 * (1 << 23) as f32;
    // ln 2 in two parts; the first is short enough that its multiples are exact (Cody and Waite 1980).
    const LN_2_HEAD: f32 = 355.0 / 512.0;
    const LN_2_TAIL: f32 = (std::f64::consts::LN_2 - LN_2_HEAD as f64) as f32;
    let x = x.clamp(-87.0, 88.0);
    let shifted = x * std::f32::consts::LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let rest = x - doublings * LN_2_HEAD - doublings * LN_2_TAIL;
    let mut series = 1.0 / 5040.0;
    for factorial in [720.0, 120.0, 24.0, 6.0, 2.0, 1.0, 1.0] {
        series = series * rest + 1.0 / factorial;
    }
    series * f32::from_bits(shifted.to_bits().wrapping_add(127) << 23)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_vectorizable_exponential_matches_the_library() {
        for step in -8600..8700 {
            let x = step as f32 * 0.01;
            let error = f64::from(exp_single(x)) / f64::from(x).exp() - 1.0;
            assert!(error.abs() < 2.4e-7, "exp({x}) is off by {error}");
        }
    }
}
