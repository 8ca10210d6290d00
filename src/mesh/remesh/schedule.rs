//! The order of the operators (Dapogny et al. 2014, section 4.3).

use std::mem::replace;

use super::collapse::Limits;
use super::draft::Draft;
use super::knob;

/// Rounds of split, collapse and swap that aim at the same lengths.
struct Stage {
    most_rounds: usize,
    /// In sizes: edges beyond these are collapsed and split, and no new edge is longer than the last.
    shortest: f64,
    longest: f64,
    longest_new: f64,
    /// A collapse may take the quality down to this, or else keeps a share of the worst that there is.
    floor: f64,
    /// Cells under this quality are swapped.
    swapped: f64,
    relocates: bool,
    /// It ends once a round splits and collapses less than this share of the vertices.
    settled: f64,
}

const MOST_POLISHES: usize = 3;
const MOST_RESCUES: usize = 12;

/// Cells under these qualities are rescued, with so much slack on the tolerance.
const RESCUES: [(f64, f64); 2] = [(0.3, 1.0), (0.15, 1.4)];

/// When each operator last started, by the draft's clock.
#[derive(Default)]
struct Visits {
    split: u32,
    collapse: u32,
    swap: u32,
    relocation: u32,
}

impl Draft<'_> {
    pub fn improve(&mut self) {
        let stages = [
            Stage {
                most_rounds: 24,
                shortest: knob("S1", 0.6),
                longest: knob("L1", 1.6),
                longest_new: knob("N1", 1.6),
                floor: knob("F1", 0.15),
                swapped: knob("W1", 0.3),
                relocates: knob("R1", 0.0) > 0.0,
                settled: knob("E1", 0.1),
            },
            Stage {
                most_rounds: knob("M2", 5.0) as usize,
                shortest: knob("S2", 0.7),
                longest: knob("L2", 1.4),
                longest_new: knob("N2", 1.45),
                floor: knob("F2", 0.25),
                swapped: knob("W2", 0.55),
                relocates: true,
                settled: knob("E2", 0.01),
            },
        ];
        self.sweep(&self.vertices_since(0), Self::plan_projection);
        let mut visits = Visits::default();
        for stage in &stages {
            visits = Visits::default();
            for round in 0..stage.most_rounds {
                if round < 2 || !stage.relocates {
                    self.find_sizes();
                }
                let changes = self.resize(stage, &mut visits);
                self.reshape(stage, &mut visits);
                if changes as f64 <= stage.settled * (self.vertices.len() - self.free_vertices.len()) as f64 {
                    break;
                }
            }
        }
        self.rescue();
        for _ in 0..knob("P", MOST_POLISHES as f64) as usize {
            self.reshape(&stages[1], &mut visits);
        }
        self.rescue();
    }

    /// Returns how many edges were split or collapsed.
    fn resize(&mut self, stage: &Stage, visits: &mut Visits) -> usize {
        let mut splits = 0;
        let edges = self.edges_to_split(stage.longest, replace(&mut visits.split, self.clock));
        self.clock += 1;
        for &edge in &edges {
            if let Some(change) = self.plan_split(edge, |worst| (0.2 * worst).min(0.1).max(1e-4)) {
                self.apply(change);
                splits += 1;
            }
        }
        let keep = knob("K", 0.7);
        let limits = |worst: f64| Limits {
            floor: if worst < 0.05 { worst } else { stage.floor.min(keep * worst) },
            longest: stage.longest_new,
            slack: 1.0,
        };
        let vertices = self.vertices_since(replace(&mut visits.collapse, self.clock));
        let collapses = self.sweep(&vertices, |draft, vertex| draft.plan_removal(vertex, stage.shortest, limits));
        if knob("V", 0.0) > 0.0 {
            eprintln!(
                "split {splits}/{} collapse {collapses}/{} of {}",
                edges.len(),
                vertices.len(),
                self.vertices.len() - self.free_vertices.len()
            );
        }
        splits + collapses
    }

    fn reshape(&mut self, stage: &Stage, visits: &mut Visits) {
        let cells = self.cells_since(replace(&mut visits.swap, self.clock), stage.swapped);
        let swaps = self.sweep(&cells, |draft, cell| {
            draft.is_below(cell, stage.swapped).then(|| draft.plan_swap(cell, stage.longest_new, 1.0))?
        });
        if knob("V", 0.0) > 0.0 {
            eprintln!("   swap {swaps}/{}", cells.len());
        }
        if stage.relocates {
            let vertices = self.vertices_since(replace(&mut visits.relocation, self.clock));
            let moves = self.sweep(&vertices, |draft, vertex| draft.plan_move(vertex, 1.0));
            if knob("V", 0.0) > 0.0 {
                eprintln!("   move {moves}/{}", vertices.len());
            }
        }
    }

    fn rescue(&mut self) {
        for (quality, slack) in RESCUES {
            let mut visit = 0;
            for _ in 0..MOST_RESCUES {
                let cells = self.cells_since(replace(&mut visit, self.clock), quality);
                if self.sweep(&cells, |draft, cell| {
                    draft.is_below(cell, quality).then(|| draft.plan_rescue(cell, slack))?
                }) == 0
                {
                    break;
                }
            }
        }
    }
}
