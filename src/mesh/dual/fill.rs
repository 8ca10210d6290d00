//! The elements of one cell (Teichmann 2008, sections 3.1 and 3.2). The pattern alone orients them.

use std::array::from_fn;

use super::pattern::Pattern;
use super::quality::MARGIN;
use super::sites::{Sites, Slot, is_vertex, node_slot, site_of, vertex_slot};
use crate::geometry::cube::{EDGES, FACES};
use crate::geometry::triangle::Point;
use crate::mesh::quality::quality_of;
use crate::mesh::simplex::NONE;

/// A vertex that keeps off its cell's faces leaves no element flat.
const MOST_REACH: f64 = 0.49;

/// The sides of a square, in the order and the sense of [`FACES`].
const SIDES: [[usize; 2]; 4] = [[2, 0], [1, 3], [0, 1], [3, 2]];

/// A triangle ends in [`NONE`]. One on the surface has its node of the lattice first, and no other has only one.
pub type Simplex = [Slot; 4];

pub struct Filler<'a> {
    pub sites: &'a Sites,
    pub levels: &'a [f64],
    pub patterns: &'a [Pattern],
    pub reach: f64,
}

/// A square or a cube of cells.
#[derive(Clone, Copy)]
struct Cube {
    site: usize,
    level: u8,
    hanging: u16,
    /// Whether the diagonals of its faces miss its first corner. That alternates like a chessboard.
    is_odd: bool,
}

impl Cube {
    fn is_on_diagonals(self, corner: usize) -> bool {
        (corner.count_ones() % 2 == 1) == self.is_odd
    }

    fn hangs_between(self, a: usize, b: usize) -> bool {
        self.hanging != 0
            && EDGES
                .iter()
                .position(|&ends| ends == [a.min(b), a.max(b)])
                .is_some_and(|edge| self.hanging >> edge & 1 == 1)
    }
}

