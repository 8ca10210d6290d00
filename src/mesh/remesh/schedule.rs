//! The order of the operators (Dapogny et al. 2014, section 4.3).

use std::mem::replace;

use super::collapse::Limits;
use super::draft::Draft;

/// Rounds of split, collapse and swap that aim at the same lengths.
pub struct Stage {
    most_rounds: usize,
    /// The sizes are found anew in so many of the first.
    sizing_rounds: usize,
    /// It ends once a round splits and collapses less than this share of the vertices, and no edge was far too long.
    settled: f64,
    /// In sizes: edges beyond the first two are collapsed and split, and no new edge is longer than the last.
    shortest: f64,
    longest: f64,
    longest_new: f64,
    /// A collapse may always take the quality down to this.
    floor: f64,
    /// Cells under this quality are swapped.
    swapped: f64,
    relocates: bool,
}

const ROUGH: Stage = Stage {
    most_rounds: 24,
    sizing_rounds: 24,
    settled: 0.1,
    shortest: 0.6,
    longest: 1.6,
    longest_new: 1.6,
    floor: 0.15,
    swapped: 0.3,
    relocates: false,
};

const FINE: Stage = Stage {
    most_rounds: 5,
    sizing_rounds: 2,
    settled: 0.01,
    shortest: 0.7,
    longest: 1.4,
    longest_new: 1.45,
    floor: 0.25,
    swapped: 0.65,
    relocates: true,
};

pub const STAGES: [Stage; 2] = [ROUGH, FINE];

/// Below its floor, the share of the worst quality that a collapse keeps. One that is a sliver's it keeps in full.
const COLLAPSE_KEEPS: f64 = 0.7;
const SLIVER: f64 = 0.05;

/// The share of the worst quality that a split keeps, within these bounds.
const SPLIT_KEEPS: f64 = 0.2;
const SPLIT_FLOORS: [f64; 2] = [1e-4, 0.1];

const POLISHES: usize = 5;
const MOST_RESCUES: usize = 12;

/// Cells under these qualities are rescued, with so much slack on the tolerance.
const RESCUES: [(f64, f64); 4] = [(0.3, 1.0), (0.15, 1.4), (0.08, 2.0), (0.1, 6.0)];

/// When each operator last started, by the draft's clock. It looks only at what has changed since.
#[derive(Default)]
pub struct Visits {
    projection: u32,
    split: u32,
    collapse: u32,
    swap: u32,
    relocation: u32,
}

impl Draft<'_> {
    pub fn improve(&mut self) {
        STAGES.iter().for_each(|stage| self.run(stage));
        self.polish();
    }

    pub fn run(&mut self, stage: &Stage) {
        self.visits = Visits::default();
        for round in 0..stage.most_rounds {
            let since = replace(&mut self.visits.projection, self.clock);
            self.sweep(&self.vertices_since(since), Self::plan_projection);
            if round < stage.sizing_rounds {
                self.find_sizes();
            }
            let (splits, was_coarse) = self.refine(stage);
            self.renumber();
            let changes = splits + self.coarsen(stage);
            self.renumber();
            self.reshape(stage);
            if !was_coarse && changes as f64 <= stage.settled * self.vertex_count() as f64 {
                break;
            }
        }
    }

    pub fn polish(&mut self) {
        self.rescue();
        (0..POLISHES).for_each(|_| self.reshape(&FINE));
        self.rescue();
    }

    /// Returns how many edges were split, and whether one of them was far too long.
    fn refine(&mut self, stage: &Stage) -> (usize, bool) {
        let (since, mut count, mut was_coarse) = (replace(&mut self.visits.split, self.clock), 0, false);
        let edges = self.edges_to_split(stage.longest, since);
        self.clock += 1;
        for edge in edges {
            let floor = |worst: f64| (SPLIT_KEEPS * worst).clamp(SPLIT_FLOORS[0], SPLIT_FLOORS[1]);
            if let Some(change) = self.plan_split(edge, floor) {
                self.apply(change);
                count += 1;
                was_coarse |= self.is_overlong(edge);
            }
        }
        (count, was_coarse)
    }

    fn coarsen(&mut self, stage: &Stage) -> usize {
        let since = replace(&mut self.visits.collapse, self.clock);
        let limits = |worst: f64| {
            let floor = if worst < SLIVER { worst } else { stage.floor.min(COLLAPSE_KEEPS * worst) };
            Limits { floor, longest: stage.longest_new, slack: 1.0, merges: false }
        };
        self.sweep(&self.vertices_since(since), |draft, vertex| draft.plan_removal(vertex, stage.shortest, limits))
    }

    fn reshape(&mut self, stage: &Stage) {
        let since = replace(&mut self.visits.swap, self.clock);
        self.sweep_cells(since, stage.swapped, |draft, cell| draft.plan_swap(cell, stage.longest_new, 1.0));
        if stage.relocates {
            let since = replace(&mut self.visits.relocation, self.clock);
            self.sweep(&self.vertices_since(since), |draft, vertex| draft.plan_move(vertex, 1.0));
        }
    }

    fn rescue(&mut self) {
        for (quality, slack) in RESCUES {
            let mut visit = 0;
            for _ in 0..MOST_RESCUES {
                let since = replace(&mut visit, self.clock);
                if self.sweep_cells(since, quality, |draft, cell| draft.plan_rescue(cell, slack)) == 0 {
                    break;
                }
            }
        }
    }
}
