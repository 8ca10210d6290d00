//! The connected bodies of a solid: cells joined by faces.
//!
//! The work is done on runs of cells along x, so memory grows with the surface and not with the volume.

use std::ops::Range;

use super::selection::{Solid, indices};
use crate::geometry::bounds::Bounds;
use crate::geometry::sets::DisjointSets;
use crate::grid::Grid;

struct Run {
    cells: Range<usize>,
    body: usize,
}

pub struct Body {
    /// In grid coordinates.
    pub bounds: Bounds,
    pub first_cell: [usize; 3],
}

/// A node that two bodies share. Of a shared edge only the ends are listed.
pub struct Joint {
    pub bodies: [usize; 2],
    pub node: [usize; 3],
}

pub struct Bodies {
    grid: Grid,
    runs: Vec<Run>,
    /// Where each row's runs begin, and then their total.
    row_starts: Vec<usize>,
    pub list: Vec<Body>,
}

impl Bodies {
    pub fn find(solid: &Solid) -> Self {
        let grid = *solid.grid;
        let (mut runs, mut row_starts) = (Vec::new(), vec![0]);
        for row in solid.roles.chunks(grid.cells[0]) {
            let mut start = 0;
            for run in row.chunk_by(|a, b| a.may_hold_material() == b.may_hold_material()) {
                if run[0].may_hold_material() {
                    runs.push(Run { cells: start..start + run.len(), body: 0 });
                }
                start += run.len();
            }
            row_starts.push(runs.len());
        }
        let mut sets = DisjointSets::new(runs.len());
        let mut bodies = Self { grid, runs, row_starts, list: Vec::new() };
        for step in [[1, 0], [0, 1]] {
            bodies.for_touching_runs(step, |_, [a, b], nodes| {
                if nodes[0] < nodes[1] {
                    sets.join(a, b);
                }
            });
        }
        for [_, j, k] in indices([0..1, 0..grid.cells[1], 0..grid.cells[2]]) {
            for index in bodies.row(j, k) {
                let (root, cells) = (sets.root(index), &bodies.runs[index].cells);
                let (first_cell, last_node) = ([cells.start, j, k], [cells.end, j + 1, k + grid.dimension - 2]);
                let bounds = Bounds { low: first_cell.map(|i| i as f64), high: last_node.map(|i| i as f64) };
                let body = if root == index { bodies.list.len() } else { bodies.runs[root].body };
                match bodies.list.get_mut(body) {
                    Some(known) => known.bounds = known.bounds.hull(bounds),
                    None => bodies.list.push(Body { bounds, first_cell }),
                }
                bodies.runs[index].body = body;
            }
        }
        bodies
    }

    /// In a periodic box, those that meet across its faces count as one.
    pub fn count(&self) -> usize {
        let (grid, mut sets) = (&self.grid, DisjointSets::new(self.list.len()));
        for axis in (0..grid.dimension).filter(|_| grid.is_periodic) {
            for first in indices(std::array::from_fn(|other| 0..if other == axis { 1 } else { grid.cells[other] })) {
                let last = std::array::from_fn(|other| if other == axis { grid.cells[axis] - 1 } else { first[other] });
                self.of_cell(first).zip(self.of_cell(last)).into_iter().for_each(|(a, b)| sets.join(a, b));
            }
        }
        (0..self.list.len()).filter(|&body| sets.root(body) == body).count()
    }

    fn row(&self, j: usize, k: usize) -> Range<usize> {
        let row = j + self.grid.cells[1] * k;
        self.row_starts[row]..self.row_starts[row + 1]
    }

    /// Visits each pair of runs that share nodes, the second in the row `step` further along y and z.
    /// `visit` gets the first's row, both runs, and the first and last shared node along x.
    fn for_touching_runs(&self, step: [isize; 2], mut visit: impl FnMut([usize; 2], [usize; 2], [usize; 2])) {
        let [_, rows, layers] = self.grid.cells;
        for [_, j, k] in indices([0..1, 0..rows, 0..layers]) {
            let (next_j, next_k) = (j.wrapping_add_signed(step[0]), k.wrapping_add_signed(step[1]));
            if next_j >= rows || next_k >= layers {
                continue;
            }
            let (mut here, mut there) = (self.row(j, k), self.row(next_j, next_k));
            while !here.is_empty() && !there.is_empty() {
                let (a, b) = (&self.runs[here.start].cells, &self.runs[there.start].cells);
                let nodes = [a.start.max(b.start), a.end.min(b.end)];
                if nodes[0] <= nodes[1] {
                    visit([j, k], [here.start, there.start], nodes);
                }
                if a.end < b.end { here.start += 1 } else { there.start += 1 }
            }
        }
    }

    pub fn of_cell(&self, [i, j, k]: [usize; 3]) -> Option<usize> {
        let runs = &self.runs[self.row(j, k)];
        runs.get(runs.partition_point(|run| run.cells.end <= i)).filter(|run| run.cells.start <= i).map(|run| run.body)
    }

    /// The cells of the solid around a node, each with its body.
    pub fn around(&self, node: [usize; 3]) -> impl Iterator<Item = ([usize; 3], usize)> {
        self.grid.cells_around(node).filter_map(|(cell, _)| Some((cell, self.of_cell(cell)?)))
    }

    pub fn joints(&self) -> Vec<Joint> {
        let (mut joints, node_layers) = (Vec::new(), self.grid.nodes()[2]);
        let shared = |index: usize, step: isize| index + usize::from(step > 0)..index + 1 + usize::from(step >= 0);
        for step in [[1, 0], [0, 1], [1, 1], [-1, 1]] {
            self.for_touching_runs(step, |[j, k], runs, ends| {
                let bodies = runs.map(|run| self.runs[run].body);
                if bodies[0] != bodies[1] {
                    let nodes = indices([0..2, shared(j, step[0]), shared(k, step[1])]).filter(|n| n[2] < node_layers);
                    joints.extend(nodes.map(|[end, j, k]| Joint { bodies, node: [ends[end], j, k] }));
                }
            });
        }
        joints
    }
}
