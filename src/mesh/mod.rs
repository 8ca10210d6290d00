//! Meshes of polygons and polyhedra, and the ways to fit them to a shape on the grid.

pub mod curved;
pub mod dual;
mod faults;
mod import;
mod location;
pub mod mold;
pub mod quality;
mod ragged;
pub mod remesh;
mod shapes;
pub mod simplex;
pub mod sizes;
mod slide;
mod tree;
mod trim;
mod vtk;
mod wachspress;

pub use faults::Fault;
pub use location::Locator;
pub use ragged::Ragged;
pub use shapes::{Corner, Shapes};
#[cfg(test)]
pub use slide::Cut;
pub use slide::{Phases, Slider, overlap, unseen};
pub use tree::{Block, Tree, cells_of};
pub use trim::Trimmer;
pub use wachspress::add_wachspress_excess;

use crate::geometry::bounds::Bounds;
use crate::geometry::cube::{FACES, RING};
use crate::geometry::triangle::Point;

#[derive(Clone, Debug, Default)]
pub struct Mesh {
    pub dimension: usize,
    /// In 2D they lie in the plane z = 0.
    pub vertices: Vec<Point>,
    /// By cell, its vertices. Those of a polygon run counterclockwise.
    pub corners: Ragged<u32>,
    /// Those of one cell after the other, by its own numbers of its corners, and counterclockwise from outside. The faces of a
    /// polygon are its edges.
    faces: Ragged<u16>,
    /// By cell, where its faces end.
    face_ends: Vec<u32>,
}

impl Mesh {
    pub fn new(dimension: usize) -> Self {
        Self { dimension, ..Self::default() }
    }

    /// Keeps its memory.
    pub fn clear(&mut self) {
        self.vertices.clear();
        self.corners.clear();
        self.faces.clear();
        self.face_ends.clear();
    }

    pub fn cell_count(&self) -> usize {
        self.corners.len()
    }

    pub fn add_polygon(&mut self, ring: &[u32]) {
        self.corners.push(ring.iter().copied());
        (0..ring.len()).for_each(|corner| self.faces.push([corner, (corner + 1) % ring.len()].map(|end| end as u16)));
        self.face_ends.push(self.faces.len() as u32);
    }

