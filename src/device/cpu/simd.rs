//! What the CPU twins are written with.

use std::sync::OnceLock;

use fearless_simd::{Level, Simd, SimdBase, SimdFloat};

use crate::expr::Real;

pub type Vector<T, S> = <T as Real>::Vector<S>;

/// The widest instruction set that this processor has.
#[inline]
pub fn level() -> Level {
    static LEVEL: OnceLock<Level> = OnceLock::new();
    *LEVEL.get_or_init(Level::new)
}

pub fn name() -> String {
    format!("{}-bit SIMD", fearless_simd::dispatch!(level(), simd => lanes(simd)) * 32)
}

fn lanes<S: Simd>(_: S) -> usize {
    S::f32s::LEN
}

/// Compiles an expression once per instruction set, and runs the best. Only what it inlines gains from that.
/// SSE4 would add a quarter to the build and nothing to these kernels, so x86 has its own list. With `TRABEC_ONLY_AVX2`
/// set while it compiles, a developer's build takes less time still.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {{
        let level = $crate::device::cpu::level();
        if const { option_env!("TRABEC_ONLY_AVX2").is_some() } {
            vectorized!(@ level.as_avx2().expect("this build needs AVX2"), $simd => $body)
        } else if let Some(token) = level.as_avx512() {
            vectorized!(@ token, $simd => $body)
        } else if let Some(token) = level.as_avx2() {
            vectorized!(@ token, $simd => $body)
        } else {
            vectorized!(@ level.as_sse2().expect("every x86-64 processor has SSE2"), $simd => $body)
        }
    }};
    (@ $token:expr, $simd:pat => $body:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(token, #[inline(always)] || $body)
    }};
}
#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorized {
    ($simd:pat => $body:expr) => {
        fearless_simd::dispatch!($crate::device::cpu::level(), $simd => $body)
    };
}
pub(crate) use vectorized;

/// Runs an expression with `$name` as the Rust type of a floating-point [`Number`](crate::device::Number).
macro_rules! with_real {
    ($number:expr, $name:ident => $body:expr) => {
        if $number == $crate::device::Number::F64 {
            type $name = f64;
            $body
        } else {
            type $name = f32;
            $body
        }
    };
}
pub(crate) use with_real;

/// A loop over `0..count`, for a constant count, that is unrolled whatever the size of its body. Arrays indexed by it
/// can then live in registers. After the semicolon stands the most that the count can be.
macro_rules! unroll {
    ($index:ident < $count:expr; 2 => $body:expr) => { unroll!(@ $index, $count, $body, 0 1) };
    ($index:ident < $count:expr; 3 => $body:expr) => { unroll!(@ $index, $count, $body, 0 1 2) };
    ($index:ident < $count:expr; 4 => $body:expr) => { unroll!(@ $index, $count, $body, 0 1 2 3) };
    ($index:ident < $count:expr; 8 => $body:expr) => { unroll!(@ $index, $count, $body, 0 1 2 3 4 5 6 7) };
    (@ $index:ident, $count:expr, $body:expr, $($value:literal)*) => {{
        $(if const { $value < $count } {
            let $index: usize = $value;
            $body;
        })*
    }};
}
pub(crate) use unroll;

#[inline(always)]
pub fn splat<T: Real, S: Simd>(simd: S, value: T) -> Vector<T, S> {
    Vector::<T, S>::splat(simd, value)
}

#[inline(always)]
pub fn load<T: Real, S: Simd>(simd: S, row: &[T], at: usize) -> Vector<T, S> {
    Vector::<T, S>::from_slice(simd, &row[at..at + Vector::<T, S>::LEN])
}

/// Loads from a row of another precision.
#[inline(always)]
pub fn load_as<T: Real, R: Real, S: Simd>(simd: S, row: &[R], at: usize) -> Vector<T, S> {
    let values = &row[at..at + Vector::<T, S>::LEN];
    match bytemuck::try_cast_slice(values) {
        Ok(same) if size_of::<T>() == size_of::<R>() => Vector::<T, S>::from_slice(simd, same),
        _ => Vector::<T, S>::from_fn(simd, |lane| T::of(values[lane].wide())),
    }
}

/// Stores into a row of any precision.
#[inline(always)]
pub fn store<T: Real, R: Real, S: Simd>(row: &mut [R], at: usize, values: Vector<T, S>) {
    let target = &mut row[at..at + Vector::<T, S>::LEN];
    if size_of::<T>() == size_of::<R>() {
        values.store_slice(bytemuck::cast_slice_mut(target));
    } else {
        target.iter_mut().zip(values.as_slice()).for_each(|(target, value)| *target = R::of(value.wide()));
    }
}

/// Asks for a position's cache line ahead of its use.
#[inline(always)]
pub fn prefetch<T>(row: &[T], at: usize) {
    let address = row.as_ptr().wrapping_add(at);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is a hint that cannot fault, and every x86-64 processor has it.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// `total += weight * values`, over whole vectors.
#[inline(always)]
pub fn add_scaled<T: Real, S: Simd>(simd: S, total: &mut [T], weight: T, values: &[T]) {
    let (weight, length) = (splat(simd, weight), Vector::<T, S>::LEN);
    for (total, values) in total.chunks_exact_mut(length).zip(values.chunks_exact(length)) {
        load(simd, values, 0).mul_add(weight, load(simd, total, 0)).store_slice(total);
    }
}

/// Zero if all the values are, found without a branch.
#[inline(always)]
pub fn set_bits<T: Real>(values: &[T]) -> u32 {
    let mut bits = 0;
    for word in bytemuck::cast_slice::<T, u32>(values) {
        bits |= word;
    }
    bits
}

/// From the first to the last of so many steps at which there is anything. Unlike `find`, it is certain to be inlined.
#[inline(always)]
pub fn occupied(count: usize, has_any: impl Fn(usize) -> bool) -> std::ops::Range<usize> {
    let (mut first, mut end) = (0, count);
    while end > 0 && !has_any(end - 1) {
        end -= 1;
    }
    while first + 1 < end && !has_any(first) {
        first += 1;
    }
    first..end
}
