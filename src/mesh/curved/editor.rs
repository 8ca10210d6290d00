//! Improves the poor cells of a quadratic mesh by local changes (Feuillet 2019, section 5.2). Each change lowers the worst
//! cost among the cells that it touches, and keeps the straight mesh valid.

use rayon::prelude::*;

use super::basis::{Basis, MOST_NODES};
use super::element::{Element, MARGIN};
use crate::geometry::triangle::Point;
use crate::mesh::simplex::{NONE, Simplices};

const MOST_PASSES: usize = 4;

/// A change must bring the worst cost below this share of what it was.
const GAIN: f64 = 0.99;

pub struct Editor<'a> {
    pub(super) mesh: &'a mut Simplices,
    /// The middle nodes stay in the middles of their edges.
    pub(super) is_straight: bool,
    /// By node.
    pub(super) is_pinned: Vec<bool>,
    /// By node, the cells that have it as a corner.
    pub(super) around: Vec<Vec<u32>>,
    /// By cell. Zero for one that is gone.
    pub(super) costs: Vec<f64>,
    /// By cell, whether it has changed since it was last worked on.
    is_fresh: Vec<bool>,
    /// The cells that a change touches, and the nodes and costs of those that would take their place.
    pub(super) cavity: Vec<u32>,
    pub(super) filling: Vec<[u32; MOST_NODES]>,
    trial_costs: Vec<f64>,
    /// The nodes that a change moves, each with its place before.
    pub(super) moved: Vec<(u32, Point)>,
}

/// By node, whether it belongs to a face, a line or a point.
pub fn pinned(mesh: &Simplices) -> Vec<bool> {
    let mut is_pinned = vec![false; mesh.nodes.len()];
    let nodes = [&mesh.faces, &mesh.lines, &mesh.points].into_iter().flat_map(|list| &list.nodes);
    nodes.for_each(|&node| is_pinned[node as usize] = true);
    is_pinned
}

/// Each middle node with its ends, once for each cell that has it.
pub fn middles(mesh: &Simplices) -> impl Iterator<Item = [usize; 3]> {
    let own = Basis::of(mesh).middles();
    mesh.cells
        .iter()
        .flat_map(move |(nodes, _)| own.clone().map(|(middle, [a, b])| [middle, a, b].map(|at| nodes[at] as usize)))
}

impl<'a> Editor<'a> {
    pub fn new(mesh: &'a mut Simplices, is_straight: bool) -> Self {
        Self {
            is_straight,
            is_pinned: pinned(mesh),
            around: mesh.cells_around().iter().map(<[u32]>::to_vec).collect(),
            costs: (0..mesh.cells.len()).into_par_iter().map(|cell| Element::of(mesh, cell).cost()).collect(),
            is_fresh: vec![true; mesh.cells.len()],
            cavity: Vec::new(),
            filling: Vec::new(),
            trial_costs: Vec::new(),
            moved: Vec::new(),
            mesh,
        }
    }

    /// Works on the cells that cost more than `enough`, the worst first.
    pub fn improve(&mut self, enough: f64) {
        let mut poor = Vec::new();
        for _ in 0..MOST_PASSES {
            poor.clear();
            poor.extend((0..self.costs.len()).filter(|&cell| self.is_fresh[cell] && self.costs[cell] > enough));
            poor.sort_by(|&one, &other| self.costs[other].total_cmp(&self.costs[one]));
            for &cell in &poor {
                self.is_fresh[cell] = false;
                self.improve_cell(cell, enough);
            }
        }
    }

    fn improve_cell(&mut self, cell: usize, enough: f64) {
        let nodes = self.nodes(cell);
        for (middle, ends) in Basis::of(self.mesh).middles() {
            if self.costs[cell] > enough && !self.is_straight {
                self.smooth_middle(nodes[middle], ends.map(|end| nodes[end]));
            }
        }
        for &vertex in &nodes[..self.mesh.cells.corners] {
            if self.costs[cell] > enough {
                self.smooth_vertex(vertex);
            }
        }
        if self.costs[cell] > enough {
            self.swap(cell);
        }
        if self.costs[cell] > enough && !self.is_straight && self.element(&nodes).evenness() < MARGIN {
            self.split(cell);
        }
    }

    /// Drops the cells that are gone. The nodes keep their numbers.
    pub fn finish(self) {
        self.mesh.cells.retain(|cell| self.costs[cell] != 0.0);
    }

    /// [`NONE`] follows those of a triangle.
    pub(super) fn nodes(&self, cell: usize) -> [u32; MOST_NODES] {
        let own = &self.mesh.cells[cell];
        std::array::from_fn(|at| own.get(at).copied().unwrap_or(NONE))
    }

    pub(super) fn element(&self, nodes: &[u32; MOST_NODES]) -> Element {
        Element::new(self.mesh, &nodes[..self.mesh.cells.width])
    }

    /// Makes the cavity of the cells that have all of some vertices.
    pub(super) fn open(&mut self, vertices: &[u32]) {
        let cells = &self.mesh.cells;
        let has_all =
            |cell: &&u32| vertices[1..].iter().all(|vertex| cells[**cell as usize][..cells.corners].contains(vertex));
        self.cavity.clear();
        self.cavity.extend(self.around[vertices[0] as usize].iter().filter(has_all));
    }

    /// Fills the cavity with the cells that it has, the worst first, since that one is the likeliest to refuse a change.
    pub(super) fn refill(&mut self) {
        self.cavity.sort_unstable_by(|&one, &other| self.costs[other as usize].total_cmp(&self.costs[one as usize]));
        self.filling.clear();
        for at in 0..self.cavity.len() {
            self.filling.push(self.nodes(self.cavity[at] as usize));
        }
    }

    /// What no cell of the filling may cost.
    pub(super) fn limit(&self) -> f64 {
        GAIN * self.cavity.iter().map(|&cell| self.costs[cell as usize]).fold(0.0, f64::max)
    }

    /// Whether all cells of the filling cost less than `limit`.
    pub(super) fn is_below(&mut self, limit: f64) -> bool {
        self.trial_costs.clear();
        (0..self.filling.len()).all(|at| {
            self.trial_costs.push(self.element(&self.filling[at]).cost());
            self.trial_costs[at] < limit
        })
    }

    /// Takes on the costs that were last tried, for a filling of the cavity's own cells.
    pub(super) fn accept_move(&mut self) {
        for (&cell, &cost) in self.cavity.iter().zip(&self.trial_costs) {
            (self.costs[cell as usize], self.is_fresh[cell as usize]) = (cost, true);
        }
    }

    /// Puts the filling that was last tried in the cavity's place.
    pub(super) fn accept_filling(&mut self) {
        let cells = &mut self.mesh.cells;
        let label = cells.labels[self.cavity[0] as usize];
        self.around.resize(self.mesh.nodes.len(), Vec::new());
        self.is_pinned.resize(self.mesh.nodes.len(), false);
        for &cell in &self.cavity {
            self.costs[cell as usize] = 0.0;
            for &vertex in &cells[cell as usize][..cells.corners] {
                self.around[vertex as usize].retain(|&other| other != cell);
            }
        }
        for (nodes, &cost) in self.filling.iter().zip(&self.trial_costs) {
            nodes[..cells.corners].iter().for_each(|&vertex| self.around[vertex as usize].push(cells.len() as u32));
            cells.push(&nodes[..cells.width], label);
            self.costs.push(cost);
            self.is_fresh.push(true);
        }
    }
}