    pub fn add_polyhedron<'a>(&mut self, faces: impl IntoIterator<Item = &'a [u32]>) {
        self.corners.push([]);
        for face in faces {
            self.faces.push(face.iter().map(|&vertex| self.corners.place_in_last(vertex) as u16));
        }
        self.face_ends.push(self.faces.len() as u32);
    }

    /// A rectangle or a brick, from its corners in the grid's order.
    pub fn add_box(&mut self, corners: &[u32; 8]) {
        match self.dimension {
            2 => self.add_polygon(&RING.map(|corner| corners[corner])),
            _ => self.add_polyhedron(FACES.map(|face| face.map(|corner| corners[corner])).iter().map(|face| &face[..])),
        }
    }

    /// Returns the old number of each vertex that stays.
    pub fn drop_unused_vertices(&mut self) -> Vec<usize> {
        let mut numbers = vec![None; self.vertices.len()];
        self.corners.items().iter().for_each(|&vertex| numbers[vertex as usize] = Some(0));
        let kept = Vec::from_iter((0..numbers.len()).filter(|&vertex| numbers[vertex].is_some()));
        kept.iter().zip(0..).for_each(|(&vertex, number)| numbers[vertex] = Some(number));
        self.corners.items_mut().iter_mut().for_each(|vertex| *vertex = numbers[*vertex as usize].unwrap_or_default());
        self.vertices = kept.iter().map(|&vertex| self.vertices[vertex]).collect();
        kept
    }

    /// Takes back the cell that was added last.
    pub fn remove_last(&mut self) {
        self.face_ends.pop();
        self.corners.truncate(self.face_ends.len());
        self.faces.truncate(self.face_ends.last().map_or(0, |&end| end as usize));
    }

    pub fn faces(&self, cell: usize) -> impl Iterator<Item = &[u16]> + Clone {
        let first = cell.checked_sub(1).map_or(0, |before| self.face_ends[before]);
        (first..self.face_ends[cell]).map(|face| &self.faces[face as usize])
    }

    /// Of a cell's corner.
    pub fn position(&self, cell: usize, corner: usize) -> Point {
        self.vertices[self.corners[cell][corner] as usize]
    }

    pub fn bounds(&self, cell: usize) -> Bounds {
        Bounds::around(self.corners[cell].iter().map(|&vertex| self.vertices[vertex as usize]))
    }

    /// The mean of a cell's corners.
    pub fn center(&self, cell: usize) -> Point {
        let corners = &self.corners[cell];
        let origin = self.vertices[corners[0] as usize];
        origin
            + corners.iter().map(|&vertex| self.vertices[vertex as usize] - origin).sum::<Point>()
                / corners.len() as f64
    }

    /// The pieces of a face, from a point: the edge itself, or a fan about the mean of its corners. Each has the two corners
    /// that it rests on, the places of those, that of the fan's hub, and its area times its normal.
    pub fn facets<'a>(&'a self, cell: usize, face: &'a [u16], origin: Point) -> impl Iterator<Item = Facet> + 'a {
        let place = move |corner: u16| self.position(cell, corner.into()) - origin;
        let hub = face.iter().map(|&corner| place(corner)).sum::<Point>() / face.len() as f64;
        (0..if self.dimension == 2 { 1 } else { face.len() }).map(move |side| {
            let corners = [face[side], face[(side + 1) % face.len()]];
            let [from, to] = corners.map(place);
            let area = match self.dimension {
                2 => (to - from).cross(&Point::z()),
                _ => 0.5 * (from - hub).cross(&(to - hub)),
            };
            Facet { corners: corners.map(usize::from), ends: [from, to], hub, area }
        })
    }

    /// A face's, times its normal.
    pub fn area(&self, cell: usize, face: &[u16]) -> Point {
        self.facets(cell, face, self.position(cell, 0)).map(|facet| facet.area).sum()
    }

    /// Calls `add(corner, part)` with the integral over a face of each corner's shape function times the normal.
    pub fn weigh_face(&self, cell: usize, face: &[u16], mut add: impl FnMut(usize, Point)) {
        let (share, mut whole) = ((self.dimension as f64).recip(), Point::zeros());
        for Facet { corners, area, .. } in self.facets(cell, face, self.position(cell, 0)) {
            corners.into_iter().for_each(|corner| add(corner, share * area));
            whole += area;
        }
        if self.dimension == 3 {
            face.iter().for_each(|&corner| add(corner.into(), whole * (share / face.len() as f64)));
        }
    }

    /// The cones from a cell's center to its facets, each with its volume. That is negative where a concave cell turns away.
    pub fn cones(&self, cell: usize) -> impl Iterator<Item = (Facet, f64)> {
        let center = self.center(cell);
        let facets = self.faces(cell).flat_map(move |face| self.facets(cell, face, center));
        facets.map(|facet| (facet, facet.area.dot(&facet.hub) / self.dimension as f64))
    }

    /// In 2D, the area.
    pub fn volume(&self, cell: usize) -> f64 {
        self.cones(cell).map(|(_, volume)| volume).sum()
    }
}

/// See [`Mesh::facets`].
#[derive(Clone, Copy)]
pub struct Facet {
    pub corners: [usize; 2],
    pub ends: [Point; 2],
    pub hub: Point,
    pub area: Point,
}

/// A mesh that takes the place of some cells of a grid.
#[derive(Clone, Debug, Default)]
pub struct Fit {
    pub mesh: Mesh,
    /// By vertex.
    pub homes: Vec<Home>,
    /// By cell of the mesh, the grid's cell that it comes from. They ascend.
    pub parents: Vec<u32>,
    /// By cell of the grid, whether it stays as it is.
    pub is_whole: Vec<bool>,
}

/// What a vertex is to the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// It has that node's unknowns.
    Node(usize),
    /// It lies between these two, and has unknowns of its own.
    Edge([usize; 2]),
}
