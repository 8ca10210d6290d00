//! Numbers that keep neighbors together in memory, and the pieces of a mesh.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{NONE, Simplices, VOID};
use crate::geometry::bounds::Bounds;
use crate::geometry::sets::DisjointSets;

/// Of each coordinate, in a place along Morton's curve.
const BITS: usize = 20;

impl Simplices {
    /// Orders the cells along a curve that fills space, and the nodes as those first use them, with all vertices in front.
    pub fn renumber(&mut self) {
        let whole = Bounds::around(self.nodes.iter().copied());
        let scale = ((1 << BITS) - 1) as f64 / whole.length(whole.longest_axis());
        let place = |cell: usize| {
            let center = self.center(&self.cells[cell][..self.cells.corners]);
            let steps = [0, 1, 2].map(|axis| ((center[axis] - whole.low[axis]) * scale) as u64);
            ((0..3 * BITS).map(|bit| (steps[bit % 3] >> (bit / 3) & 1) << bit).sum::<u64>(), cell)
        };
        let mut order: Vec<_> = (0..self.cells.len()).into_par_iter().map(place).collect();
        order.par_sort_unstable();
        self.cells.labels = order.iter().map(|&(_, cell)| self.cells.labels[cell]).collect();
        self.cells.nodes = order.iter().flat_map(|&(_, cell)| &self.cells[cell]).copied().collect();

        let (mut numbers, mut nodes, corners) = (vec![NONE; self.nodes.len()], Vec::new(), self.cells.corners);
        for part in [0..corners, corners..self.cells.width] {
            for &node in self.cells.iter().flat_map(|(nodes, _)| &nodes[part.clone()]) {
                if numbers[node as usize] == NONE {
                    numbers[node as usize] = nodes.len() as u32;
                    nodes.push(self.nodes[node as usize]);
                }
            }
        }
        self.nodes = nodes;
        for list in self.lists_mut() {
            list.nodes.iter_mut().for_each(|node| *node = numbers[*node as usize]);
        }
    }

    /// Leaves out the cells that hold no material.
    pub fn drop_void(&mut self) {
        if self.cells.labels.contains(&VOID) {
            let (beside, labels) = (self.beside_faces(), self.cells.labels.clone());
            self.faces.retain(|face| labels[beside[face][0] as usize] != VOID);
            self.cells.retain(|cell| labels[cell] != VOID);
            self.drop_unused_nodes();
        }
    }

    /// By node, one that stands for all those of its connected piece.
    pub fn pieces(&self) -> Vec<usize> {
        self.joined(self.cells.iter().map(|(nodes, _)| nodes))
    }

    /// Those that the material encloses. In 2D, its holes.
    pub fn cavities(&self) -> usize {
        let count = |elements: Vec<&[u32]>| {
            let sets = self.joined(elements.iter().copied());
            BTreeSet::from_iter(elements.iter().map(|nodes| sets[nodes[0] as usize])).len()
        };
        let shells = self.faces.iter().zip(self.exposed()).filter(|face| face.1).map(|((nodes, _), _)| nodes);
        let solid = self.cells.iter().filter(|cell| cell.1 != VOID).map(|(nodes, _)| nodes);
        count(shells.collect()).saturating_sub(count(solid.collect()))
    }

    /// By node, one that stands for all those that some elements join to it.
    fn joined<'a>(&self, elements: impl Iterator<Item = &'a [u32]>) -> Vec<usize> {
        let mut sets = DisjointSets::new(self.nodes.len());
        for nodes in elements {
            nodes[1..].iter().for_each(|&node| sets.join(nodes[0] as usize, node as usize));
        }
        (0..self.nodes.len()).map(|node| sets.root(node)).collect()
    }
}
