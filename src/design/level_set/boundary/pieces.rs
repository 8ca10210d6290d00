//! The connected pieces of a design: nodes in the material, joined along the edges of cells that may hold material.

use super::listing::Listing;
use super::runs::{self, Run, overlaps};
use crate::analysis::model::{Model, Role};
use crate::design::rules::loaded_nodes;
use crate::geometry::sets::DisjointSets;
use crate::grid::Grid;
use crate::ranks;

/// A piece is anchored if it has a node of a support or a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Whole,
    /// Some piece is not anchored, and holds nothing that must stay.
    Islands,
    /// A load or a spring acts on a node that lies in no anchored piece.
    Severed,
    /// There is no material.
    Vanished,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Hold {
    Loose,
    Kept,
    Anchored,
}

pub struct Pieces {
    grid: Grid,
    /// Per axis, where edges can join nodes.
    edges: Vec<Vec<Run>>,
    anchors: Vec<Run>,
    /// The nodes of kept solid.
    kept: Vec<Run>,
    /// Those that are anchored when the whole domain is solid.
    loaded: Vec<Run>,
    /// Where the level is positive, in the domain or not.
    positive: Vec<Run>,
    /// Those runs on their way between the ranks, each of which finds all the pieces.
    ends: [Vec<[usize; 2]>; 2],
    /// The material, and what holds the piece of each run.
    runs: Vec<Run>,
    holds: Vec<Hold>,
    sets: DisjointSets,
}

impl Pieces {
    /// It takes memory for `room` runs at once.
    pub fn new(model: &Model, room: usize) -> Self {
        let grid = model.grid;
        let held = model.supports.iter().flat_map(|support| support.nodes.iter().copied());
        // Iron acts through the air, wherever it lies.
        let held = held.chain(0..if model.is_magnetic() { grid.node_count() } else { 0 });
        let sprung = model.springs.iter().flat_map(|spring| spring.weights.iter().map(|&(node, _)| node));
        let edges: Vec<_> =
            (0..grid.dimension).map(|axis| runs::of_edges(model, axis, Role::may_hold_material)).collect();
        let mut pieces = Self {
            grid,
            anchors: runs::of_nodes(held.chain(model.pins.iter().map(|&(node, _)| node))),
            kept: runs::of_edges(model, 0, |role| role == Role::KeptSolid),
            loaded: Vec::new(),
            positive: Vec::with_capacity(room),
            ends: Default::default(),
            runs: edges[0].clone(),
            holds: Vec::with_capacity(room),
            sets: DisjointSets::with_room(room),
            edges,
        };
        pieces.runs.reserve(room);
        pieces.connect();
        pieces.loaded = pieces.anchored_among(&runs::of_nodes(loaded_nodes(model).chain(sprung))).collect();
        pieces
    }

    pub fn find(&mut self, listing: &Listing) {
        self.positive.clear();
        listing.for_runs(|run| self.positive.push(run));
        if ranks::are_several() {
            let [own, all] = &mut self.ends;
            own.clear();
            own.extend(self.positive.drain(..).map(|run| [run.start, run.end]));
            ranks::share(own, all);
            self.positive.extend(all.iter().map(|&[start, end]| start..end));
        }
        self.runs.clear();
        self.runs.extend(overlaps(&self.positive, &self.edges[0], 0).map(|(_, shared)| shared));
        self.connect();
    }

    pub fn verdict(&self) -> Verdict {
        let loaded: usize = self.loaded.iter().map(Run::len).sum();
        if self.runs.is_empty() {
            Verdict::Vanished
        } else if self.anchored_among(&self.loaded).map(|run| run.len()).sum::<usize>() < loaded {
            Verdict::Severed
        } else if self.holds.contains(&Hold::Loose) {
            Verdict::Islands
        } else {
            Verdict::Whole
        }
    }

    /// Each lies in one row.
    pub fn islands(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().zip(&self.holds).filter(|&(_, &hold)| hold == Hold::Loose).map(|(run, _)| run)
    }

    fn anchored_among<'a>(&'a self, nodes: &'a [Run]) -> impl Iterator<Item = Run> + 'a {
        overlaps(&self.runs, nodes, 0)
            .filter(|([run, _], _)| self.holds[*run] == Hold::Anchored)
            .map(|(_, nodes)| nodes)
    }

    fn connect(&mut self) {
        let Self { grid, runs, holds, sets, .. } = self;
        sets.reset(runs.len());
        for (axis, edges) in self.edges.iter().enumerate().skip(1) {
            let mut edges = edges.iter().peekable();
            for ([a, b], shared) in overlaps(runs, runs, grid.nodes()[..axis].iter().product()) {
                while edges.next_if(|edges| edges.end <= shared.start).is_some() {}
                if edges.peek().is_some_and(|edges| edges.start < shared.end) {
                    sets.join(a, b);
                }
            }
        }
        holds.clear();
        holds.resize(runs.len(), Hold::Loose);
        for (nodes, hold) in [(&self.kept, Hold::Kept), (&self.anchors, Hold::Anchored)] {
            overlaps(runs, nodes, 0).for_each(|([run, _], _)| holds[sets.root(run)] = hold);
        }
        (0..runs.len()).for_each(|run| holds[run] = holds[sets.root(run)]);
    }
}
