//! Which coarse levels a grid gets, and which ranks have them.

use super::direct::Ordering;
use crate::grid::{Layout, Ratio};

/// A stored level takes 540 bytes per node in 3D, so a first one at half the resolution would add half to the memory.
/// At a quarter, thin members take half as many steps again.
pub(super) const FIRST_RATIO: usize = 3;

/// Ranks are merged while each has fewer layers and fewer nodes. Its exchanges would take longer than its work.
const LEAST_LAYERS: usize = 4;
const LEAST_NODES: usize = 1 << 15;

/// A coarse level on as many ranks as it keeps busy. The bottom is on one.
pub(super) fn gathered(mut layout: Layout, is_bottom: bool) -> Layout {
    let nodes: usize = layout.whole().nodes().iter().product();
    loop {
        let (ranks, layers) = (layout.slab.active_ranks(), layout.slab.layers);
        if ranks == 1 || !is_bottom && (layers >= LEAST_LAYERS * ranks || nodes >= LEAST_NODES * ranks) {
            return layout;
        }
        layout = layout.with_slab(layout.slab.merged());
    }
}

/// The ratio from each level to the next, down to one that is small enough to factorize.
pub(super) fn ratios(fine: &Layout, mut spacing: [f64; 3], components: usize, first: usize) -> Vec<Ratio> {
    let fine = &fine.whole();
    let is_bottom = |layout: &Layout| Ordering::new(layout, components).is_small_enough();
    let direct = (1..first).map(|most| ratio(fine, spacing, most)).find(|&ratio| is_bottom(&fine.coarsened(ratio)));
    let mut ratios = vec![direct.unwrap_or_else(|| ratio(fine, spacing, first))];
    let mut layout = *fine;
    loop {
        let last = ratios[ratios.len() - 1];
        layout = layout.coarsened(last);
        spacing = std::array::from_fn(|axis| spacing[axis] * last[axis] as f64);
        if is_bottom(&layout) {
            return ratios;
        }
        ratios.push(ratio(&layout, spacing, 2));
    }
}

/// Coarsens the shortest edges by `most`, and longer ones by less: a pointwise smoother works only along the axes
/// that are coupled most strongly.
fn ratio(layout: &Layout, spacing: [f64; 3], most: usize) -> Ratio {
    let shortest = (0..3).filter(|&axis| layout.cells[axis] > 1).map(|axis| spacing[axis]).fold(f64::MAX, f64::min);
    std::array::from_fn(|axis| {
        let wanted = (most as f64 * (shortest / spacing[axis]).min(1.0) + 0.55) as usize;
        wanted.min(most).min(layout.cells[axis]).max(1)
    })
}
