//! The four operators (Dapogny et al. 2014, section 4.1), as they are carried out once they have been found sound.

use super::complex::{corner_of, has};
use super::draft::{Draft, Face, Role, Support, Vertex};
use super::model::{Spot, blend};
use crate::geometry::triangle::Point;

#[derive(Clone, Copy)]
pub enum Change {
    Split([u32; 2], Spot),
    /// The first end goes.
    Collapse([u32; 2]),
    /// The edge is split, and its middle collapsed onto a vertex of its ring.
    Swap([u32; 2], u32),
    Move(u32, Spot),
}

impl Change {
    /// It stays sound while the balls of these stay as they are.
    pub fn footing(&self) -> [u32; 3] {
        match *self {
            Self::Split([a, b], _) | Self::Collapse([a, b]) => [a, b, b],
            Self::Swap([a, b], apex) => [a, b, apex],
            Self::Move(vertex, _) => [vertex; 3],
        }
    }
}

impl Draft<'_> {
    pub fn apply(&mut self, change: Change) {
        match change {
            Change::Split(edge, spot) => {
                let middle = self.split(edge, spot.place);
                self.settle(middle, spot);
            }
            Change::Collapse(edge) => self.collapse(edge),
            Change::Swap(edge, apex) => {
                let middle = self.split(edge, self.place(apex));
                self.collapse([middle, apex]);
            }
            Change::Move(vertex, spot) => {
                if let Some((toward, share)) = spot.along {
                    self.turn_normals([vertex, toward], share);
                }
                self.settle(vertex, spot);
            }
        }
    }

    fn split(&mut self, edge: [u32; 2], place: Point) -> u32 {
        let vertex = Vertex { place, size: edge.iter().map(|&end| 0.5 * self.vertices[end as usize].size).sum() };
        let middle = self.free_vertices.pop().unwrap_or_else(|| {
            self.vertices.push(vertex);
            self.roles.push(Role::Inner);
            self.tangents.push(Point::zeros());
            self.stamps.push(0);
            self.cells.add_vertex();
            self.faces.add_vertex();
            self.curves.add_vertex();
            self.vertices.len() as u32 - 1
        });
        let role = self.role_of_edge(edge);
        (self.vertices[middle as usize], self.roles[middle as usize]) = (vertex, role);
        self.cells.split(edge, middle, |_, _, _| ());
        if role != Role::Inner {
            let halve = |face: &mut Face, moved: usize, kept: usize| {
                face.normals[moved] = blend(face.normals[moved], face.normals[kept], 0.5);
            };
            self.faces.split(edge, middle, halve);
            self.curves.split(edge, middle, |_, _, _| ());
        }
        middle
    }

    fn collapse(&mut self, edge @ [from, onto]: [u32; 2]) {
        self.rate_ball(from, onto);
        self.cells.collapse(edge);
        if self.role(from) != Role::Inner {
            self.turn_normals(edge, 1.0);
            self.faces.collapse(edge);
            self.curves.collapse(edge);
        }
        (self.roles[from as usize], self.stamps[from as usize]) = (Role::Inner, self.clock);
        self.free_vertices.push(from);
    }

    fn settle(&mut self, vertex: u32, spot: Spot) {
        (self.vertices[vertex as usize].place, self.tangents[vertex as usize]) = (spot.place, spot.tangent);
        self.rate_ball(vertex, vertex);
        if self.role(vertex) == Role::Inner {
            return;
        }
        for at in 0..self.faces.degree(vertex) {
            let face = self.faces.in_ball(vertex, at);
            let normal = match spot.normal {
                Some(normal) => normal,
                None if self.faces.data[face].support == Support::Shape => {
                    self.sided_normal(spot.place, self.normal(face, vertex), self.facet(face).longest())
                }
                None => continue,
            };
            self.faces.data[face].normals[corner_of(&self.faces.corners[face], vertex)] = normal;
        }
    }

    /// Stamps the corners of a vertex's ball, and gives its cells the quality that they have with `heir` in its stead.
    fn rate_ball(&mut self, vertex: u32, heir: u32) {
        for at in 0..self.cells.degree(vertex) {
            let cell = self.cells.in_ball(vertex, at);
            if heir == vertex || !has(&self.cells.corners[cell], heir) {
                self.cells.data[cell].quality = self.quality_with(cell, vertex, self.place(heir)) as f32;
            }
            self.cells.vertices(cell).iter().for_each(|&corner| self.stamps[corner as usize] = self.clock);
        }
    }

    /// For a vertex that slides along an edge. The faces on that come last, since the others go by them.
    fn turn_normals(&mut self, edge @ [from, toward]: [u32; 2], share: f64) {
        for is_on_edge in [false, true] {
            for at in 0..self.faces.degree(from) {
                let face = self.faces.in_ball(from, at);
                let corners = self.faces.corners[face];
                if has(&corners, toward) == is_on_edge {
                    self.faces.data[face].normals[corner_of(&corners, from)] = self.normal_along(face, edge, share);
                }
            }
        }
    }
}