impl Filler<'_> {
    pub fn position(&self, slot: Slot) -> Point {
        if is_vertex(slot) { self.vertex(site_of(slot)) } else { self.sites.node(site_of(slot)) }
    }

    /// The mean of the crossings on a cut cell's edges, pulled into reach of its center (equation 14).
    fn vertex(&self, site: usize) -> Point {
        let corner = |corner: usize| Point::from_fn(|axis, _| (corner >> axis & 1) as f64);
        let (mut sum, mut count) = (Point::zeros(), 0.0);
        for &[a, b] in EDGES.iter().filter(|ends| ends[1] < self.sites.corner_count()) {
            for ends in [[a, b], [b, a]] {
                let [inner, outer] = ends.map(|end| self.levels[site + self.sites.steps[end]]);
                if inner >= 0.0 && outer < 0.0 {
                    sum += corner(ends[0]).lerp(&corner(ends[1]), inner / (inner - outer));
                    count += 1.0;
                }
            }
        }
        let center = 0.5 * corner(self.sites.corner_count() - 1);
        self.sites.point_in(site, center + (sum / count - center).cap_magnitude(self.reach.clamp(0.0, MOST_REACH)))
    }

    pub fn fill(&self, site: usize, add: &mut impl FnMut(Simplex)) {
        let cube = |level: u8, hanging: u16| {
            // The lattice begins at place 1. Adding a whole period keeps the padding from going below zero.
            let along = |place: &usize| (place + (2 << level) - 1) >> level;
            let sum: usize = self.sites.place(site)[..self.sites.dimension].iter().map(along).sum();
            Cube { site, level, hanging, is_odd: sum % 2 == 1 }
        };
        match self.patterns[site] {
            Pattern::Empty => {}
            Pattern::Cut(signs) => self.fill_cut(cube(0, 0), signs, add),
            Pattern::Leaf { level, hanging: 0 } => self.split(cube(level, 0), add),
            Pattern::Leaf { level, hanging } => {
                let cube = cube(level, hanging);
                let center = self.between(cube, 0, self.sites.corner_count() - 1);
                (0..2 * self.sites.dimension).for_each(|face| self.add_cone(cube, face, center, add));
            }
        }
    }

    /// Its corners, counterclockwise from outside.
    fn face(&self, face: usize) -> &'static [usize] {
        if self.sites.dimension == 2 { &SIDES[face] } else { &FACES[face] }
    }

    /// The node halfway between two corners.
    fn between(&self, cube: Cube, a: usize, b: usize) -> Slot {
        node_slot(cube.site + ((self.sites.steps[a] + self.sites.steps[b]) << cube.level) / 2)
    }

    fn corner(&self, cube: Cube, corner: usize) -> Slot {
        self.between(cube, corner, corner)
    }

    /// Cuts off every second corner. That uses up a square, and leaves a regular tetrahedron of a cube.
    fn split(&self, cube: Cube, add: &mut impl FnMut(Simplex)) {
        let dimension = self.sites.dimension;
        for tip in (0..self.sites.corner_count()).filter(|&corner| !cube.is_on_diagonals(corner)) {
            let next = |axis: usize| if axis < dimension { self.corner(cube, tip ^ 1 << axis) } else { NONE };
            let [a, b] = if cube.is_odd { [0, 1] } else { [1, 0] }.map(next);
            add([self.corner(cube, tip), a, b, next(2)]);
            if dimension == 3 && tip < 2 {
                add([self.corner(cube, 7 - tip), b, a, next(2)]);
            }
        }
    }

    /// Joins a face to a point inside. The face is a fan whose hub depends on it alone, so both its cells agree.
    fn add_cone(&self, cube: Cube, face: usize, apex: Slot, add: &mut impl FnMut(Simplex)) {
        let (face, mut ring, mut length, mut middles, mut hub) = (self.face(face), [NONE; 8], 0, 0, NONE);
        for (at, &corner) in face.iter().enumerate() {
            let next = face[(at + 1) % face.len()];
            ring[length] = self.corner(cube, corner);
            length += 1;
            if cube.hangs_between(corner, next) && (at == 0 || face.len() > 2) {
                hub = self.between(cube, corner, next);
                ring[length] = hub;
                (length, middles) = (length + 1, middles + 1);
            }
        }
        if face.len() == 2 {
            return ring[..length].windows(2).for_each(|ends| add([apex, ends[0], ends[1], NONE]));
        }
        let hub = match middles {
            0 => ring[usize::from(!cube.is_on_diagonals(face[0]))],
            1 => hub,
            _ => self.between(cube, face[0], face[2]),
        };
        for ends in (0..length).map(|at| [ring[at], ring[(at + 1) % length]]).filter(|ends| !ends.contains(&hub)) {
            add([apex, hub, ends[0], ends[1]]);
        }
    }

    /// It has the pyramids on its own faces, and the elements on the faces and edges at its first corner.
    fn fill_cut(&self, cube: Cube, signs: u8, add: &mut impl FnMut(Simplex)) {
        let (is_inside, vertex) = (|corner: &usize| signs >> corner & 1 == 1, vertex_slot(cube.site));
        for number in 0..2 * self.sites.dimension {
            let face = self.face(number);
            if face.iter().all(is_inside) {
                self.add_cone(cube, number, vertex, add);
            } else if number % 2 == 0 && face.len() == 4 {
                for ends in (0..4).map(|at| [face[at], face[(at + 1) % 4]]).filter(|ends| ends.iter().all(is_inside)) {
                    let [a, b] = ends.map(|corner| self.corner(cube, corner));
                    add([a, b, vertex, vertex_slot(cube.site - self.sites.steps[1 << (number / 2)])]);
                }
            }
        }
        for axis in (0..self.sites.dimension).filter(|axis| is_inside(&0) != is_inside(&(1 << axis))) {
            self.add_surface(cube, axis, usize::from(!is_inside(&0)), add);
        }
    }

    /// Joins the inner end of a crossed edge to the vertices of the cells around it. Those lie in four quadrants about the
    /// edge, so seen from that end they form a simple quadrilateral, and one of its diagonals always gives two positive volumes.
    fn add_surface(&self, cube: Cube, axis: usize, end: usize, add: &mut impl FnMut(Simplex)) {
        let (inner, face) = (self.corner(cube, end << axis), self.face(2 * axis + 1 - end));
        let below = |corner: usize| (self.sites.corner_count() - 1) & !(corner | 1 << axis);
        let vertex = |&corner: &usize| vertex_slot(cube.site - self.sites.steps[below(corner)]);
        let ring: [Slot; 4] = from_fn(|at| face.get(at).map_or(NONE, vertex));
        if face.len() == 2 {
            return add([inner, ring[0], ring[1], NONE]);
        }
        let (tip, places) = (self.position(inner), ring.map(|slot| self.position(slot)));
        let halves = |first: usize| [first, first + 2].map(|from| [0, 1, 2].map(|at| (from + at) % 4));
        let worst = |first: usize| {
            let [one, other] = halves(first).map(|[a, b, c]| quality_of(3, &[tip, places[a], places[b], places[c]]));
            one.min(other)
        };
        let usual = usize::from(cube.is_odd);
        let [own, rival] = [usual, 1 - usual].map(worst);
        let first = if rival > own + MARGIN * own.abs() { 1 - usual } else { usual };
        halves(first).into_iter().for_each(|[a, b, c]| add([inner, ring[a], ring[b], ring[c]]));
    }
}
