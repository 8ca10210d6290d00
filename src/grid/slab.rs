//! How the layers across a grid's last axis are dealt to the ranks.

use std::ops::Range;

use crate::ranks::Place;

/// A transfer to the next level reaches as far as its ratio, which is at most 3 on the finest level and 2 below it.
const FINE_HALO: usize = 3;
const COARSE_HALO: usize = 2;

/// A rank's part of the layers of nodes. A cell belongs where its lowest node does.
///
/// A coarse node belongs to the rank that has the fine node under it, until ranks are [merged](Self::merged).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slab {
    /// Of the whole grid.
    pub layers: usize,
    pub place: Place,
    /// The layers that are stored on either side of the own ones.
    pub halo: usize,
    /// The cells of the finest level, and how many of them make one of this.
    finest: usize,
    ratio: usize,
    /// Of so many ranks, the first has the layers of all.
    stride: usize,
}

impl Slab {
    pub fn new(cells: usize, place: Place) -> Self {
        Self { layers: cells + 1, place, halo: FINE_HALO, finest: cells, ratio: 1, stride: 1 }
    }

    pub fn of_rank(self, rank: usize) -> Self {
        Self { place: Place { rank, ..self.place }, ..self }
    }

    pub fn is_split(&self) -> bool {
        self.place.count > 1
    }

    /// Whether this rank works on the grid. It may do so without a layer of its own, for the level above.
    pub fn is_active(&self) -> bool {
        self.place.rank.is_multiple_of(self.stride)
    }

    pub fn active_ranks(&self) -> usize {
        self.place.count.div_ceil(self.stride)
    }

    pub fn own(&self) -> Range<usize> {
        let Place { rank, count } = self.place;
        let bound =
            |rank: usize| if rank < count { (rank * self.finest).div_ceil(count * self.ratio) } else { self.layers };
        if self.is_active() { bound(rank)..bound(rank + self.stride) } else { 0..0 }
    }

    /// The layers below the own ones and above them, as far as the grid has so many.
    pub fn beside(&self, [below, above]: [usize; 2]) -> [Range<usize>; 2] {
        let Range { start, end } = self.own();
        if self.is_active() {
            [start.saturating_sub(below)..start, end..self.layers.min(end + above)]
        } else {
            [0..0, 0..0]
        }
    }

    /// The layers that are stored: always at least two, so that there is a cell.
    pub fn window(&self) -> Range<usize> {
        let [below, above] = self.beside([self.halo; 2]);
        below.start..above.end.max(2)
    }

    pub(super) fn coarsened(self, ratio: usize) -> Self {
        Self { layers: (self.layers - 1).div_ceil(ratio) + 1, halo: COARSE_HALO, ratio: self.ratio * ratio, ..self }
    }

    /// On half as many ranks.
    pub fn merged(self) -> Self {
        Self { stride: 2 * self.stride, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_layer_has_one_owner_and_a_transfer_finds_its_layers_stored() {
        for (cells, count) in (1..40).flat_map(|cells| (1..9).map(move |count| (cells, count))) {
            let mut fine = Slab::new(cells, Place { rank: 0, count });
            for ratio in [3, 2, 1, 2, 2] {
                let coarse = fine.coarsened(ratio);
                for level in [fine, coarse] {
                    assert!((0..count).flat_map(|rank| level.of_rank(rank).own()).eq(0..level.layers));
                }
                for rank in (0..count).filter(|&rank| fine.of_rank(rank).is_active()) {
                    let (own, window) = (coarse.of_rank(rank).own(), fine.of_rank(rank).window());
                    assert!(window.start <= own.start.saturating_sub(1) * ratio);
                    assert!((own.end * ratio).min(fine.layers - 1) < window.end);
                    let is_between = |layer: usize| layer / ratio + 1 >= own.start && layer.div_ceil(ratio) <= own.end;
                    assert!(fine.of_rank(rank).own().all(is_between));
                }
                fine = if ratio == 2 { coarse.merged() } else { coarse };
            }
        }
    }
}
