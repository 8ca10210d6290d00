//! A sparse matrix on the host, which is built a row at a time. It keeps its memory.

use std::ops::Range;

use super::Room;
use crate::grid::LANES;
use crate::mesh::Ragged;

#[derive(Default)]
pub struct Rows {
    points: Vec<u32>,
    columns: Ragged<u32>,
    /// Equally many for each entry.
    values: Vec<f64>,
    size: usize,
    /// For sorting: a row, a column, and a value.
    entries: Vec<(u32, u32, f64)>,
}

impl Rows {
    pub fn clear(&mut self) {
        self.points.clear();
        self.columns.clear();
        self.values.clear();
    }

    /// The rows come in the order of their points.
    pub fn begin(&mut self, point: usize) {
        assert!(self.points.last().is_none_or(|&last| (last as usize) < point));
        self.points.push(point as u32);
        self.columns.push([]);
    }

    /// To an entry of the last row.
    pub fn add(&mut self, column: usize, values: &[f64]) {
        let place = self.columns.place_in_last(column as u32);
        self.size = values.len();
        self.values.resize(self.columns.items().len() * self.size, 0.0);
        let sums = &mut self.values[(self.columns.range(self.points.len() - 1).start + place) * self.size..];
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }

    /// Gives the last row a weight in a column that it lacks.
    pub fn push(&mut self, column: usize, weight: f64) {
        self.columns.extend_last(column as u32);
        self.values.push(weight);
        self.size = 1;
    }

    /// Becomes the matrix of these entries, each with its row and its column. An entry of zero only lists its row.
    pub fn collect(&mut self, entries: impl Iterator<Item = (usize, usize, f64)>) {
        self.collect_with(entries, |_| false);
    }

    /// Becomes the transpose of a matrix with one value in an entry. In both, the rows before `identity` that are not listed
    /// are those of the identity.
    pub fn transpose(&mut self, other: &Self, identity: usize) {
        let entries = (0..other.len()).flat_map(|number| {
            let entries = (0..).map_while(move |place| other.entry(number, place));
            entries.map(move |(column, values)| (column, other.point(number), values[0]))
        });
        let emptied = other.points.iter().map(|&point| point as usize).filter(|&point| point < identity);
        self.collect_with(entries.chain(emptied.map(|point| (point, point, 0.0))), |point| {
            point < identity && other.points.binary_search(&(point as u32)).is_err()
        });
    }

    fn collect_with(&mut self, entries: impl Iterator<Item = (usize, usize, f64)>, has_one: impl Fn(usize) -> bool) {
        let mut sorted = std::mem::take(&mut self.entries);
        sorted.clear();
        sorted.extend(entries.map(|(row, column, value)| (row as u32, column as u32, value)));
        sorted.sort_unstable_by_key(|entry| (entry.0, entry.1));
        self.clear();
        for row in sorted.chunk_by(|a, b| a.0 == b.0) {
            let point = row[0].0 as usize;
            self.begin(point);
            if has_one(point) {
                self.push(point, 1.0);
            }
            row.iter().filter(|entry| entry.2 != 0.0).for_each(|entry| self.push(entry.1 as usize, entry.2));
        }
        self.entries = sorted;
    }

    pub fn room(&self) -> Room {
        let slices = self.len().div_ceil(LANES);
        Room { slices, slots: (0..slices).map(|slice| self.width(slice)).sum() }
    }

    /// The columns and the weights of the row of a point, if it is listed.
    pub fn weights_of(&self, point: usize) -> Option<impl Iterator<Item = (usize, f64)>> {
        let number = self.points.binary_search(&(point as u32)).ok()?;
        Some((0..).map_while(move |place| self.entry(number, place)).map(|(column, values)| (column, values[0])))
    }

    /// One past the last row's point.
    pub fn end(&self) -> usize {
        self.points.last().map_or(0, |&point| point as usize + 1)
    }

    pub(super) fn len(&self) -> usize {
        self.points.len()
    }

    pub(super) fn has_values(&self) -> bool {
        !self.values.is_empty()
    }

    pub(super) fn point(&self, number: usize) -> usize {
        self.points[number] as usize
    }

    /// The numbers of its rows.
    pub(super) fn slice(&self, slice: usize) -> Range<usize> {
        slice * LANES..self.len().min((slice + 1) * LANES)
    }

    pub(super) fn width(&self, slice: usize) -> usize {
        self.slice(slice).map(|number| self.columns[number].len()).max().unwrap_or(0)
    }

    /// Its column and its values.
    pub(super) fn entry(&self, number: usize, place: usize) -> Option<(usize, &[f64])> {
        let column = *self.columns[number].get(place)?;
        Some((column as usize, &self.values[(self.columns.range(number).start + place) * self.size..][..self.size]))
    }
}
