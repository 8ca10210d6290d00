//! Moves the faces of a mesh far, in steps between which its cells are rejoined (Feuillet 2019, section 5.4).

use rayon::prelude::*;

use super::basis::straight_gradients;
use super::collision::faces_collide;
use super::editor::{Editor, middles, pinned};
use super::elasticity::Body;
use super::element::{Element, MARGIN};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::{Elements, Simplices};

const MOST_STEPS: usize = 1000;
/// How often a step is halved before the motion ends there.
const MOST_HALVINGS: usize = 6;
/// Of the elastic solution.
const TOLERANCE: f64 = 1e-2;
/// Cells of this quality are left alone.
const GOOD_ENOUGH: f64 = 2.5;
/// No step may take a cell beyond these, unless the mesh began near them.
const WORST_QUALITY: f64 = 100.0;
const LEAST_EVENNESS: f64 = MARGIN / 4.0;

/// What the middle nodes of the faces do.
#[derive(Clone, Copy, PartialEq)]
pub enum Middles {
    /// They move as they are told.
    Bound,
    /// They are also pulled back, as in curving.
    Yielding,
}

/// Moves some nodes of the faces of a valid mesh, while the other nodes of faces, lines and points stay. Returns the share of
/// that motion up to which the cells stay valid and the faces apart. Cells may be renumbered, and at order 2 the nodes as well.
pub fn displace(mesh: &mut Simplices, motion: &[(u32, Point)], rule: Middles) -> f64 {
    if mesh.order == 2 {
        let share = advance(mesh, 2, motion, rule);
        mesh.drop_unused_nodes();
        return share;
    }
    let mut raised = mesh.quadratic();
    let share = advance(&mut raised, 1, motion, Middles::Bound);
    raised.nodes.truncate(mesh.nodes.len());
    (mesh.nodes, mesh.cells) = (raised.nodes, Elements::new(mesh.cells.corners, 1));
    raised.cells.iter().for_each(|(nodes, label)| mesh.cells.push(&nodes[..raised.cells.corners], label));
    share
}

/// The mesh has order 2. At `order` 1 its edges stay straight.
fn advance(mesh: &mut Simplices, order: usize, motion: &[(u32, Point)], rule: Middles) -> f64 {
    let (mut is_held, mut rates) = (pinned(mesh), vec![Point::zeros(); mesh.nodes.len()]);
    for &(node, motion) in motion.iter().filter(|(node, _)| is_held.get(*node as usize) == Some(&true)) {
        rates[node as usize] = motion;
    }
    if !rates.iter().all(|rate| rate.norm().is_finite()) {
        return 0.0;
    }
    let standard = Standard::new(mesh, rule);
    let mut left = 1.0;
    for _ in 0..MOST_STEPS {
        is_held.resize(mesh.nodes.len(), false);
        rates.resize(mesh.nodes.len(), Point::zeros());
        // Small cells are stiff, so the large ones take up the strain.
        let cells = Vec::from_iter(0..mesh.cells.len() as u32);
        Body::new(mesh, order, &cells, &is_held, f64::recip).relax(&mut rates, TOLERANCE);
        if order == 1 {
            middles(mesh).for_each(|[middle, a, b]| rates[middle] = 0.5 * (rates[a] + rates[b]));
        }
        let Some(step) = take_step(mesh, &rates, longest_step(mesh, &rates).min(left), &standard) else { break };
        let mut editor = Editor::new(mesh, order == 1);
        editor.improve(GOOD_ENOUGH);
        if rule == Middles::Yielding {
            editor.pull_back();
        }
        editor.finish();
        left -= step;
        if left == 0.0 {
            break;
        }
    }
    1.0 - left
}

/// In it no vertex moves farther than the mean height of its cells.
fn longest_step(mesh: &Simplices, rates: &[Point]) -> f64 {
    let mut sums = vec![(0.0, 0.0); mesh.nodes.len()];
    for cell in 0..mesh.cells.len() {
        let height = straight_gradients(mesh, cell).0.iter().map(Point::norm).fold(0.0, f64::max).recip();
        for vertex in mesh.cells[cell][..mesh.cells.corners].iter().map(|&vertex| vertex as usize) {
            sums[vertex] = (sums[vertex].0 + height, sums[vertex].1 + rates[vertex].norm());
        }
    }
    sums.iter().map(|(heights, rates)| heights / rates).fold(f64::INFINITY, f64::min)
}

/// Returns the length that it could take.
fn take_step(mesh: &mut Simplices, rates: &[Point], longest: f64, standard: &Standard) -> Option<f64> {
    let before = mesh.nodes.clone();
    for step in (0..=MOST_HALVINGS).map(|halvings| longest / f64::from(1 << halvings)) {
        mesh.nodes.iter_mut().zip(before.iter().zip(rates)).for_each(|(node, (from, rate))| *node = from + step * rate);
        if standard.is_met(mesh) {
            return Some(step);
        }
    }
    mesh.nodes = before;
    None
}

/// What the mesh must be after each step.
struct Standard {
    /// The nodes of a cell that count: only its corners if it can be straightened.
    width: usize,
    worst_quality: f64,
    least_evenness: f64,
    /// Not if they collide from the start.
    keeps_faces_apart: bool,
}

impl Standard {
    fn new(mesh: &Simplices, rule: Middles) -> Self {
        let width = if rule == Middles::Bound { mesh.cells.width } else { mesh.cells.corners };
        let worst = elements(mesh, width).map(|element| 2.0 * element.quality()).reduce(|| WORST_QUALITY, f64::max);
        let evenness = elements(mesh, width).map(|element| element.evenness() - LEAST_EVENNESS);
        Self {
            width,
            worst_quality: worst.min(f64::MAX),
            least_evenness: evenness.reduce(|| LEAST_EVENNESS, f64::min),
            keeps_faces_apart: !faces_collide(mesh),
        }
    }

    fn is_met(&self, mesh: &Simplices) -> bool {
        let is_fit =
            |element: Element| element.quality() <= self.worst_quality && element.evenness() >= self.least_evenness;
        elements(mesh, self.width).all(is_fit) && !(self.keeps_faces_apart && faces_collide(mesh))
    }
}

fn elements(mesh: &Simplices, width: usize) -> impl ParallelIterator<Item = Element> {
    mesh.cells.nodes.par_chunks(mesh.cells.width).map(move |nodes| Element::new(mesh, &nodes[..width]))
}
