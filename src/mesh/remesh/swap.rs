//! Whether a cell can be bettered by taking one of its edges out, and filling the edge's shell from a vertex of its ring.

use super::change::Change;
use super::complex::{Corners, has, replaced};
use super::draft::{Draft, Role};
use crate::mesh::simplex::NONE;

/// Larger shells hardly ever gain.
const MOST_CELLS: usize = 7;

/// The factor by which the worst quality must grow.
const GAIN: f64 = 1.02;

/// The cells about an edge, and their other vertices.
struct Shell {
    cells: [Corners; MOST_CELLS],
    count: usize,
}

impl Shell {
    fn cells(&self) -> &[Corners] {
        &self.cells[..self.count]
    }

    /// Each once.
    fn ring(&self, edge: [u32; 2]) -> impl Iterator<Item = u32> {
        self.cells().iter().enumerate().flat_map(move |(at, corners)| {
            let is_new = move |vertex: &u32| !self.cells[..at].iter().any(|earlier| has(earlier, *vertex));
            corners.iter().copied().filter(move |vertex| *vertex != NONE && !edge.contains(vertex)).filter(is_new)
        })
    }
}

impl Draft<'_> {
    /// The best for the edges of whose shells the cell is the worst. New edges stay under `longest` sizes.
    pub fn plan_swap(&self, cell: usize, longest: f64, slack: f64) -> Option<Change> {
        #[cfg(test)]
        if !self.may_swap {
            return None;
        }
        let own = self.cells.data[cell].quality;
        let (mut floor, mut best) = (GAIN * f64::from(own), None);
        for edge in self.cells.edges(cell) {
            let role = self.role_of_edge(edge);
            if role == Role::Curve || role == Role::Surface && self.dimension == 2 {
                continue;
            }
            let Some(shell) = self.shell_above(edge, own) else { continue };
            let ends = if role == Role::Surface { self.other_diagonal(edge) } else { None };
            for apex in
                shell.ring(edge).filter(|apex| role == Role::Inner || ends.is_some_and(|ends| ends.contains(apex)))
            {
                if let Some(worst) = self.worst_of_fan(&shell, edge, apex, floor)
                    && self.has_new_edges(&shell, edge, apex, longest)
                    && ends.is_none_or(|ends| self.can_flip(edge, ends, slack))
                {
                    (floor, best) = (GAIN * worst, Some(Change::Swap(edge, apex)));
                }
            }
        }
        best
    }

    /// Unless it is too large, or has a cell of lower quality.
    fn shell_above(&self, [a, b]: [u32; 2], quality: f32) -> Option<Shell> {
        let mut shell = Shell { cells: [[NONE; 4]; MOST_CELLS], count: 0 };
        for cell in self.cells.shell(if self.cells.degree(a) < self.cells.degree(b) { [a, b] } else { [b, a] }) {
            if shell.count == MOST_CELLS || self.cells.data[cell].quality < quality {
                return None;
            }
            shell.cells[shell.count] = self.cells.corners[cell];
            shell.count += 1;
        }
        Some(shell)
    }

    /// Unless one of its cells is under the floor.
    fn worst_of_fan(&self, shell: &Shell, edge: [u32; 2], apex: u32, floor: f64) -> Option<f64> {
        let mut worst = 1.0f64;
        for corners in shell.cells().iter().filter(|corners| !has(corners, apex)) {
            for end in edge {
                worst =
                    Some(self.quality(&replaced(corners, end, apex))).filter(|&quality| quality > floor)?.min(worst);
            }
        }
        Some(worst)
    }

    /// Whether the edges that the fan adds are not there yet, and are short enough.
    fn has_new_edges(&self, shell: &Shell, edge: [u32; 2], apex: u32, longest: f64) -> bool {
        let limit = self.squared_length(edge).max(longest * longest);
        let is_far = |&other: &u32| !shell.cells().iter().any(|corners| has(corners, apex) && has(corners, other));
        shell
            .ring(edge)
            .filter(is_far)
            .all(|other| self.squared_length([apex, other]) <= limit && !self.cells.has_edge([apex, other]))
    }

    /// The corners that the two faces on an edge have besides, unless a face or a curve joins them.
    fn other_diagonal(&self, edge: [u32; 2]) -> Option<[u32; 2]> {
        let mut ends =
            self.faces.shell(edge).flat_map(|face| self.faces.vertices(face)).filter(|end| !edge.contains(end));
        Some([*ends.next()?, *ends.next()?]).filter(|&ends| self.role_of_edge(ends) == Role::Inner)
    }

    fn can_flip(&self, edge: [u32; 2], ends: [u32; 2], slack: f64) -> bool {
        let mut faces = self.faces.shell(edge);
        let (Some(first), Some(second)) = (faces.next(), faces.next()) else { return false };
        let new = edge.map(|end| self.facet_with(first, end, self.place(ends[1]), self.normal(second, ends[1])));
        self.is_faithful(new.into_iter(), [first, second].into_iter(), slack)
    }
}
