//! Sets of nodes as runs along x, in the host's numbering. They are ascending and do not overlap.

use std::ops::Range;

use crate::analysis::model::{Model, Role};
use crate::analysis::selection::indices;

pub type Run = Range<usize>;

/// These runs may go on from one row to the next.
pub fn of_nodes(nodes: impl Iterator<Item = usize>) -> Vec<Run> {
    let mut nodes: Vec<usize> = nodes.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[run.len() - 1] + 1).collect()
}

/// The nodes from which an edge of a cell with one of these roles leads up an axis. For x they are both ends of those
/// edges, and a run ends where no such edge leads on.
pub fn of_edges(model: &Model, axis: usize, has_role: impl Fn(Role) -> bool) -> Vec<Run> {
    let (grid, mut runs) = (&model.grid, Vec::new());
    let mut is_edge = vec![false; grid.cells[0]];
    for [_, j, k] in indices([0..1, 0..grid.nodes()[1], 0..grid.nodes()[2]]) {
        is_edge.fill(false);
        for (cell, _) in grid.cells_around([0, j, k]).filter(|&(_, corner)| corner >> axis & 1 == 0) {
            let roles = &model.cell_role[grid.cell_index(cell)..];
            is_edge.iter_mut().zip(roles).for_each(|(is_edge, &role)| *is_edge |= has_role(role));
        }
        let mut start = grid.node_index([0, j, k]);
        for cells in is_edge.chunk_by(|a, b| a == b) {
            if cells[0] {
                runs.push(start..start + cells.len() + 1);
            }
            start += cells.len();
        }
    }
    runs
}

/// Each pair of runs that share nodes, with those nodes. The second set is first moved back by `shift`.
pub fn overlaps<'a>(first: &'a [Run], second: &'a [Run], shift: usize) -> impl Iterator<Item = ([usize; 2], Run)> + 'a {
    let (mut a, mut b) = (0, 0);
    std::iter::from_fn(move || {
        loop {
            let (pair, here, there) = ([a, b], first.get(a)?, second.get(b)?);
            let there = there.start.saturating_sub(shift)..there.end.saturating_sub(shift);
            let shared = here.start.max(there.start)..here.end.min(there.end);
            *if here.end < there.end { &mut a } else { &mut b } += 1;
            if !shared.is_empty() {
                return Some((pair, shared));
            }
        }
    })
}
