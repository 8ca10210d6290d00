//! The nodes that supports and pins hold, and the pieces that none does.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::{Blueprint, Meshed};
use crate::analysis::model::Model;
use crate::geometry::triangle::Point;
use crate::mesh::mold::Cast;
use crate::mesh::simplex::{Finder, Simplices};

/// In cells: how far from the mesh a point of a support or of a load may lie.
pub const REACH: f64 = 1.0;

fn nearest_node(mesh: &Simplices, finder: &Finder, at: Point, reach: f64) -> Option<u32> {
    let distance = |node: &u32| (mesh.nodes[*node as usize] - at).norm();
    mesh.cells[finder.find(mesh, at, reach)?.cell].iter().copied().min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

pub fn pins(model: &Model, mesh: &Simplices, finder: &Finder) -> Vec<(u32, usize)> {
    let place = |node: usize| model.grid.node_position(model.grid.node_at(node)).into();
    let nearest =
        |&(node, axis): &(usize, usize)| Some((nearest_node(mesh, finder, place(node), f64::INFINITY)?, axis));
    model.pins.iter().filter_map(nearest).collect()
}

impl Blueprint {
    /// By support, ascending: the nodes of its faces and those in its region. Where there are none, the nearest.
    pub(super) fn held(&self, Cast { mesh, marks, .. }: &Cast, finder: &Finder) -> Vec<Vec<u32>> {
        let of_support = |number: usize| {
            let region = &self.mold.patches[number].region;
            let is_within = |node: &u32| self.mold.has(region, mesh.nodes[*node as usize]);
            let mut nodes: Vec<u32> = (0..mesh.nodes.len() as u32).into_par_iter().filter(is_within).collect();
            nodes.extend(mesh.faces.iter().filter(|face| marks.has(face.1, number)).flat_map(|face| face.0));
            let samples = if nodes.is_empty() { &self.samples[number][..] } else { &[] };
            nodes.extend(
                samples.iter().filter_map(|&(at, _)| nearest_node(mesh, finder, at, REACH * self.mold.recipe.cell)),
            );
            nodes.sort_unstable();
            nodes.dedup();
            nodes
        };
        (0..self.mold.patches.len() - self.loads.len()).map(of_support).collect()
    }

    /// Returns their count, and what is wrong if a loose piece must stay since it carries a load.
    pub(super) fn drop_loose_pieces(&self, meshed: &mut Meshed) -> (usize, Option<String>) {
        let (mesh, marks) = (&mut meshed.cast.mesh, &meshed.cast.marks);
        let pieces = mesh.pieces();
        let held = meshed.held.iter().flatten().chain(meshed.pins.iter().map(|pin| &pin.0));
        let (mut kept, mut fault) = (BTreeSet::from_iter(held.map(|&node| pieces[node as usize])), None);
        if kept.is_empty() {
            return (0, Some("no support holds a node of the mesh".into()));
        }
        for load in self.loads.iter().filter(|load| !load.amount.follows_material()) {
            let faces = mesh.faces.iter().filter(|face| marks.has(face.1, load.patch)).map(|face| face.0[0]);
            let reach = REACH * self.mold.recipe.cell;
            let points =
                self.samples[load.patch].iter().filter_map(|&(at, _)| nearest_node(mesh, &meshed.finder, at, reach));
            for node in faces.chain(points) {
                if kept.insert(pieces[node as usize]) {
                    fault = Some(format!(
                        "in the mesh, {} is cut off from the supports",
                        self.mold.patches[load.patch].name
                    ));
                }
            }
        }
        let dropped = BTreeSet::from_iter(&pieces).len() - kept.len();
        if dropped > 0 {
            let is_kept = Vec::from_iter(mesh.cells.iter().map(|(nodes, _)| kept.contains(&pieces[nodes[0] as usize])));
            mesh.cells.retain(|cell| is_kept[cell]);
            mesh.drop_unused_nodes();
        }
        (dropped, fault)
    }
}
