//! One operator over a work list. Changes are planned in parallel and carried out in order, so threads change no result.

use rayon::prelude::*;

use super::change::Change;
use super::draft::Draft;

/// The list is cut into lanes, and a batch takes the next item of each. Those lie far apart, so their plans seldom clash.
const MOST_LANES: usize = 128;
const SHORTEST_LANE: usize = 64;

/// The fewest plans that are worth a thread's while.
const LEAST_SHARE: usize = 16;

impl Draft<'_> {
    /// Returns how many changes were made.
    pub fn sweep<T: Copy + Sync>(&mut self, items: &[T], plan: impl Fn(&Self, T) -> Option<Change> + Sync) -> usize {
        let length = items.len().div_ceil(MOST_LANES).max(SHORTEST_LANE);
        let (mut plans, mut count) = (Vec::new(), 0);
        for step in 0..length.min(items.len()) {
            let batch = items[step..].par_iter().step_by(length).with_min_len(LEAST_SHARE);
            batch.map(|&item| plan(self, item)).collect_into_vec(&mut plans);
            let planned = self.clock;
            self.clock += 1;
            for (&item, change) in items[step..].iter().step_by(length).zip(&plans) {
                let change = match change {
                    Some(change) if self.has_changed(&change.footing(), planned) => plan(self, item),
                    _ => *change,
                };
                if let Some(change) = change {
                    self.apply(change);
                    count += 1;
                }
            }
        }
        count
    }

    /// Those whose balls have changed.
    pub fn vertices_since(&self, since: u32) -> Vec<u32> {
        let is_due = |&vertex: &u32| self.has_changed(&[vertex], since) && self.cells.degree(vertex) > 0;
        (0..self.vertices.len() as u32).filter(is_due).collect()
    }

    pub fn is_below(&self, cell: usize, quality: f64) -> bool {
        f64::from(self.cells.data[cell].quality) < quality && self.cells.is_alive(cell)
    }

    /// Those below a quality, about which something has changed.
    pub fn cells_since(&self, since: u32, quality: f64) -> Vec<usize> {
        let is_due = |&cell: &usize| self.is_below(cell, quality) && self.has_changed(self.cells.vertices(cell), since);
        let mut cells = Vec::from_iter((0..self.cells.slots()).filter(is_due));
        cells.sort_by_cached_key(|&cell| self.cells.corners[cell].into_iter().min());
        cells
    }
}
