//! How a grid relates to a coarser one.

use super::Layout;

/// Fine cells per coarse cell, along each axis.
pub type Ratio = [usize; 3];

impl Layout {
    /// The last coarse cell overhangs the box where the ratio does not divide the count, so any count coarsens.
    pub fn coarsened(&self, ratio: Ratio) -> Self {
        Self { dimension: self.dimension, cells: std::array::from_fn(|axis| self.cells[axis].div_ceil(ratio[axis])) }
    }
}

/// The value of a coarse node's shape function along one axis, `distance` fine cells from that node.
pub fn hat(distance: isize, ratio: usize) -> f64 {
    (1.0 - distance.unsigned_abs() as f64 / ratio as f64).max(0.0)
}

/// Along an axis of `cells` fine cells: the fine nodes under a coarse node's shape function, with its values there.
pub fn children(coarse: usize, ratio: usize, cells: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let center = coarse * ratio;
    (center.saturating_sub(ratio - 1)..(center + ratio).min(cells + 1))
        .map(move |fine| (fine, hat(fine as isize - center as isize, ratio)))
}
