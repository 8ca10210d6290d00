//! Keeps an outline sound: untangled, with segments that are neither long nor short, and with no sharp corner.

use super::settings::BoundarySettings;
use crate::geometry::outline::{Comb, Outline, Vertex, area, far_corner};
use crate::grid::Grid;

/// A segment is split beyond so many first lengths, and where the cosine between its normal and the next is less
/// (Stankiewicz, Dev and Steinmann 2021, eq. 27 and 28).
const ELONGATION: f64 = 1.5;
const LEAST_COSINE: f64 = 0.9;

/// A vertex is not needed if the cosines beside it would stay above this.
const FLAT_COSINE: f64 = 0.96;

/// In cells. With the least cosine it gives corners a radius of about a cell, so no slit or spike is thinner than the
/// analysis can see.
const SHORTEST: f64 = 0.3;

/// In cells. A smaller ring is dropped.
const LEAST_AREA: f64 = 1.5;

const MOST_ROUNDINGS: usize = 2000;
const MOST_MENDINGS: usize = 6;

pub struct Remesher {
    grid: Grid,
    /// Of the first segments, in cells.
    length: f64,
    comb: Comb,
    ring: Vec<Vertex>,
    spare: Vec<Vertex>,
    mended: Outline,
}

impl Remesher {
    pub fn new(grid: &Grid, settings: &BoundarySettings) -> Self {
        Self {
            grid: *grid,
            length: settings.segment_length / grid.longest_edge(),
            comb: Comb::default(),
            ring: Vec::new(),
            spare: Vec::new(),
            mended: Outline::default(),
        }
    }

    /// Rings that have met merge. The error is a place where the outline stays tangled.
    pub fn mend(&mut self, outline: &mut Outline) -> Result<(), Vertex> {
        let mut tangle = self.comb.tangle(outline);
        for _ in 0..MOST_MENDINGS {
            if tangle.is_some() {
                outline.untangle(&self.grid, &mut self.comb)?;
            }
            self.remesh(outline);
            tangle = self.comb.tangle(outline);
            if tangle.is_none() {
                return Ok(());
            }
        }
        // Rounding keeps crossing a neighbor. The corners are left for the next step.
        outline.untangle(&self.grid, &mut self.comb)
    }

    /// Drops the vertices that are in line with their neighbors, so that a first outline is divided evenly.
    pub fn straighten(&mut self, outline: &mut Outline) {
        self.mended.clear();
        for ring in outline.rings() {
            let turns = |&at: &usize| {
                let [before, here, after] = corner(ring, at);
                (here - before).perp(&(after - here)) != 0.0
            };
            self.mended.push((0..ring.len()).filter(turns).map(|at| ring[at]));
        }
        outline.copy_from(&self.mended);
    }

    fn remesh(&mut self, outline: &mut Outline) {
        self.mended.clear();
        for ring in outline.rings() {
            self.ring.clear();
            self.ring.extend_from_slice(ring);
            self.coarsen(true);
            for _ in 0..MOST_ROUNDINGS {
                if self.ring.len() < 3 || !(self.refine() || self.round()) {
                    break;
                }
            }
            if self.ring.len() >= 3 && area(&self.ring) * area(ring).signum() >= LEAST_AREA {
                self.mended.push(self.ring.iter().copied());
            }
        }
        outline.copy_from(&self.mended);
    }

    /// Splits long segments, and those at a sharp corner. Returns whether there were any.
    fn refine(&mut self) -> bool {
        self.spare.clear();
        for at in 0..self.ring.len() {
            let ([_, from, to], next) = (corner(&self.ring, at), (at + 1) % self.ring.len());
            let parts = match (to - from).norm() {
                length if length > ELONGATION * self.length => (length / self.length).round().max(2.0),
                length if length > 3.0 * SHORTEST && (self.is_sharp(at) || self.is_sharp(next)) => 2.0,
                _ => 1.0,
            };
            self.spare.extend((0..parts as usize).map(|part| from + (to - from) * (part as f64 / parts)));
        }
        std::mem::swap(&mut self.ring, &mut self.spare);
        self.ring.len() > self.spare.len()
    }

    /// Moves each sharp corner toward its neighbors. Returns whether there were any.
    fn round(&mut self) -> bool {
        self.spare.clear();
        for at in 0..self.ring.len() {
            let [before, here, after] = corner(&self.ring, at);
            self.spare.push(if self.is_sharp(at) { here.lerp(&(0.5 * (before + after)), 0.4) } else { here });
        }
        std::mem::swap(&mut self.ring, &mut self.spare);
        let has_moved = self.ring != self.spare;
        if has_moved {
            self.coarsen(false);
        }
        has_moved
    }

    /// Drops an end of each segment that is too short, and if it `thins`, the vertices that a flat stretch can spare.
    fn coarsen(&mut self, thins: bool) {
        let mut at = 0;
        while at < self.ring.len() && self.ring.len() >= 3 {
            let (count, [before, here, after]) = (self.ring.len(), corner(&self.ring, at));
            let (previous, next) = ((at + count - 1) % count, (at + 1) % count);
            let is_flat = || {
                let [earlier, later] = [corner(&self.ring, previous)[0], corner(&self.ring, next)[2]];
                (self.walls(before) > 0 || cosine([earlier, before, after]) > FLAT_COSINE)
                    && (self.walls(after) > 0 || cosine([before, after, later]) > FLAT_COSINE)
                    && cosine([before, here, after]) > FLAT_COSINE
            };
            if (after - here).norm() < SHORTEST {
                let [own, other] = [at, next].map(|vertex| self.rank(vertex));
                self.ring[next] = if own > other {
                    here
                } else if own + other == 0 {
                    0.5 * (here + after)
                } else {
                    after
                };
                self.ring.remove(at);
            } else if thins && (after - before).norm() < self.length && self.rank(at) < 2 && is_flat() {
                self.ring.remove(at);
            } else {
                at += 1;
            }
        }
    }

    /// Where the outline meets a wall, it may do so at any angle.
    fn is_sharp(&self, at: usize) -> bool {
        self.walls(self.ring[at]) == 0 && cosine(corner(&self.ring, at)) <= LEAST_COSINE
    }

    /// How much a vertex matters: 0 off the walls, 1 along one, 2 where the outline leaves it, and 3 in a corner of the box.
    fn rank(&self, at: usize) -> usize {
        let [before, here, after] = corner(&self.ring, at);
        match self.walls(here) {
            1 if (0..2).any(|axis| before[axis] == here[axis] && here[axis] == after[axis]) => 1,
            0 => 0,
            walls => walls + 1,
        }
    }

    fn walls(&self, vertex: Vertex) -> usize {
        let far = far_corner(&self.grid);
        (0..2).filter(|&axis| vertex[axis] == 0.0 || vertex[axis] == far[axis]).count()
    }
}

fn corner(ring: &[Vertex], at: usize) -> [Vertex; 3] {
    [ring[if at == 0 { ring.len() } else { at } - 1], ring[at], ring[if at + 1 == ring.len() { 0 } else { at + 1 }]]
}

fn cosine([before, here, after]: [Vertex; 3]) -> f64 {
    let (arriving, leaving) = (here - before, after - here);
    arriving.dot(&leaving) / (arriving.norm_squared() * leaving.norm_squared()).sqrt().max(f64::MIN_POSITIVE)
}
