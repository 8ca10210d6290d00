//! Where the material lies against a closed cell or against the box.

use super::{Builder, corner_of};
use crate::geometry::cube::{FACES, Loops, chords, is_joined, signs};

/// The faces across z.
const BOTTOM: usize = 4;
const TOP: usize = 5;

impl Builder<'_> {
    pub(super) fn add_walls(&mut self) {
        let body = self.body;
        // For the bottom and the top, the two vertices at which a strip ends so far.
        let mut ends = [None; 2];
        for cell in body.open_cells() {
            for face in 0..6 {
                let mut beyond = cell;
                beyond[face / 2] = cell[face / 2].wrapping_add_signed(if face % 2 == 0 { -1 } else { 1 });
                if body.is_open(beyond) {
                    continue;
                }
                if self.is_covered(cell, face) {
                    ends[face - BOTTOM] = self.extend_strip(cell, face, ends[face - BOTTOM]);
                } else {
                    self.add_wall(cell, face);
                }
            }
        }
    }

    fn levels(&self, cell: [usize; 3], face: usize) -> [f32; 4] {
        FACES[face].map(|corner| self.body.level(corner_of(cell, corner)))
    }

    /// The material's part of a face: one polygon, or two corners that a saddle parts.
    fn add_wall(&mut self, cell: [usize; 3], face: usize) {
        let levels = self.levels(cell, face);
        let mut arrivals = [None; 4];
        chords(signs(&levels), is_joined(&levels)).for_each(|[from, to]| arrivals[from] = Some(to));
        let mut is_left = levels.map(|level| level > 0.0);
        for mut place in 0..4 {
            let mut ring = Vec::new();
            while std::mem::take(&mut is_left[place]) {
                ring.push(self.vertex(corner_of(cell, FACES[face][place]), None));
                if let Some(arrival) = arrivals[place] {
                    ring.extend([place, arrival].map(|side| self.crossing(cell, Loops::SIDES[face][side])));
                    place = arrival;
                }
                place = (place + 1) % 4;
            }
            if !ring.is_empty() {
                self.add_polygon(&ring);
            }
        }
    }

    /// Whether this is a face on the bottom or the top of the box that is all material. Strips along x cover those, since
    /// a square for each would make the surface of a 2D design grow with its area.
    fn is_covered(&self, cell: [usize; 3], face: usize) -> bool {
        let is_on_box = face == BOTTOM && cell[2] == 0 || face == TOP && cell[2] + 1 == self.body.piece.grid.cells[2];
        is_on_box && self.body.is_open(cell) && signs(&self.levels(cell, face)) == 15
    }

    /// Carries a strip across a cell, and gives its new end unless it stops there. The vertex of lower y stands first.
    fn extend_strip(&mut self, cell: [usize; 3], face: usize, end: Option<[u32; 2]>) -> Option<[u32; 2]> {
        let ([i, j, k], node_layer) = (cell, cell[2] + face - BOTTOM);
        let mut end = end.unwrap_or_else(|| [j, j + 1].map(|j| self.vertex([i, j, node_layer], None)));
        let goes_on = self.is_covered([i + 1, j, k], face);
        for (side, row) in [j.wrapping_sub(1), j + 1].into_iter().enumerate() {
            // A node among four covered cells needs no vertex.
            if !(goes_on && self.is_covered([i, row, k], face) && self.is_covered([i + 1, row, k], face)) {
                let ([lower, upper], next) = (end, self.vertex([i + 1, j + side, node_layer], None));
                self.triangles.push(if face == TOP { [lower, next, upper] } else { [upper, next, lower] });
                end[side] = next;
            }
        }
        goes_on.then_some(end)
    }
}
