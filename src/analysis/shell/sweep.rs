//! Integrals over all cells, on all threads. The cells' results are taken in their order, so no sum depends on the threads.

use std::ops::Range;

use rayon::prelude::*;

use super::{Local, Nodal, Space, Tile};

/// Of the results that wait to be taken.
const BYTES: usize = 1 << 22;
const MOST_CELLS: usize = 1024;

/// Room for the results of some cells, each with the numbers of its tiles.
#[derive(Default)]
pub struct Sweep<T>(Vec<(Range<usize>, T)>);

impl<T: Default + Send> Sweep<T> {
    /// Both get the tiles of one cell. The result that `integrate` adds to starts as the default.
    pub fn run(
        &mut self,
        tiles: &[Tile],
        integrate: impl Fn(&[Tile], &mut T) + Sync,
        mut take: impl FnMut(&[Tile], &T),
    ) {
        let (mut cells, mut end) = (tiles.chunk_by(Tile::shares_cell), 0);
        self.0.resize_with((BYTES / size_of::<T>()).min(MOST_CELLS), Default::default);
        while end < tiles.len() {
            let mut count = 0;
            for ((range, _), cell) in self.0.iter_mut().zip(&mut cells) {
                *range = end..end + cell.len();
                (count, end) = (count + 1, range.end);
            }
            self.0[..count].par_iter_mut().for_each(|(range, result)| {
                *result = T::default();
                integrate(&tiles[range.clone()], result);
            });
            self.0[..count].iter().for_each(|(range, result)| take(&tiles[range.clone()], result));
        }
    }
}

impl Sweep<Local> {
    /// Adds each cell's result to the sums of its nodes.
    pub fn add(
        &mut self,
        space: &Space,
        tiles: &[Tile],
        sums: &mut [Nodal],
        integrate: impl Fn(&[Tile], &mut Local) + Sync,
    ) {
        self.run(tiles, integrate, |tiles, local| {
            for (node, part) in tiles[0].nodes(space).into_iter().zip(local) {
                sums[node].iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
            }
        });
    }
}
