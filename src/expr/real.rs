//! The two floating-point types, behind one trait.

use std::ops::Neg;

use bytemuck::Pod;
use fearless_simd::{Simd, SimdFloat, SimdFloatElement};

pub trait Real: SimdFloatElement + Neg<Output = Self> + Pod + Send + Sync {
    /// As many values as the processor handles at once.
    type Vector<S: Simd>: SimdFloat<S, Element = Self>;

    const ZERO: Self;
    const ONE: Self;
    const EPSILON: Self;

    fn of(value: f64) -> Self;
    fn wide(self) -> f64;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn exp_m1(self) -> Self;
    /// e^x - 1 - x
    fn exp_tail(self) -> Self;
    fn ln_1p(self) -> Self;
    /// The same as [`Self::exp_tail`], from -1/2 to 1/2.
    fn exp_series(self) -> Self;
}

macro_rules! real {
    ($type:ident, $vector:ident, $exp:path, exp_order: $exp_order:literal, ln_order: $ln_order:literal) => {
        impl Real for $type {
            type Vector<S: Simd> = S::$vector;

            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EPSILON: Self = $type::EPSILON;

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

            #[inline(always)]
            fn exp_m1(self) -> Self {
                let (near, far) = (self + self.exp_series(), $exp(self) - 1.0);
                if self.abs() < 0.5 { near } else { far }
            }

            #[inline(always)]
            fn exp_tail(self) -> Self {
                let (near, far) = (self.exp_series(), $exp(self) - 1.0 - self);
                if self.abs() < 0.5 { near } else { far }
            }

            /// Takes out a power of two, and sums the series of the area hyperbolic tangent for the rest.
            #[inline(always)]
            fn ln_1p(self) -> Self {
                const FRACTION: u32 = $type::MANTISSA_DIGITS - 1;
                // A whole number in the low bits of this one is added to its value.
                const CARRIER: $type = (1u64 << FRACTION) as $type;
                let (sum, one) = (1.0 + self, $type::to_bits(1.0));
                let exponent = (sum * std::$type::consts::SQRT_2).to_bits() >> FRACTION;
                let doublings = $type::from_bits(CARRIER.to_bits() | exponent) - (CARRIER + (one >> FRACTION) as $type);
                let scaled = $type::from_bits(sum.to_bits().wrapping_add(one).wrapping_sub(exponent << FRACTION));
                let rest = if doublings == 0.0 { self } else { scaled - 1.0 };
                let (ratio, mut series) = (rest / (2.0 + rest), 0.0);
                for order in (0..=$ln_order / 2).rev() {
                    series = series * (ratio * ratio) + 2.0 / (2 * order + 1) as $type;
                }
                if sum > 0.0 { doublings * std::$type::consts::LN_2 + ratio * series } else { $type::NAN }
            }

            #[inline(always)]
            fn exp_series(self) -> Self {
                let mut series = 0.0;
                for reciprocal in RECIPROCAL_FACTORIALS[2..=$exp_order].iter().rev() {
                    series = series * self + *reciprocal as $type;
                }
                self * self * series
            }
        }
    };
}
real!(f32, f32s, exp_single, exp_order: 9, ln_order: 9);
real!(f64, f64s, exp_double, exp_order: 15, ln_order: 21);

const RECIPROCAL_FACTORIALS: [f64; 16] = {
    let (mut table, mut order) = ([1.0; 16], 1);
    while order < table.len() {
        table[order] = table[order - 1] / order as f64;
        order += 1;
    }
    table
};

/// Like [`exp_single`].
#[inline(always)]
fn exp_double(x: f64) -> f64 {
    const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
    const LN_2_HEAD: f64 = 0.693_147_180_369_123_8;
    const LN_2_TAIL: f64 = 1.908_214_929_270_587_7e-10;
    let x = x.clamp(-708.0, 709.0);
    let shifted = x * std::f64::consts::LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let rest = x - doublings * LN_2_HEAD - doublings * LN_2_TAIL;
    (1.0 + (rest + rest.exp_series())) * f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52)
}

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
            assert!((exp_double(8.0 * f64::from(x)) / (8.0 * f64::from(x)).exp() - 1.0).abs() < 5e-16, "{x}");
        }
    }
}
