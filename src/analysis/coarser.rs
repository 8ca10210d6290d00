//! A model on a grid of half the resolution: near enough to find a starting design on, and no more.

use std::collections::BTreeMap;

use super::eigenstrain::Eigenstrain;
use super::model::{Discretization, Gravity, LoadCase, Model, NodeWeights, Role, Spring, Stage};
use super::support::Support;
use crate::grid::Grid;

impl Model {
    /// A coarse cell may hold material if any of its fine cells may, so every load and support keeps its footing.
    pub fn coarser(&self) -> Model {
        let (fine, grid) = (&self.grid, self.grid.halved());
        // Per coarse cell: its free, kept solid and kept void cells.
        let mut tallies = vec![[0u8; 3]; grid.cell_count()];
        let mut cell_material = vec![0; grid.cell_count()];
        let parents = || (0..fine.cell_count()).map(|cell| grid.cell_index(grid.cell_over(fine, fine.cell_at(cell))));
        for ((parent, role), &material) in parents().zip(&self.cell_role).zip(&self.cell_material) {
            if let Some(kind) = [Role::Free, Role::KeptSolid, Role::KeptVoid].iter().position(|known| known == role) {
                tallies[parent][kind] += 1;
            }
            if role.may_hold_material() {
                cell_material[parent] = material;
            }
        }
        let role = |tally: [u8; 3]| match tally {
            [0, 0, 0] => Role::Outside,
            [0, 0, _] => Role::KeptVoid,
            [free, solid, _] if solid >= free => Role::KeptSolid,
            _ => Role::Free,
        };
        let mut cell_share = vec![0.0; if self.cell_share.is_empty() { 0 } else { grid.cell_count() }];
        let mut children = vec![0.0; cell_share.len()];
        for (parent, share) in parents().zip(&self.cell_share) {
            cell_share[parent] += share;
            children[parent] += 1.0;
        }
        cell_share.iter_mut().zip(children).for_each(|(share, children)| *share /= children);
        let gravity = |gravity: &Gravity| Gravity { cells: self.coarser_cells(&gravity.cells), ..*gravity };
        let eigenstrain =
            |of: &Eigenstrain| Eigenstrain { cause: of.cause.clone(), cells: self.coarser_cells(&of.cells) };
        let spring = |spring: &Spring| Spring { weights: self.coarser_weights(&spring.weights), ..spring.clone() };
        let support = |support: &Support| {
            let mut nodes: Vec<usize> =
                support.nodes.iter().filter_map(|&node| self.nearest_node(&grid, node)).collect();
            nodes.sort_unstable();
            nodes.dedup();
            Support {
                name: support.name.clone(),
                nodes,
                prescribed: support.prescribed,
                formulas: support.formulas.clone(),
                hold: None,
            }
        };
        let load_case = |case: &LoadCase| LoadCase {
            name: case.name.clone(),
            weight: case.weight,
            forces: self.shared_forces(&grid, &case.forces),
            surface_loads: Vec::new(),
            sources: Vec::new(),
            gravity: case.gravity.iter().map(gravity).collect(),
            eigenstrains: case.eigenstrains.iter().map(eigenstrain).collect(),
            strain: case.strain,
        };
        let pins = |pins: &[(usize, usize)]| {
            pins.iter().filter_map(|&(node, axis)| Some((self.nearest_node(&grid, node)?, axis))).collect()
        };
        let stage = |stage: &Stage| Stage { pins: pins(&stage.pins), loads: load_case(&stage.loads), ..stage.clone() };
        Model {
            grid,
            physics: self.physics,
            discretization: Discretization::Voxel,
            fitting: None,
            plane: self.plane,
            materials: self.materials.clone(),
            cell_material,
            cell_role: tallies.into_iter().map(role).collect(),
            cell_share,
            cut_cells: Vec::new(),
            supports: self.supports.iter().map(support).collect(),
            springs: self.springs.iter().map(spring).collect(),
            pins: pins(&self.pins),
            stages: self.stages.iter().map(stage).collect(),
            load_cases: self.load_cases.iter().map(load_case).collect(),
            probes: Vec::new(),
            modes: self.modes,
            nonlinear: self.nonlinear.clone(),
            has_stress_response: self.has_stress_response,
        }
    }

    /// The cells of the coarser model that hold any of these.
    pub fn coarser_cells(&self, cells: &[bool]) -> Vec<bool> {
        let (fine, grid) = (&self.grid, self.grid.halved());
        let mut coarse = vec![false; grid.cell_count()];
        for cell in (0..cells.len()).filter(|&cell| cells[cell]) {
            coarse[grid.cell_index(grid.cell_over(fine, fine.cell_at(cell)))] = true;
        }
        coarse
    }

    pub fn coarser_weights(&self, weights: &[(usize, f64)]) -> NodeWeights {
        let forces: Vec<_> = weights.iter().map(|&(node, weight)| (node, [weight, 0.0, 0.0])).collect();
        self.shared_forces(&self.grid.halved(), &forces).into_iter().map(|(node, force)| (node, force[0])).collect()
    }

    /// The corners of a coarse cell with material at a fine node, each with its shape function's value there.
    fn corners_at(&self, coarse: &Grid, node: usize) -> impl Iterator<Item = (usize, f64)> {
        let (fine, node) = (&self.grid, self.grid.node_at(node));
        let child =
            fine.cells_around(node).find(|&(cell, _)| self.cell_role[fine.cell_index(cell)].may_hold_material());
        child.into_iter().flat_map(move |(child, _)| coarse.corners(coarse.cell_over(fine, child))).map(move |corner| {
            let distance =
                |axis: usize| (node[axis] * coarse.cells[axis]) as f64 / fine.cells[axis] as f64 - corner[axis] as f64;
            (coarse.node_index(corner), (0..fine.dimension).map(|axis| (1.0 - distance(axis).abs()).max(0.0)).product())
        })
    }

    fn nearest_node(&self, coarse: &Grid, node: usize) -> Option<usize> {
        self.corners_at(coarse, node).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(corner, _)| corner)
    }

    fn shared_forces(&self, coarse: &Grid, forces: &[(usize, [f64; 3])]) -> Vec<(usize, [f64; 3])> {
        let mut shared: BTreeMap<usize, [f64; 3]> = BTreeMap::new();
        for &(node, force) in forces {
            let whole: f64 = self.corners_at(coarse, node).map(|(_, weight)| weight).sum();
            for (corner, weight) in self.corners_at(coarse, node).filter(|&(_, weight)| weight > 0.0) {
                let total = shared.entry(corner).or_default();
                *total = std::array::from_fn(|axis| total[axis] + force[axis] * weight / whole);
            }
        }
        shared.into_iter().collect()
    }
}
