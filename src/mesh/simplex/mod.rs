//! Meshes of triangles or tetrahedra, straight or quadratic, with labels.

mod exchange;
mod lattice;
mod location;
mod numbering;
mod topology;

pub use lattice::Lattice;
pub use location::{Finder, NodalField};
pub use topology::{Flaw, NONE};

use crate::geometry::triangle::Point;

/// The corners of each edge, in VTK's order of the middle nodes. A line has the first, and a triangle the first three.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// The label of a cell that holds no material.
pub const VOID: u32 = u32::MAX;

/// The corners of the side of a cell that lies opposite each corner, counterclockwise from outside.
pub fn sides(dimension: usize) -> &'static [&'static [usize]] {
    if dimension == 2 { &[&[1, 2], &[2, 0], &[0, 1]] } else { &[&[1, 2, 3], &[0, 3, 2], &[0, 1, 3], &[0, 2, 1]] }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Simplices {
    /// In 2D the nodes lie in the plane z = 0.
    pub dimension: usize,
    /// 1 or 2.
    pub order: usize,
    pub nodes: Vec<Point>,
    /// Each has a positive volume, and its material's number or [`VOID`] as its label.
    pub cells: Elements,
    /// The sides that bound the mesh or part two labels: triangles, or edges in 2D. Each faces away from the cell with the
    /// lower label. Their own labels part them into patches, and 0 is no patch.
    pub faces: Elements,
    /// Edges of cells, in 3D only, and vertices, that carry a label. They may lie anywhere in the mesh.
    pub lines: Elements,
    pub points: Elements,
}

/// Simplices of one kind. Each lists its corners, and at order 2 then the middles of its [`EDGES`].
#[derive(Clone, Debug, PartialEq)]
pub struct Elements {
    /// The corners of each, and all its nodes.
    pub corners: usize,
    pub width: usize,
    pub nodes: Vec<u32>,
    pub labels: Vec<u32>,
}

impl Elements {
    pub fn new(corners: usize, order: usize) -> Self {
        let width = if order == 1 { corners } else { corners * (corners + 1) / 2 };
        Self { corners, width, nodes: Vec::new(), labels: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.labels.len()
    }

    pub fn is_empty(&self) -> bool {
        self.labels.is_empty()
    }

    pub fn push(&mut self, nodes: &[u32], label: u32) {
        debug_assert_eq!(nodes.len(), self.width);
        self.nodes.extend_from_slice(nodes);
        self.labels.push(label);
    }

    /// Each one's nodes, with its label.
    pub fn iter(&self) -> impl Iterator<Item = (&[u32], u32)> + Clone {
        self.nodes.chunks_exact(self.width).zip(self.labels.iter().copied())
    }

    /// Those of the [`EDGES`] that each has.
    pub fn edges(&self) -> &'static [[usize; 2]] {
        &EDGES[..self.corners * (self.corners - 1) / 2]
    }

    /// `keep` gets each one's number.
    pub fn retain(&mut self, mut keep: impl FnMut(usize) -> bool) {
        let mut kept = 0;
        for element in (0..self.len()).filter(|&element| keep(element)) {
            self.nodes.copy_within(element * self.width..(element + 1) * self.width, kept * self.width);
            self.labels[kept] = self.labels[element];
            kept += 1;
        }
        self.nodes.truncate(kept * self.width);
        self.labels.truncate(kept);
    }
}

impl std::ops::Index<usize> for Elements {
    type Output = [u32];

    fn index(&self, element: usize) -> &[u32] {
        &self.nodes[element * self.width..][..self.width]
    }
}

impl Simplices {
    pub fn new(dimension: usize, order: usize) -> Self {
        let [cells, faces, lines, points] =
            [dimension + 1, dimension, 2, 1].map(|corners| Elements::new(corners, order));
        Self { dimension, order, nodes: Vec::new(), cells, faces, lines, points }
    }

    pub fn lists_mut(&mut self) -> [&mut Elements; 4] {
        [&mut self.cells, &mut self.faces, &mut self.lines, &mut self.points]
    }

    /// The places of the first `N` of some nodes. Where those are fewer, zeros follow.
    pub fn places<const N: usize>(&self, nodes: &[u32]) -> [Point; N] {
        std::array::from_fn(|at| nodes.get(at).map_or(Point::zeros(), |&node| self.nodes[node as usize]))
    }

    /// The mean of some nodes.
    pub fn center(&self, nodes: &[u32]) -> Point {
        let first = self.nodes[nodes[0] as usize];
        first + nodes.iter().map(|&node| self.nodes[node as usize] - first).sum::<Point>() / nodes.len() as f64
    }

    /// That which a face's corners span, times its normal. In 2D, the length.
    pub fn area(&self, face: &[u32]) -> Point {
        let [a, b, c] = self.places(face);
        if self.dimension == 2 { (b - a).cross(&Point::z()) } else { 0.5 * (b - a).cross(&(c - a)) }
    }

    /// That which a cell's corners span, with its sign. In 2D, the area.
    pub fn straight_volume(&self, cell: usize) -> f64 {
        let [a, b, c, d] = self.places(&self.cells[cell]);
        let area = (b - a).cross(&(c - a));
        if self.dimension == 2 { area.z / 2.0 } else { area.dot(&(d - a)) / 6.0 }
    }

    /// Returns the old number of each node that stays.
    pub fn drop_unused_nodes(&mut self) -> Vec<usize> {
        let mut numbers = vec![NONE; self.nodes.len()];
        self.cells.nodes.iter().for_each(|&node| numbers[node as usize] = 0);
        let kept = Vec::from_iter((0..numbers.len()).filter(|&node| numbers[node] != NONE));
        kept.iter().zip(0..).for_each(|(&node, number)| numbers[node] = number);
        for list in self.lists_mut() {
            let is_whole =
                Vec::from_iter(list.iter().map(|(nodes, _)| nodes.iter().all(|&n| numbers[n as usize] != NONE)));
            list.retain(|element| is_whole[element]);
            list.nodes.iter_mut().for_each(|node| *node = numbers[*node as usize]);
        }
        self.nodes = kept.iter().map(|&node| self.nodes[node]).collect();
        kept
    }

    /// The same mesh of order 1 with a node in the middle of each edge. Those follow the vertices.
    pub fn quadratic(&self) -> Self {
        let (mut raised, edges) = (Self::new(self.dimension, 2), self.edges());
        let middle = |&[a, b]: &[u32; 2]| 0.5 * (self.nodes[a as usize] + self.nodes[b as usize]);
        raised.nodes = self.nodes.iter().copied().chain(edges.iter().map(middle)).collect();
        let mut starts = vec![0; self.nodes.len() + 1];
        edges.iter().for_each(|edge| starts[edge[0] as usize + 1] += 1);
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let number = |[a, b]: [u32; 2]| {
            let first = starts[a.min(b) as usize];
            (self.nodes.len() + first + edges[first..].iter().take_while(|edge| edge[1] != a.max(b)).count()) as u32
        };
        for (to, from) in raised.lists_mut().into_iter().zip([&self.cells, &self.faces, &self.lines, &self.points]) {
            to.labels.clone_from(&from.labels);
            for (corners, _) in from.iter() {
                to.nodes.extend_from_slice(corners);
                to.nodes.extend(from.edges().iter().map(|edge| number(edge.map(|corner| corners[corner]))));
            }
        }
        raised
    }
}
