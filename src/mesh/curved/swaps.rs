//! Joins the vertices of a few cells in another way (Feuillet 2019, section 5.2.1): the flip of an edge in 2D, and in 3D the
//! swaps 2-3, 3-2, 4-4 and their like for longer rings. Where none helps, an edge is split.

use super::basis::{Basis, MOST_NODES};
use super::editor::Editor;
use super::element::between;
use crate::geometry::triangle::Point;
use crate::mesh::quality::{quality, quality_of};
use crate::mesh::simplex::{NONE, sides};

/// Between its corners, a new cell is no worse than this or than the old ones. A node is rather pulled back.
const LEAST_QUALITY: f64 = 0.2;

/// The most cells around an edge that a swap removes.
const MOST_RING: usize = 6;

/// The most cells around an edge that is split.
const MOST_SPLIT: usize = 12;
/// The places that are tried for a new vertex, from the middle of its edge to the center of the ring around that.
const SHARES: [f64; 3] = [0.6, 0.3, 0.0];

impl Editor<'_> {
    /// Puts a vertex in place of one of a cell's edges, if that improves the mesh. A cell with two faces on a smooth surface
    /// is flat along the edge between those, and in a thin member no swap can part them.
    pub(super) fn split(&mut self, cell: usize) -> bool {
        let nodes = self.nodes(cell);
        Basis::of(self.mesh).middles().any(|(middle, ends)| {
            !self.is_pinned[nodes[middle] as usize] && self.split_edge(ends.map(|end| nodes[end]))
        })
    }

    fn split_edge(&mut self, ends: [u32; 2]) -> bool {
        self.open(&ends);
        let (count, corners, vertex) = (2 * self.cavity.len(), self.mesh.cells.corners, self.mesh.nodes.len() as u32);
        if self.cavity.len() > MOST_SPLIT || !self.has_one_label() {
            return false;
        }
        let [a, b] = self.mesh.places(&ends);
        let (middle, mut halves, mut sum) = (0.5 * (a + b), [[NONE; 4]; 2 * MOST_SPLIT], Point::zeros());
        for (at, half) in halves[..count].iter_mut().enumerate() {
            for (to, &from) in half.iter_mut().zip(&self.mesh.cells[self.cavity[at / 2] as usize][..corners]) {
                *to = if from == ends[at % 2] { vertex } else { from };
                sum += self.mesh.nodes[from as usize] - middle;
            }
        }
        SHARES.into_iter().any(|share| {
            self.mesh.nodes.push(middle + sum * (share / (count * (corners - 2)) as f64));
            let is_better = self.try_filling(halves[..count].iter().copied());
            if !is_better {
                self.mesh.nodes.pop();
            }
            is_better
        })
    }

    /// Makes the first swap that removes a cell and improves the mesh.
    pub(super) fn swap(&mut self, cell: usize) -> bool {
        let (nodes, basis) = (self.nodes(cell), Basis::of(self.mesh));
        let mut edges = basis.middles().filter(|_| basis.dimension == 3);
        edges.any(|(middle, ends)| {
            !self.is_pinned[nodes[middle] as usize] && self.remove_edge(ends.map(|end| nodes[end]))
        }) || (0..=basis.dimension).any(|corner| self.remove_side(&nodes, corner))
    }

    /// That opposite a corner gives way to the edge between the apexes over it.
    fn remove_side(&mut self, nodes: &[u32; MOST_NODES], corner: usize) -> bool {
        let (dimension, near) = (self.mesh.dimension, nodes[corner]);
        let own = sides(dimension)[corner];
        let side @ [a, b, c] = [0, 1, 2].map(|at| nodes[own[at % dimension]]);
        self.open(&side[..dimension]);
        if self.cavity.len() != 2 || !self.has_one_label() {
            return false;
        }
        let mut corners = self.cavity.iter().flat_map(|&cell| &self.mesh.cells[cell as usize][..=dimension]);
        let Some(&far) = corners.find(|&&vertex| vertex != near && !side.contains(&vertex)) else { return false };
        if dimension == 2 {
            let is_free = !self.is_pinned[nodes[between(2, own[0], own[1])] as usize];
            return is_free && self.try_filling([[near, a, far, NONE], [near, far, b, NONE]]);
        }
        self.try_filling([[near, far, a, b], [near, far, b, c], [near, far, c, a]])
    }

    /// The ring of vertices around it is filled with a fan of triangles, and each of those is joined to both ends.
    fn remove_edge(&mut self, ends @ [bottom, top]: [u32; 2]) -> bool {
        self.open(&ends);
        let count = self.cavity.len();
        if !(3..=MOST_RING).contains(&count) || !self.has_one_label() {
            return false;
        }
        let mut links = [[NONE; 2]; MOST_RING];
        links.iter_mut().zip(&self.cavity).for_each(|(link, &cell)| *link = self.link(cell as usize, ends));
        let mut ring = [links[0][0]; MOST_RING + 1];
        for at in 0..count {
            let Some(link) = links.iter().find(|link| link[0] == ring[at]) else { return false };
            ring[at + 1] = link[1];
        }
        // A triangle has one fan, and a quadrilateral two.
        (0..if count <= 4 { count - 2 } else { count }).any(|hub| {
            self.try_filling((1..count - 1).flat_map(|step| {
                let [a, b, c] = [0, step, step + 1].map(|step| ring[(hub + step) % count]);
                [[a, b, c, top], [b, a, c, bottom]]
            }))
        })
    }

    /// The other two corners of a tetrahedron, counterclockwise from the edge's top.
    fn link(&self, cell: usize, [bottom, top]: [u32; 2]) -> [u32; 2] {
        let corners = &self.mesh.cells[cell][..4];
        let place = |vertex: u32| corners.iter().position(|&corner| corner == vertex).unwrap_or_default();
        let side = sides(3)[place(bottom)];
        let first = side.iter().position(|&corner| corners[corner] == top).unwrap_or_default();
        [1, 2].map(|step| corners[side[(first + step) % 3]])
    }

    fn has_one_label(&self) -> bool {
        let labels = &self.mesh.cells.labels;
        self.cavity.iter().all(|&cell| labels[cell as usize] == labels[self.cavity[0] as usize])
    }

    /// Of cells given by their corners. Edges of the cavity keep their middle nodes, and new ones get theirs smoothed.
    fn try_filling(&mut self, cells: impl IntoIterator<Item = [u32; 4]>) -> bool {
        let (known, corners, limit) = (self.mesh.nodes.len(), self.mesh.cells.corners, self.limit());
        let worst = self.cavity.iter().map(|&cell| quality(self.mesh, cell as usize)).fold(LEAST_QUALITY, f64::min);
        self.filling.clear();
        for cell in cells {
            if quality_of(self.mesh.dimension, &self.mesh.places(&cell[..corners])) <= worst.max(0.0) {
                return false;
            }
            self.filling.push(std::array::from_fn(|at| cell.get(at).copied().unwrap_or(NONE)));
        }
        for cell in 0..self.filling.len() {
            for (middle, ends) in Basis::of(self.mesh).middles() {
                self.filling[cell][middle] = self.middle(ends.map(|end| self.filling[cell][end]), cell);
            }
        }
        for middle in (known..self.mesh.nodes.len()).filter(|_| !self.is_straight) {
            let step = self.evening_step(middle as u32);
            self.mesh.nodes[middle] += step;
        }
        let is_better = self.is_below(limit);
        if is_better {
            self.accept_filling();
        } else {
            self.mesh.nodes.truncate(known);
        }
        is_better
    }

    /// The node between two vertices in the cavity or in the first cells of the filling, or else a new one.
    fn middle(&mut self, ends: [u32; 2], filled: usize) -> u32 {
        let dimension = self.mesh.dimension;
        let within = |nodes: &[u32]| {
            let [a, b] = ends.map(|end| nodes[..=dimension].iter().position(|&corner| corner == end));
            Some(nodes[between(dimension, a?, b?)])
        };
        let old = self.cavity.iter().map(|&cell| &self.mesh.cells[cell as usize]);
        let found = old.chain(self.filling[..filled].iter().map(|nodes| &nodes[..])).find_map(within);
        found.unwrap_or_else(|| {
            let [a, b] = self.mesh.places(&ends);
            self.mesh.nodes.push(0.5 * (a + b));
            self.mesh.nodes.len() as u32 - 1
        })
    }
}
