//! Fields in the host's memory.
//!
//! The components of a row lie together, so a kernel streams each field from one place, and a slab of rows is one
//! slice that a thread can own.

use std::marker::PhantomData;
use std::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard};

use bytemuck::{Pod, Zeroable};
use fearless_simd::{Simd, SimdBase};

use super::simd::{Vector, load_as};
use crate::device::{Field, Shape};
use crate::error::{Error, Result};
use crate::expr::Real;

#[repr(C, align(64))]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct CacheLine(pub [u8; 64]);

const LINE: usize = size_of::<CacheLine>();

/// The values, with a line of zeros on either side for the shifted first and last rows to reach into.
pub(super) struct Memory(RwLock<Vec<CacheLine>>);

impl Memory {
    pub fn zeroed(bytes: usize) -> Result<Self> {
        let count = bytes.div_ceil(LINE) + 2;
        let mut lines = Vec::new();
        lines
            .try_reserve_exact(count)
            .map_err(|_| Error::Failed(format!("out of memory for a field of {bytes} bytes")))?;
        #[cfg(target_os = "linux")]
        ask_for_huge_pages(lines.spare_capacity_mut());
        lines.resize(count, CacheLine::zeroed());
        Ok(Self(RwLock::new(lines)))
    }
}

/// Kernels stream through many fields at once, which overruns the TLB when pages are small.
#[cfg(target_os = "linux")]
fn ask_for_huge_pages<T>(memory: &mut [T]) {
    const PAGE: usize = 2 << 20;
    let start = memory.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(PAGE);
    let length = size_of_val(memory).saturating_sub(skipped) / PAGE * PAGE;
    if length > 0 {
        // SAFETY: the range lies inside the slice, and this advice changes neither its contents nor its validity.
        unsafe { libc::madvise(start.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
}

const ALIASED: &str = "a kernel does not take a field that it writes a second time";

impl Field {
    pub fn view<T: Pod>(&self) -> View<'_, T> {
        let lines = self.storage::<Memory>().0.try_read().expect(ALIASED);
        View { lines, shape: self.shape(), length: self.bytes() / size_of::<T>(), element: PhantomData }
    }

    pub fn view_mut<T: Pod>(&self) -> ViewMut<'_, T> {
        let lines = self.storage::<Memory>().0.try_write().expect(ALIASED);
        ViewMut { lines, length: self.bytes() / size_of::<T>(), element: PhantomData }
    }
}

pub struct View<'a, T> {
    lines: RwLockReadGuard<'a, Vec<CacheLine>>,
    shape: Shape,
    length: usize,
    element: PhantomData<T>,
}

impl<T: Pod> View<'_, T> {
    #[inline(always)]
    pub fn values(&self) -> &[T] {
        &bytemuck::cast_slice(&self.lines[1..])[..self.length]
    }

    #[inline(always)]
    pub fn components(&self) -> usize {
        self.shape.components
    }

    #[inline(always)]
    pub fn row(&self, row: usize, component: usize) -> &[T] {
        self.shifted(row, component, 0)
    }

    /// A row whose position `p` holds the value at `p + shift`, for a shift of at most one.
    #[inline(always)]
    pub fn shifted(&self, row: usize, component: usize, shift: usize) -> &[T] {
        let start = LINE / size_of::<T>() + (row * self.shape.components + component) * self.shape.pitch;
        &bytemuck::cast_slice(&self.lines)[start + shift..][..self.shape.pitch]
    }

    /// All components of a row. Naming the shape that the caller knows lets one bounds check serve many loads.
    #[inline(always)]
    pub fn lines(&self, row: usize, components: usize, pitch: usize) -> Lines<'_, T> {
        assert!(components == self.shape.components && pitch == self.shape.pitch);
        let start = LINE / size_of::<T>() + row * components * pitch - 1;
        Lines { values: &bytemuck::cast_slice(&self.lines)[start..][..components * pitch + 2], components, pitch }
    }
}

/// The components of one row, with one more value at either end.
#[derive(Clone, Copy)]
pub struct Lines<'a, T> {
    values: &'a [T],
    components: usize,
    pitch: usize,
}

impl<R: Real> Lines<'_, R> {
    /// One of the runs of `count` components.
    #[inline(always)]
    pub fn part(&self, number: usize, count: usize) -> Self {
        let values = &self.values[number * count * self.pitch..][..count * self.pitch + 2];
        Self { values, components: count, pitch: self.pitch }
    }

    /// The values from position `at + shift` on, for a shift of at most one, in the precision `T`.
    #[inline(always)]
    pub fn load<T: Real, S: Simd>(&self, simd: S, component: usize, at: usize, shift: isize) -> Vector<T, S> {
        let length = Vector::<T, S>::LEN;
        assert!(
            component < self.components && at <= self.pitch && length <= self.pitch - at && (-1..=1).contains(&shift)
        );
        let start = component * self.pitch + at + (1 + shift) as usize;
        // SAFETY: by the assertion the range ends at `components * pitch + 2` or before, which is the slice's length.
        load_as::<T, R, S>(simd, unsafe { self.values.get_unchecked(start..start + length) }, 0)
    }
}

pub struct ViewMut<'a, T> {
    lines: RwLockWriteGuard<'a, Vec<CacheLine>>,
    length: usize,
    element: PhantomData<T>,
}

impl<T: Pod> ViewMut<'_, T> {
    pub fn values(&mut self) -> &mut [T] {
        &mut bytemuck::cast_slice_mut(&mut self.lines[1..])[..self.length]
    }
}
