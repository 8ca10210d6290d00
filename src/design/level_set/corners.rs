//! How the CPU twins find the cells of a row that the zero level crosses.

use crate::device::cpu::View;
use crate::expr::Real;
use crate::grid::Layout;

/// What the shaders have for this. It reads the field `level`.
pub const SHADER: &str = include_str!("../../../shaders/design/level_set/corners.wgsl");

/// The rows of nodes around a row of cells, from the first node on. In 2D the two rows stand twice.
pub struct Corners<'a, T> {
    rows: [&'a [T]; 4],
    count: usize,
}

impl<'a, T: Real> Corners<'a, T> {
    pub fn new(layout: &Layout, level: &'a View<T>, component: usize, row: usize) -> Self {
        let count = 1 << layout.dimension;
        let line = |pair: usize| &level.row(layout.corner_row(row, 2 * pair % count), component)[1..layout.width()];
        Self { rows: std::array::from_fn(line), count }
    }

    /// Calls `visit` with the levels at the corners of a cell.
    #[inline]
    pub fn at<R>(&self, cell: usize, visit: impl FnOnce(&[f32]) -> R) -> R {
        let mut levels = [0.0; 8];
        for (pair, row) in levels.as_chunks_mut().0.iter_mut().zip(&self.rows) {
            *pair = [row[cell].wide() as f32, row[cell + 1].wide() as f32];
        }
        visit(&levels[..self.count])
    }

    /// Visits up to 63 cells at a time: the first, a bit for each that is full, and one for each that is crossed.
    #[inline]
    pub fn classify(&self, mut visit: impl FnMut(usize, u64, u64)) {
        let nodes = self.rows[0].len();
        for first in (0..nodes - 1).step_by(63) {
            let length = (nodes - first).min(64);
            let (mut all, mut any) = (u64::MAX, 0);
            for row in &self.rows[..self.count / 2] {
                let signs = signs(&row[first..first + length]);
                (all, any) = (all & signs, any | signs);
            }
            let (full, cells) = (all & all >> 1, (1 << (length - 1)) - 1);
            visit(first, full, (any | any >> 1) & !full & cells);
        }
    }
}

/// A bit for each level that is positive. The comparisons vectorize as bytes, and a product gathers eight of those.
#[inline]
fn signs<T: Real>(levels: &[T]) -> u64 {
    let mut flags = [0u8; 64];
    flags.iter_mut().zip(levels).for_each(|(flag, level)| *flag = u8::from(level.wide() as f32 > 0.0));
    let byte = |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |bits, flags| bits << 8 | byte(flags))
}

/// The places of the bits that are set, ascending.
#[inline]
pub fn ones(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(place)
    })
}
