//! What can be wrong with a mesh from outside, and the faces on its surface.

use std::collections::HashMap;

use super::Mesh;
use crate::geometry::triangle::Point;

/// Of the box around a cell's longest side. A cell with less is flat, and stiffer than any precision can bear.
const LEAST_VOLUME: f64 = 1e-12;

#[derive(Debug, PartialEq)]
pub struct Fault {
    /// Its number in the file.
    pub cell: usize,
    /// `None` if it has no point.
    pub at: Option<Point>,
    pub reason: String,
}

/// Turns faces until each runs along every edge against its neighbor.
pub(super) fn orient(faces: &mut [Vec<u32>]) -> Result<(), &'static str> {
    let edges = |face: &[u32]| Vec::from_iter((0..face.len()).map(|side| [face[side], face[(side + 1) % face.len()]]));
    let mut users: HashMap<[u32; 2], Vec<usize>> = HashMap::new();
    for (number, [a, b]) in
        faces.iter().enumerate().flat_map(|(number, face)| edges(face).into_iter().map(move |edge| (number, edge)))
    {
        users.entry([a.min(b), a.max(b)]).or_default().push(number);
    }
    if users.values().any(|users| users.len() != 2) {
        return Err("is not closed: an edge does not have exactly two faces");
    }
    let (mut is_set, mut waiting) = (vec![false; faces.len()], vec![0]);
    is_set[0] = true;
    while let Some(face) = waiting.pop() {
        for [a, b] in edges(&faces[face]) {
            let other = users[&[a.min(b), a.max(b)]].iter().sum::<usize>() - face;
            match (edges(&faces[other]).contains(&[a, b]), std::mem::replace(&mut is_set[other], true)) {
                (true, true) => return Err("has no inside: its faces cannot all face outward"),
                (is_alike, false) => {
                    if is_alike {
                        faces[other].reverse();
                    }
                    waiting.push(other);
                }
                (false, true) => {}
            }
        }
    }
    if is_set.contains(&false) { Err("has faces that do not hang together") } else { Ok(()) }
}

impl Mesh {
    /// Of a cell whose faces turn outward.
    pub(super) fn check(&self, cell: usize) -> Result<(), &'static str> {
        let bounds = self.bounds(cell);
        if self.faces(cell).any(|face| self.crosses_itself(cell, face))
            || self.dimension == 2
                && self.has_crossing(cell, &Vec::from_iter(0..self.corners[cell].len() as u16), Point::z())
        {
            return Err("crosses itself");
        }
        match self.volume(cell) > LEAST_VOLUME * bounds.length(bounds.longest_axis()).powi(self.dimension as i32) {
            true => Ok(()),
            false => Err(if self.dimension == 2 { "has no area" } else { "has no volume" }),
        }
    }

    fn crosses_itself(&self, cell: usize, face: &[u16]) -> bool {
        // A face that is twisted evenly has no area, so the largest of its facets gives the normal.
        let areas = || self.facets(cell, face, self.position(cell, 0)).map(|facet| facet.area);
        face.len() > 3
            && areas()
                .max_by(|a, b| a.norm().total_cmp(&b.norm()))
                .is_some_and(|normal| self.has_crossing(cell, face, normal))
    }

    /// Whether two sides of a ring of corners cross, as seen along a normal.
    fn has_crossing(&self, cell: usize, ring: &[u16], normal: Point) -> bool {
        let side =
            |number: usize| [number, (number + 1) % ring.len()].map(|place| self.position(cell, ring[place].into()));
        let parts = |[from, to]: [Point; 2], ends: [Point; 2]| {
            let [first, second] = ends.map(|end| (to - from).cross(&(end - from)).dot(&normal));
            first * second < -(1e-9 * (to - from).norm_squared() * normal.norm()).powi(2)
        };
        (0..ring.len()).any(|one| (0..one).any(|other| parts(side(one), side(other)) && parts(side(other), side(one))))
    }

    /// The faces that only one cell has, each with that cell. Where two cells lie on the same side of a face, it gives those.
    pub fn surface(&self) -> Result<Vec<(usize, &[u16])>, [usize; 2]> {
        // A face by its vertices, from the least on.
        let key = |cell: usize, face: &[u16], is_reversed: bool| {
            let mut vertices = Vec::from_iter(face.iter().map(|&corner| self.corners[cell][usize::from(corner)]));
            if is_reversed {
                vertices.reverse();
            }
            let first = (0..vertices.len()).filter(|_| self.dimension == 3).min_by_key(|&place| vertices[place]);
            vertices.rotate_left(first.unwrap_or(0));
            vertices
        };
        let (all, mut owners) =
            (|| (0..self.cell_count()).flat_map(|cell| self.faces(cell).map(move |face| (cell, face))), HashMap::new());
        for (cell, face) in all() {
            if let Some(other) = owners.insert(key(cell, face, false), cell) {
                return Err([cell, other]);
            }
        }
        Ok(all().filter(|&(cell, face)| !owners.contains_key(&key(cell, face, true))).collect())
    }
}
