//! One operator over a work list. Changes are planned in parallel and carried out in order, so threads change no result.

use rayon::prelude::*;

use super::change::Change;
use super::draft::Draft;

/// The list is taken in blocks that fit a cache, and a block is cut into lanes. A batch has the next item of each lane.
/// Those lie apart, so their plans seldom clash.
const LANES: usize = 64;
const LANE_LENGTH: usize = 64;

/// The fewest plans that are worth a thread's while.
const LEAST_SHARE: usize = 16;

impl Draft<'_> {
    /// Returns how many changes were made.
    pub fn sweep<T: Copy + Sync>(&mut self, items: &[T], plan: impl Fn(&Self, T) -> Option<Change> + Sync) -> usize {
        let (mut plans, mut count) = (Vec::new(), 0);
        for rest in items
            .chunks(LANES * LANE_LENGTH)
            .flat_map(|block| (0..LANE_LENGTH.min(block.len())).map(|step| &block[step..]))
        {
            let batch = rest.par_iter().step_by(LANE_LENGTH).with_min_len(LEAST_SHARE);
            batch.map(|&item| plan(self, item)).collect_into_vec(&mut plans);
            let planned = self.clock;
            self.clock += 1;
            for (&item, change) in rest.iter().step_by(LANE_LENGTH).zip(&plans) {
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

    /// Over the cells below a quality, about which something has changed.
    pub fn sweep_cells(
        &mut self,
        since: u32,
        quality: f64,
        plan: impl Fn(&Self, usize) -> Option<Change> + Sync,
    ) -> usize {
        let is_bad = |draft: &Self, cell: usize| {
            f64::from(draft.cells.data[cell].quality) < quality && draft.cells.is_alive(cell)
        };
        let is_due = |&cell: &usize| is_bad(self, cell) && self.has_changed(self.cells.vertices(cell), since);
        let mut cells = Vec::from_iter((0..self.cells.slots()).filter(is_due));
        cells.sort_by_cached_key(|&cell| self.cells.corners[cell].into_iter().min());
        self.sweep(&cells, |draft, cell| is_bad(draft, cell).then(|| plan(draft, cell))?)
    }
}
