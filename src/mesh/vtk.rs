//! A mesh in VTK's types of cell.

use super::Mesh;
use crate::formats::vtu::Cells;

pub(super) const TRIANGLE: u8 = 5;
pub(super) const POLYGON: u8 = 7;
pub(super) const QUAD: u8 = 9;
pub(super) const HEXAHEDRON: u8 = 12;
pub(super) const POLYHEDRON: u8 = 42;

impl Mesh {
    pub fn to_vtk(&self) -> Cells {
        let mut cells =
            Cells { points: self.vertices.iter().map(|&vertex| vertex.into()).collect(), ..Cells::default() };
        for (cell, corners) in self.corners.iter().enumerate() {
            let (vertex, hexahedron) =
                (|corner: &u16| i64::from(corners[usize::from(*corner)]), self.as_hexahedron(cell));
            let kind = match (self.dimension, corners.len(), hexahedron) {
                (2, 3, _) => TRIANGLE,
                (2, 4, _) => QUAD,
                (2, ..) => POLYGON,
                (.., Some(_)) => HEXAHEDRON,
                _ => POLYHEDRON,
            };
            match hexahedron {
                Some(order) => cells.connectivity.extend(order.iter().map(vertex)),
                None => cells.connectivity.extend(corners.iter().map(|&vertex| i64::from(vertex))),
            }
            if kind == POLYHEDRON {
                cells.faces.push(self.faces(cell).count() as i64);
                for face in self.faces(cell) {
                    cells.faces.extend([face.len() as i64].into_iter().chain(face.iter().map(vertex)));
                }
            }
            cells.types.push(kind);
            cells.ends.push(cells.connectivity.len() as i64);
            cells.face_ends.push(if kind == POLYHEDRON { cells.faces.len() as i64 } else { -1 });
        }
        cells
    }

    /// Its corners in VTK's order, if it is one. Viewers draw those much sooner than polyhedra.
    fn as_hexahedron(&self, cell: usize) -> Option<[u16; 8]> {
        if self.corners[cell].len() != 8 || !self.faces(cell).map(<[u16]>::len).eq([4; 6]) {
            return None;
        }
        let (base, mut order) = (self.faces(cell).next()?, [0; 8]);
        for (place, &corner) in base.iter().rev().enumerate() {
            let mut edges = self.faces(cell).flat_map(|face| (0..4).map(|side| [face[side], face[(side + 1) % 4]]));
            (order[place], order[place + 4]) =
                (corner, edges.find(|edge| edge[0] == corner && !base.contains(&edge[1]))?[1]);
        }
        Some(order)
    }
}
