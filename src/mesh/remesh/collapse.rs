//! Whether a vertex can be taken out by merging it with a neighbor.

use super::change::Change;
use super::complex::{Complex, replaced};
use super::draft::{Draft, Role, Support};
use super::model::ROUNDING;
use crate::geometry::triangle::{Triangle, nearest};
use crate::mesh::simplex::NONE;

/// How many of a vertex's short edges are tried.
const TRIES: usize = 4;

/// A ball names each neighbor about five times. So many are remembered, by their remainders.
const MEMORY: usize = 64;

/// What a collapse must keep to.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The quality of its cells, and the length of its edges in sizes.
    pub floor: f64,
    pub longest: f64,
    /// The factor on the gap and the tilt that are allowed.
    pub slack: f64,
    /// Whether corners within the tolerance of each other may become one.
    pub merges: bool,
}

impl Draft<'_> {
    /// Along the shortest of its edges under `shortest` sizes that allows it. `limits` gets the worst quality about the vertex.
    pub fn plan_removal(&self, vertex: u32, shortest: f64, limits: impl Fn(f64) -> Limits) -> Option<Change> {
        let nearest = match self.role(vertex) {
            Role::Corner => return None,
            Role::Curve => self.nearest_in(&self.curves, vertex, shortest),
            Role::Surface => self.nearest_in(&self.faces, vertex, shortest),
            Role::Inner => self.nearest_in(&self.cells, vertex, shortest),
        };
        let limits = (nearest[0].1 != NONE).then(|| limits(self.worst(self.cells.ball(vertex))))?;
        let mut edges = nearest.iter().take_while(|known| known.1 != NONE).map(|known| [vertex, known.1]);
        edges.find(|&edge| self.can_collapse(edge, limits)).map(Change::Collapse)
    }

    /// The first few neighbors within a length, each after the square of its own. [`NONE`] fills up.
    fn nearest_in<T: Copy>(&self, complex: &Complex<T>, vertex: u32, within: f64) -> [(f64, u32); TRIES] {
        let (mut nearest, mut seen) = ([(within * within, NONE); TRIES], [NONE; MEMORY]);
        for simplex in complex.ball(vertex) {
            for &other in complex.vertices(simplex) {
                if other == vertex || std::mem::replace(&mut seen[other as usize % MEMORY], other) == other {
                    continue;
                }
                let length = self.squared_length([vertex, other]);
                if length < nearest[TRIES - 1].0 && nearest.iter().all(|known| known.1 != other) {
                    let at = nearest.iter().take_while(|known| known.0 <= length).count();
                    nearest[at..].rotate_right(1);
                    nearest[at] = (length, other);
                }
            }
        }
        nearest
    }

    pub fn can_collapse(&self, edge @ [from, onto]: [u32; 2], limits: Limits) -> bool {
        let is_sound = |cell: usize| {
            let is_short = |&other: &u32| {
                let length = self.squared_length([onto, other]);
                length <= limits.longest * limits.longest || length <= self.squared_length([from, other])
            };
            self.quality(&replaced(&self.cells.corners[cell], from, onto)) > limits.floor
                && self.cells.vertices(cell).iter().all(|other| *other == from || is_short(other))
        };

        let may_leave = match self.role(from) {
            // About it, cells with positive volumes fill the same space, so the topology cannot change.
            Role::Inner => return self.cells.beside(edge).all(is_sound),
            Role::Corner => limits.merges && self.can_merge(edge, limits.slack),
            role => role == self.role_of_edge(edge),
        };
        may_leave
            && self.cells.beside(edge).all(is_sound)
            && self.keeps_curve(from, limits.slack)
            && self.curves.is_collapsible(edge)
            && self.faces.is_collapsible(edge)
            && self.keeps_surface(edge, limits.slack)
            && self.cells.is_collapsible(edge)
    }

    /// Whether a corner is so near another that it may go, with all its planes kept.
    fn can_merge(&self, edge @ [from, onto]: [u32; 2], slack: f64) -> bool {
        let chord = self.place(onto) - self.place(from);
        let stays = |face: usize| {
            self.faces.data[face].support != Support::Plane
                || self.normal(face, from).dot(&chord).abs() <= ROUNDING * chord.norm()
        };
        let is_met = |cell: usize| {
            self.cells.shell(edge).any(|other| self.cells.data[other].label == self.cells.data[cell].label)
        };
        chord.norm() <= slack * self.settings.tolerance
            && self.role(onto) == Role::Corner
            && self.role_of_edge(edge) == if self.dimension == 3 { Role::Curve } else { Role::Surface }
            && self.faces.ball(from).all(stays)
            && self.cells.ball(from).all(is_met)
            && self.curves.ball(from).all(|curve| self.curves.data[curve].is_none())
            && !self.points.nodes.contains(&from)
    }

    fn keeps_curve(&self, from: u32, slack: f64) -> bool {
        let Some(ends) = self.curve_neighbors(from) else { return true };
        let [a, b] = ends.map(|end| self.place(end));
        self.curve_gap([a, b], ends.map(|end| self.tangent(end))) <= slack && self.passes_near(from, &[a, b, b], slack)
    }

    fn keeps_surface(&self, edge @ [from, onto]: [u32; 2], slack: f64) -> bool {
        let moved = |face: usize| self.facet_with(face, from, self.place(onto), self.normal_along(face, edge, 1.0));
        let new = self.faces.beside(edge).map(moved);
        // The cubics know nothing of a bump whose only vertex goes.
        let keeps_bump = self.faces.ball(from).all(|face| self.faces.data[face].support == Support::Plane)
            || new.clone().any(|facet| self.passes_near(from, &facet.places, slack));
        keeps_bump && self.is_faithful(new, self.faces.ball(from), slack)
    }

    fn passes_near(&self, vertex: u32, triangle @ [a, b, c]: &Triangle, slack: f64) -> bool {
        let longest = (b - a).norm().max((c - b).norm()).max((a - c).norm());
        (nearest(triangle, self.place(vertex)) - self.place(vertex)).norm() <= slack * self.allowed_gap(longest)
    }
}
