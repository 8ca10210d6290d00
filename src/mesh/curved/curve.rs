//! Bends a straight mesh onto its surface (Feuillet 2019, section 5.3.1).

use std::collections::VecDeque;

use rayon::prelude::*;

use super::basis::Basis;
use super::editor::{Editor, middles, pinned};
use super::elasticity::Body;
use super::element::{Element, MARGIN};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::Simplices;

/// The layers of cells that bend with the surface.
const LAYERS: u8 = 3;
/// Of the elastic solution. It only prepares the smoothing.
const TOLERANCE: f64 = 0.03;
/// Cells of this quality are left alone.
const GOOD_ENOUGH: f64 = 3.0;
/// Of its straight volume, the share that bending must leave a cell.
const LEAST_VOLUME: f64 = 0.5;
/// A node is pulled back to the middle of its edge in so many equal steps.
const PULLS: u8 = 8;
/// A node this near to the middle of its edge, as a share of the length, is there but for rounding.
const STRAIGHT: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Curving {
    /// The targets that were not reached, since a cell would not have been sound.
    pub pulled_back: usize,
}

/// Moves middle nodes of the faces of a straight mesh of order 2 to their targets. Every cell ends up valid, with a margin.
/// Cells and nodes may be renumbered.
pub fn curve(mesh: &mut Simplices, targets: &[(u32, Point)]) -> Curving {
    let mut lengths = vec![f64::INFINITY; mesh.nodes.len()];
    middles(mesh).for_each(|[middle, a, b]| lengths[middle] = (mesh.nodes[a] - mesh.nodes[b]).norm());
    let is_pinned = pinned(mesh);
    let is_bent = |&&(node, target): &&(u32, Point)| {
        let node = node as usize;
        is_pinned.get(node) == Some(&true)
            && (STRAIGHT * lengths[node]..f64::INFINITY).contains(&(target - mesh.nodes[node]).norm())
    };
    let targets = Vec::from_iter(targets.iter().filter(is_bent).copied());
    // A target that is farther than its edge is long belongs to another part of the surface.
    let is_near = |&(node, target): &(u32, Point)| (target - mesh.nodes[node as usize]).norm() < lengths[node as usize];
    let near = Vec::from_iter(targets.iter().copied().filter(is_near));
    if !near.is_empty() {
        bend(mesh, &near, is_pinned);
        let mut editor = Editor::new(mesh, false);
        editor.improve(GOOD_ENOUGH);
        editor.pull_back();
        editor.finish();
    }
    let pulled_back = targets.iter().filter(|&&(node, target)| mesh.nodes[node as usize] != target).count();
    mesh.drop_unused_nodes();
    Curving { pulled_back }
}

/// Lets the cells near the targets follow them elastically.
fn bend(mesh: &mut Simplices, targets: &[(u32, Point)], mut is_held: Vec<bool>) {
    let mut motion = vec![Point::zeros(); mesh.nodes.len()];
    let mut layers = vec![u8::MAX; mesh.nodes.len()];
    for &(node, target) in targets {
        (motion[node as usize], layers[node as usize]) = (target - mesh.nodes[node as usize], 0);
    }
    let reaches = |nodes: &[u32], layers: &[u8], layer: u8| nodes.iter().any(|&node| layers[node as usize] < layer);
    for layer in 1..LAYERS {
        for (nodes, _) in mesh.cells.iter() {
            if reaches(nodes, &layers, layer) {
                nodes.iter().for_each(|&node| layers[node as usize] = layers[node as usize].min(layer));
            }
        }
    }
    let mut band = Vec::new();
    for ((nodes, _), cell) in mesh.cells.iter().zip(0..) {
        if reaches(nodes, &layers, LAYERS) {
            band.push(cell);
        } else {
            nodes.iter().for_each(|&node| is_held[node as usize] = true);
        }
    }
    Body::new(mesh, 2, &band, &is_held, |_| 1.0).relax(&mut motion, TOLERANCE);
    let volumes = Vec::from_iter(band.iter().map(|&cell| mesh.straight_volume(cell as usize)));
    let before = mesh.nodes.clone();
    mesh.nodes.iter_mut().zip(motion).for_each(|(node, motion)| *node += motion);
    targets.iter().for_each(|&(node, target)| mesh.nodes[node as usize] = target);
    // The straight mesh is what pulling back falls back on, so the vertices of a cell that it would lose go back.
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        for (&cell, volume) in band.iter().zip(&volumes) {
            if mesh.straight_volume(cell as usize) < LEAST_VOLUME * volume {
                for vertex in mesh.cells[cell as usize][..mesh.cells.corners].iter().map(|&vertex| vertex as usize) {
                    is_settled &= std::mem::replace(&mut mesh.nodes[vertex], before[vertex]) == before[vertex];
                }
            }
        }
    }
}

impl Editor<'_> {
    /// Straightens edges of the cells that are not sound, each time by a step of the one that helps most. It ends, since
    /// a straight cell is sound.
    pub(super) fn pull_back(&mut self) {
        let is_unsound = |editor: &Self, cell: usize| {
            editor.costs[cell] != 0.0 && !(MARGIN..).contains(&Element::of(editor.mesh, cell).evenness())
        };
        let mut queue: VecDeque<usize> =
            (0..self.costs.len()).into_par_iter().filter(|&cell| is_unsound(self, cell)).collect();
        let mut steps_left = vec![PULLS; self.mesh.nodes.len()];
        while let Some(cell) = queue.pop_front() {
            if !is_unsound(self, cell) {
                continue;
            }
            let (nodes, element) = (self.nodes(cell), Element::of(self.mesh, cell));
            let pull = |(middle, ends @ [a, b]): (usize, [usize; 2])| {
                let (mut pulled, at) = (element, &element.places);
                let (gap, left) = (0.5 * (at[a] + at[b]) - at[middle], steps_left[nodes[middle] as usize]);
                let step = gap / f64::from(left);
                pulled.places[middle] += step;
                (left > 0 && gap.norm() > STRAIGHT * (at[a] - at[b]).norm())
                    .then(|| (pulled.evenness(), middle, ends, step))
            };
            let pulls = Basis::of(self.mesh).middles().filter_map(pull);
            let Some((_, middle, ends, step)) = pulls.max_by(|one, other| one.0.total_cmp(&other.0)) else { continue };
            self.mesh.nodes[nodes[middle] as usize] += step;
            steps_left[nodes[middle] as usize] -= 1;
            self.open(&ends.map(|end| nodes[end]));
            queue.extend(self.cavity.iter().map(|&cell| cell as usize));
        }
    }
}
