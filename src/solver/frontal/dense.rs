//! A dense symmetric matrix, and Cholesky's elimination of its first unknowns.

use std::array::from_fn;

use fearless_simd::{Simd, SimdBase, SimdFloat, f64x8};

use crate::device::cpu::vectorized;

/// Rows that lie together in memory, and columns that are finished together.
pub const BAND: usize = 8;
const GROUP: usize = 4;
/// Bands that pass over the earlier rows together, so that those are fetched once for all.
const SHEAF: usize = 6;

/// A pivot below this share of its diagonal entry is rounding noise.
const LEAST_PIVOT: f64 = 1e-13;

type Column = [f64; BAND];

/// Its lower half is followed by rows of the identity, which the elimination turns into the transposed inverse of the
/// factor.
#[derive(Default)]
pub struct Dense {
    /// Both are multiples of the band: the unknowns that are eliminated, and all.
    own: usize,
    size: usize,
    /// By band, a column after the other.
    columns: Vec<Column>,
    starts: Vec<usize>,
}

impl Dense {
    /// Becomes zero, in the same memory.
    pub fn reset(&mut self, own: usize, size: usize) {
        (self.own, self.size) = (own, size);
        let widths = (1..=size / BAND).map(|band| band * BAND).chain(std::iter::repeat_n(own, own / BAND));
        self.starts.clear();
        self.starts.push(0);
        widths.for_each(|width| self.starts.push(self.starts[self.starts.len() - 1] + width));
        self.columns.clear();
        self.columns.resize(self.starts[self.starts.len() - 1], [0.0; BAND]);
        (0..own).for_each(|unknown| *self.entry(size + unknown, unknown) = 1.0);
    }

    #[inline]
    pub fn entry(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.columns[self.starts[row / BAND] + column][row % BAND]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        self.columns[self.starts[row / BAND]..self.starts[row / BAND + 1]].iter().map(move |column| column[row % BAND])
    }

    /// A row of the factor's transposed inverse.
    pub fn inverse_row(&self, row: usize) -> impl Iterator<Item = f64> {
        self.row(self.size + row)
    }

    /// Leaves the factor in the first columns, and the Schur complement in the others. An unknown whose diagonal is zero, or
    /// whose pivot is noise, is left out: its column of the factor is zero.
    pub fn eliminate(&mut self) {
        vectorized!(simd => for first in (0..self.starts.len() - 1).step_by(SHEAF) {
            let bands = first..(first + SHEAF).min(self.starts.len() - 1);
            for column in (0..self.size.min(bands.end * BAND)).step_by(GROUP) {
                for band in bands.start.max(column / BAND)..bands.end {
                    self.finish(simd, band, column);
                }
            }
        });
    }

    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, band: usize, first: usize) {
        // A row of the identity begins with zeros.
        let skipped = (band * BAND).checked_sub(self.size);
        if skipped.is_some_and(|skipped| !(skipped..self.own).contains(&first)) {
            return;
        }
        let (mine, theirs, lane) = (self.starts[band], self.starts[first / BAND], first % BAND);
        let earlier = skipped.unwrap_or(0)..first.min(self.own);
        let mut sums = [f64x8::splat(simd, 0.0); GROUP];
        for (left, right) in self.columns[mine..][earlier.clone()].iter().zip(&self.columns[theirs..][earlier]) {
            let (left, right) = (f64x8::from_slice(simd, left), &right.as_chunks::<GROUP>().0[lane / GROUP]);
            for (sum, &factor) in sums.iter_mut().zip(right) {
                *sum = left.mul_add(f64x8::splat(simd, factor), *sum);
            }
        }
        for (step, sum) in sums.iter().enumerate() {
            let (column, before) = (first + step, self.columns[mine + first + step]);
            let mut values: Column = from_fn(|row| before[row] - sum.as_slice()[row]);
            if column < self.own {
                for done in first..column {
                    let (left, factor) = (self.columns[mine + done], self.columns[theirs + done][lane + step]);
                    values = from_fn(|row| values[row] - left[row] * factor);
                }
                let pivot = match mine == theirs {
                    true if values[lane + step] > LEAST_PIVOT * before[lane + step].abs() => values[lane + step].sqrt(),
                    true => 0.0,
                    false => self.columns[theirs + column][lane + step],
                };
                let inverse = if pivot > 0.0 { pivot.recip() } else { 0.0 };
                values = values.map(|value| value * inverse);
            }
            self.columns[mine + column] = values;
        }
    }
}
