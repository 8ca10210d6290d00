//! The splines of all patches at one fineness, and the ties that join them.

use std::array::from_fn;

use super::membrane::Easing;
use super::{Sheet, mortar};
use crate::error::{Error, Result};
use crate::geometry::spline::joints::Joint;
use crate::geometry::spline::{Patch, Vector};
use crate::solver::net::{WIDTH, Weights, merged};

/// The unknowns of a node, or what works on them.
pub type Nodal = [f64; WIDTH];

/// Nodes and cells are numbered through all patches.
#[derive(Clone, Debug)]
pub struct Space {
    pub patches: Vec<Patch>,
    /// By patch, and then the total.
    pub first_nodes: Vec<usize>,
    pub first_cells: Vec<usize>,
    /// Each node as a sum of those that are not tied.
    pub ties: Weights,
    /// By cell, the root of its area.
    pub sizes: Vec<f64>,
    pub easings: Vec<Easing>,
}

impl Space {
    /// It has every `stride`-th of the knots that the sheets ask for.
    pub fn new(sheets: &[Sheet], joints: &[Joint], degree: usize, stride: usize) -> Result<Self> {
        let refined = |Sheet { geometry, parts, .. }: &Sheet| {
            geometry.refined(from_fn(|axis| geometry.knots[axis].refined(degree, &parts[axis], stride)))
        };
        let patches = Vec::from_iter(sheets.iter().map(refined));
        let firsts = |count: fn(&Patch) -> [usize; 2]| {
            let ends = patches.iter().scan(0, |end, patch| {
                *end += count(patch).iter().product::<usize>();
                Some(*end)
            });
            Vec::from_iter([0].into_iter().chain(ends))
        };
        let (first_nodes, first_cells) = (firsts(Patch::counts), firsts(Patch::cell_counts));
        let sizes = patches
            .iter()
            .flat_map(|patch| patch.cells().map(|cell| patch.shapes(cell, [0.5; 2]).area().norm().sqrt()));
        // A coarse level that is softer than the fine one would correct too much.
        let easings = patches.iter().zip(sheets).flat_map(|(patch, sheet)| {
            patch.cells().map(move |cell| {
                if stride == 1 { Easing::new(patch, cell, sheet.thickness, degree) } else { Easing::NONE }
            })
        });
        let (sizes, easings) = (sizes.collect(), easings.collect());
        let mut space = Self { sizes, easings, patches, first_nodes, first_cells, ties: Weights::default() };
        space.ties = mortar::ties(&space, sheets, joints).map_err(|node| {
            let name = &sheets[space.owner(node).0].name;
            Error::Input(format!(
                "the edges of {name} and its neighbors follow each other in a circle; split one of them"
            ))
        })?;
        Ok(space)
    }

    pub fn node_count(&self) -> usize {
        self.first_nodes[self.patches.len()]
    }

    /// Its patch, and its number there.
    pub fn owner(&self, node: usize) -> (usize, usize) {
        let patch = self.first_nodes.partition_point(|&first| first <= node) - 1;
        (patch, node - self.first_nodes[patch])
    }

    /// A patch's part of what each node has.
    pub fn part<'a, T>(&self, patch: usize, values: &'a [T]) -> &'a [T] {
        &values[self.first_nodes[patch]..self.first_nodes[patch + 1]]
    }

    /// Each with its patch.
    pub fn cells(&self) -> impl Iterator<Item = (usize, [usize; 2])> {
        self.patches.iter().enumerate().flat_map(|(number, patch)| patch.cells().map(move |cell| (number, cell)))
    }

    pub fn cell_number(&self, patch: usize, [i, j]: [usize; 2]) -> usize {
        self.first_cells[patch] + i + j * self.patches[patch].cell_counts()[0]
    }

    /// For each node, the point of the surface that it stands for.
    pub fn places(&self) -> Vec<Vector> {
        let nodes = self.patches.iter().flat_map(|patch| (0..patch.points.len()).map(move |node| (patch, node)));
        nodes.map(|(patch, node)| patch.at(patch.greville(node)).position).collect()
    }

    pub fn is_tied(&self, node: usize) -> bool {
        self.ties[node][0].0 as usize != node
    }

    /// By node: all bits if it is tied.
    pub fn tied_bits(&self) -> Vec<u8> {
        (0..self.node_count()).map(|node| if self.is_tied(node) { (1 << WIDTH) - 1 } else { 0 }).collect()
    }

    /// Gives the tied nodes their values.
    pub fn expand<const N: usize>(&self, values: &mut [[f64; N]]) {
        for node in (0..values.len()).filter(|&node| self.is_tied(node)) {
            values[node] =
                from_fn(|c| self.ties[node].iter().map(|&(other, share)| share * values[other as usize][c]).sum());
        }
    }

    /// The transpose: hands the loads of the tied nodes on.
    pub fn reduce<const N: usize>(&self, loads: &mut [[f64; N]]) {
        for node in (0..loads.len()).filter(|&node| self.is_tied(node)) {
            let load = std::mem::replace(&mut loads[node], [0.0; N]);
            for &(other, share) in &self.ties[node] {
                (0..N).for_each(|c| loads[other as usize][c] += share * load[c]);
            }
        }
    }

    /// A row of weights on a patch's nodes, as one on the nodes that are not tied.
    pub fn untied(&self, patch: usize, row: impl Iterator<Item = (usize, f64)>) -> Vec<(u32, f64)> {
        let ties = |(node, weight): (usize, f64)| {
            self.ties[self.first_nodes[patch] + node].iter().map(move |&(other, share)| (other, weight * share))
        };
        merged(row.flat_map(ties).collect())
    }

    /// From our nodes to those of a finer space. The rows of its tied nodes are empty.
    pub fn prolongation(&self, finer: &Self) -> Weights {
        let mut matrix = Weights::default();
        for (number, (coarse, fine)) in self.patches.iter().zip(&finer.patches).enumerate() {
            for (node, row) in coarse.refinement(&fine.knots).into_iter().enumerate() {
                let row =
                    row.into_iter().map(|(other, share)| (other, share * coarse.weights[other] / fine.weights[node]));
                let is_tied = finer.is_tied(finer.first_nodes[number] + node);
                matrix.push(self.untied(number, row.filter(|_| !is_tied)));
            }
        }
        matrix
    }
}
