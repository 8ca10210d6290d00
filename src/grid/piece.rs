//! The part of a grid that a rank has on the host: its slab, and a margin. On one rank that is the whole grid.

use std::ops::{Index, Range};

use bytemuck::Pod;

use super::{Grid, Layout};
use crate::ranks;

/// In layers. A probe's patch and the surface's stencils reach no farther.
pub const MARGIN: usize = 6;

/// The ranges are in the numbering of the whole grid.
#[derive(Clone, Debug, PartialEq)]
pub struct Piece {
    /// A grid of its cells alone.
    pub grid: Grid,
    pub first_layer: usize,
    pub cells: Range<usize>,
    pub nodes: Range<usize>,
    /// Without the margin.
    pub own_layers: Range<usize>,
    pub own_cells: Range<usize>,
    pub own_nodes: Range<usize>,
}

impl Piece {
    /// That which the arrays of a solution have.
    pub fn of(whole: &Grid) -> Self {
        Self::with_margin(whole, MARGIN)
    }

    pub fn with_margin(whole: &Grid, margin: usize) -> Self {
        let slab = Layout::of(whole).widened(margin).slab;
        Self::of_layers(whole, slab.window(), slab.own())
    }

    /// Both ranges are layers of nodes.
    pub fn of_layers(whole: &Grid, window: Range<usize>, own: Range<usize>) -> Self {
        let last = whole.dimension - 1;
        let [cells, nodes] = [whole.cells, whole.nodes()].map(|counts| counts[..last].iter().product::<usize>());
        let mut grid = *whole;
        grid.cells[last] = window.len() - 1;
        grid.origin[last] += window.start as f64 * whole.spacing[last];
        Self {
            grid,
            first_layer: window.start,
            cells: window.start * cells..(window.end - 1) * cells,
            nodes: window.start * nodes..window.end * nodes,
            own_cells: own.start * cells..own.end.min(whole.cells[last]) * cells,
            own_nodes: own.start * nodes..own.end * nodes,
            own_layers: own,
        }
    }

    pub fn by_cell<'a, T>(&self, values: &'a [T]) -> Numbered<'a, T> {
        Numbered { first: self.cells.start, values }
    }

    pub fn by_node<'a, T>(&self, values: &'a [T]) -> Numbered<'a, T> {
        Numbered { first: self.nodes.start, values }
    }

    /// From each rank's list for its own cells, which ascends, to one for the cells of the piece.
    pub fn with_margins<T: Pod>(&self, whole: &Grid, own: &[T], cell: impl Fn(&T) -> usize) -> Vec<T> {
        let (mut near, layers) = (Vec::new(), whole.cells[whole.dimension - 1]);
        ranks::share_within(((MARGIN + 1) * ranks::place().count).div_ceil(layers), own, &mut near);
        near.retain(|entry| self.cells.contains(&cell(entry)));
        near
    }

    /// On the first rank, a mark for each cell of the whole grid. The others get none.
    pub fn gather_marks(&self, is_marked: impl Fn(usize) -> bool) -> Vec<bool> {
        let own = Vec::from_iter(self.own_cells.clone().map(|cell| u8::from(is_marked(cell))));
        let mut marks = Vec::new();
        ranks::funnel(&own, |bytes| marks.extend(bytes.iter().map(|&byte| byte == 1)));
        marks
    }

    /// Over the cells of all ranks.
    pub fn sum_cells(&self, term: impl Fn(usize) -> f64) -> f64 {
        ranks::sum(self.own_cells.clone().map(term).sum())
    }

    /// Over the nodes of all ranks. `value` takes a node's place in the piece's arrays.
    pub fn weighted_sum(&self, weights: &[(usize, f64)], value: impl Fn(usize) -> [f64; 3]) -> [f64; 3] {
        let own = || weights.iter().filter(|(node, _)| self.own_nodes.contains(node));
        let mut sum =
            std::array::from_fn(|c| own().map(|&(node, weight)| weight * value(node - self.nodes.start)[c]).sum());
        ranks::sums(&mut sum);
        sum
    }
}

/// An array of a piece, indexed as one of the whole grid.
pub struct Numbered<'a, T> {
    first: usize,
    values: &'a [T],
}

impl<T> Index<usize> for Numbered<'_, T> {
    type Output = T;

    #[inline]
    fn index(&self, number: usize) -> &T {
        &self.values[number - self.first]
    }
}

impl<T> Index<Range<usize>> for Numbered<'_, T> {
    type Output = [T];

    fn index(&self, numbers: Range<usize>) -> &[T] {
        &self.values[numbers.start - self.first..numbers.end - self.first]
    }
}
