//! How a grid relates to a coarser one.

use super::Layout;

/// Fine cells per coarse cell, along each axis.
pub type Ratio = [usize; 3];

impl Layout {
    /// The last coarse cell overhangs the box where the ratio does not divide the count, so any count coarsens.
    pub fn coarsened(&self, ratio: Ratio) -> Self {
        let mut coarse = *self;
        coarse.cells = std::array::from_fn(|axis| self.cells[axis].div_ceil(ratio[axis]));
        coarse.with_slab(self.slab.coarsened(ratio[self.dimension - 1]))
    }

    /// Views of this level and of the next, which begin at the same node and have all that a transfer needs for the own
    /// layers of either.
    pub fn aligned(&self, ratio: Ratio) -> [Self; 2] {
        let (coarse, ratio) = (self.coarsened(ratio), ratio[self.dimension - 1]);
        if !self.slab.is_active() {
            return [*self, coarse];
        }
        let own = coarse.slab.own();
        let ends = [own.start.saturating_sub(1), own.end.min(coarse.slab.layers - 1)];
        [self.view(ends.map(|end| (end * ratio).min(self.slab.layers - 1))), coarse.view(ends)]
    }

    /// Where a node lies among the coarse ones, in fine cells. In a periodic box no cell may overhang, so the last coarse one
    /// is shorter, and the last node lies at its end. The ratio is then at most 2.
    #[inline(always)]
    pub fn place(&self, axis: usize, node: usize, ratio: usize) -> usize {
        if self.is_periodic && node == self.cells[axis] { node.next_multiple_of(ratio) } else { node }
    }

    /// Along an axis: the fine nodes under a coarse node's shape function, with its values there.
    pub fn children(&self, axis: usize, coarse: usize, ratio: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let center = coarse * ratio;
        (center.saturating_sub(ratio - 1)..(center + ratio).min(self.cells[axis] + 1))
            .map(move |fine| (fine, hat(self.place(axis, fine, ratio) as isize - center as isize, ratio)))
    }
}

/// The value of a coarse node's shape function along one axis, `distance` fine cells from that node.
pub fn hat(distance: isize, ratio: usize) -> f64 {
    (1.0 - distance.unsigned_abs() as f64 / ratio as f64).max(0.0)
}
