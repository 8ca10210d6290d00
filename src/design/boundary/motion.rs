//! The step of an outline's vertices: down the gradient, and across open void.

use super::pull::Pull;
use super::settings::BoundarySettings;
use super::traction::Traction;
use super::voids::Voids;
use crate::geometry::outline::{Outline, Vertex, far_corner, outward};
use crate::grid::Grid;

/// The share of its cosine to the steepest descent that a step keeps when it is smoothed (eq. B.53).
const DESCENT: f64 = 0.9;

/// The greatest weight of the neighbors' mean.
const MOST_AVERAGING: f64 = 0.25;

/// The share of the way across void that an iteration goes (eq. 25), and the most, in longest steps.
const RELAXATION: f64 = 0.35;
const MOST_PROJECTION: f64 = 3.0;

/// Of a step. A vertex that would end nearer to a wall ends on it.
const SNAP: f64 = 0.03;

/// The equations are those of Stankiewicz, Dev and Steinmann (2021).
pub struct Motion {
    far: Vertex,
    /// In cells.
    pub longest_step: f64,
    traction: Traction,
    /// Per vertex.
    loads: Vec<Vertex>,
    moves: Vec<Vertex>,
    depths: Vec<f64>,
    projection: Vec<Vertex>,
}

impl Motion {
    pub fn new(grid: &Grid, settings: &BoundarySettings) -> Self {
        let (far, edge) = (far_corner(grid), grid.longest_edge());
        Self {
            far,
            longest_step: settings.boundary_step / edge,
            traction: Traction::new(far, settings.smoothing_length / edge),
            loads: Vec::new(),
            moves: Vec::new(),
            depths: Vec::new(),
            projection: Vec::new(),
        }
    }

    /// Finds the way across the void that lies behind the outline, where the skin before it is not worth its price.
    pub fn project(&mut self, outline: &Outline, voids: &Voids, pull: &Pull, price: f64) {
        self.depths.clear();
        self.loads.clear();
        for [before, here, after] in outline.corners() {
            let swept = 0.5 * outward(outline.vertices[before], outline.vertices[after]);
            let is_idle = pull.speeds(before, price)[1] + pull.speeds(here, price)[0] < 0.0;
            let inward = (-swept).try_normalize(0.0).filter(|_| is_idle);
            let depth = inward.map_or(0.0, |inward| voids.depth(outline.vertices[here], inward));
            self.depths.push(depth);
            self.loads.push(-swept * (RELAXATION * depth).min(MOST_PROJECTION * self.longest_step));
        }
        self.traction.solve(outline, &self.loads, &mut self.projection);
        // The string would drag the members beside the void along.
        self.projection.iter_mut().zip(&self.depths).for_each(|(shift, depth)| *shift = shift.cap_magnitude(*depth));
    }

    /// Makes `moved` the outline after a share of the longest step, and a share of the projection.
    pub fn step(&mut self, outline: &Outline, (pull, price): (&Pull, f64), shares: [f64; 2], moved: &mut Outline) {
        let (vertices, step) = (&outline.vertices, shares[0] * self.longest_step);
        self.loads.clear();
        self.loads.extend(outline.corners().map(|[before, here, after]| {
            let arriving = pull.speeds(before, price)[1] * outward(vertices[before], vertices[here]);
            0.5 * step * (arriving + pull.speeds(here, price)[0] * outward(vertices[here], vertices[after]))
        }));
        self.traction.solve(outline, &self.loads, &mut self.moves);
        self.moves.iter_mut().for_each(|shift| *shift = shift.cap_magnitude(step));
        let weight = self.averaging_weight(outline);
        moved.copy_from(outline);
        for corner @ [_, here, _] in outline.corners() {
            let smoothed = self.moves[here].lerp(&self.averaging(outline, corner), weight);
            let place = vertices[here] + smoothed + shares[1] * self.projection[here];
            // A vertex that presses on a wall must end on it, though the smoothing shortens its way.
            let pressed = vertices[here] + self.moves[here] + shares[1] * self.projection[here];
            moved.vertices[here] = Vertex::from_fn(|axis, _| match (place[axis], pressed[axis]) {
                (place, pressed) if place.min(pressed) < SNAP * step => 0.0,
                (place, pressed) if place.max(pressed) > self.far[axis] - SNAP * step => self.far[axis],
                (place, _) => place,
            });
        }
    }

    /// To the mean of the neighbors (eq. B.51). On a wall it is along that, and nothing where the outline leaves it.
    fn averaging(&self, outline: &Outline, corner: [usize; 3]) -> Vertex {
        let [before, here, after] = corner.map(|vertex| outline.vertices[vertex]);
        let leaves =
            |axis: usize| self.is_on_wall(here, axis) && (before[axis] != here[axis] || after[axis] != here[axis]);
        if leaves(0) || leaves(1) { Vertex::zeros() } else { 0.5 * (before + after) - here }
    }

    /// The greatest that leaves the step a direction of descent (eq. B.50 to B.53).
    fn averaging_weight(&self, outline: &Outline) -> f64 {
        let [mut moves, mut mixed, mut means, mut work, mut work_of_means] = [0.0; 5];
        for corner @ [_, here, _] in outline.corners() {
            let (shift, mean) = (self.moves[here], self.averaging(outline, corner));
            (moves, mixed, means) = (moves + shift.dot(&shift), mixed + shift.dot(&mean), means + mean.dot(&mean));
            (work, work_of_means) = (work + shift.dot(&self.loads[here]), work_of_means + mean.dot(&self.loads[here]));
        }
        let descent = |weight: f64| {
            let rest = 1.0 - weight;
            (rest * work + weight * work_of_means)
                / (rest * rest * moves + 2.0 * rest * weight * mixed + weight * weight * means).sqrt()
        };
        (1..20).fold(0.0, |weight, halvings| {
            let more = weight + MOST_AVERAGING * 0.5f64.powi(halvings);
            if descent(more) >= DESCENT * descent(0.0).max(0.0) { more } else { weight }
        })
    }

    fn is_on_wall(&self, vertex: Vertex, axis: usize) -> bool {
        vertex[axis] == 0.0 || vertex[axis] == self.far[axis]
    }
}
