//! A mesh from the cells of a VTK file.

use super::faults::orient;
use super::vtk::{HEXAHEDRON, POLYGON, POLYHEDRON, QUAD, TRIANGLE};
use super::{Fault, Mesh};
use crate::formats::vtu::{Cells, part};
use crate::geometry::bounds::Bounds;
use crate::geometry::cube::{FACES, RING};
use crate::geometry::triangle::Point;

const PIXEL: u8 = 8;
const TETRAHEDRON: u8 = 10;
const VOXEL: u8 = 11;
const WEDGE: u8 = 13;
const PYRAMID: u8 = 14;
const PENTAGONAL_PRISM: u8 = 15;
const HEXAGONAL_PRISM: u8 = 16;

/// Products of a few coordinates then stay inside the range of `f64`.
const LARGEST: f64 = 1e30;

/// Of a cell, and of one face. The work on a cell grows with the square of the first, and with the cube of the second.
const MOST_SIDES: usize = 256;
const MOST_FACE_CORNERS: usize = 32;

const DAMAGED: &str = "has a damaged list of points or faces";

impl Mesh {
    /// With the file's number of each cell. Cells of fewer dimensions than the most are left out, since meshers add them as
    /// labels, and a cell may face either way.
    pub fn from_vtk(cells: &Cells) -> Result<(Self, Vec<usize>), Fault> {
        let is_flat = |kind: &u8| *kind < TETRAHEDRON;
        let mut mesh = Self::new(if cells.types.iter().all(is_flat) { 2 } else { 3 });
        mesh.vertices.extend(cells.points.iter().map(|&point| Point::from(point)));
        let (mut numbers, mut faces_from) = (Vec::new(), 0);
        for (cell, &kind) in cells.types.iter().enumerate() {
            if kind < TRIANGLE || mesh.dimension == 3 && is_flat(&kind) {
                continue;
            }
            let points = part(&cells.connectivity, &cells.ends, cell).and_then(|points| mesh.known(points));
            let at = points.as_ref().filter(|points| !points.is_empty()).map(|points| {
                points.iter().map(|&point| mesh.vertices[point as usize]).sum::<Point>() / points.len() as f64
            });
            let listed =
                cells.face_ends.get(cell).and_then(|&end| usize::try_from(end).ok()).filter(|_| kind == POLYHEDRON);
            let listed = listed.and_then(|end| cells.faces.get(std::mem::replace(&mut faces_from, end)..end));
            let added = points.ok_or(DAMAGED.into()).and_then(|points| mesh.add_any(kind, points, listed));
            added.map_err(|reason| Fault { cell, at, reason })?;
            numbers.push(cell);
        }
        mesh.drop_unused_vertices();
        let bounds = Bounds::around(mesh.vertices.iter().copied());
        if mesh.dimension == 2 {
            let is_lifted =
                |cell: &usize| mesh.bounds(*cell).high[2] - bounds.low[2] > 1e-6 * bounds.length(bounds.longest_axis());
            if let Some(cell) = (0..mesh.cell_count()).find(is_lifted) {
                return Err(Fault {
                    cell: numbers[cell],
                    at: Some(mesh.center(cell)),
                    reason: "lies off the plane z = constant of the others".into(),
                });
            }
            mesh.vertices.iter_mut().for_each(|vertex| vertex.z = 0.0);
        }
        Ok((mesh, numbers))
    }

    /// `None` unless each is one of its vertices, with coordinates in range.
    fn known(&self, points: &[i64]) -> Option<Vec<u32>> {
        let is_known =
            |point: &u32| self.vertices.get(*point as usize).is_some_and(|at| at.iter().all(|x| x.abs() <= LARGEST));
        points.iter().map(|&point| u32::try_from(point).ok().filter(is_known)).collect()
    }

    fn add_any(&mut self, kind: u8, points: Vec<u32>, listed: Option<&[i64]>) -> Result<(), String> {
        let pick = |places: &[usize]| Vec::from_iter(places.iter().map(|&place| points[place]));
        let mut faces = match (kind, points.len()) {
            (TRIANGLE, 3) | (QUAD, 4) | (POLYGON, _) => vec![points.clone()],
            (PIXEL, 4) => vec![pick(&RING)],
            (VOXEL, 8) => FACES.iter().map(|face| pick(face)).collect(),
            (TETRAHEDRON, 4) | (PYRAMID, 5) => {
                let base = points.len() - 1;
                (0..base).map(|side| pick(&[side, (side + 1) % base, base])).chain([points[..base].to_vec()]).collect()
            }
            (WEDGE, 6) | (HEXAHEDRON, 8) | (PENTAGONAL_PRISM, 10) | (HEXAGONAL_PRISM, 12) => {
                let base = points.len() / 2;
                let walls =
                    (0..base).map(|side| pick(&[side, (side + 1) % base, base + (side + 1) % base, base + side]));
                walls.chain(points.chunks(base).map(<[u32]>::to_vec)).collect()
            }
            (POLYHEDRON, _) => listed.and_then(|listed| self.split(listed)).ok_or(DAMAGED)?,
            (TRIANGLE | PIXEL..=HEXAGONAL_PRISM, count) => {
                return Err(format!("has {count} points, which its type does not"));
            }
            _ => return Err(format!("has the type {kind}; only linear cells, polygons and polyhedra are read")),
        };
        let most = if self.dimension == 2 { MOST_SIDES } else { MOST_FACE_CORNERS };
        if faces.len() > MOST_SIDES || faces.iter().any(|face| face.len() > most) {
            return Err(format!("passes the limit of {MOST_SIDES} sides, or of {MOST_FACE_CORNERS} to a face"));
        }
        if faces.is_empty()
            || faces
                .iter()
                .any(|face| face.len() < 3 || (1..face.len()).any(|place| face[..place].contains(&face[place])))
        {
            return Err("repeats a point, or has fewer than three".into());
        }
        if self.dimension == 3 {
            orient(&mut faces)?;
        }
        for _ in 0..2 {
            match self.dimension {
                2 => self.add_polygon(&faces[0]),
                _ => self.add_polyhedron(faces.iter().map(Vec::as_slice)),
            }
            if self.volume(self.cell_count() - 1) >= 0.0 {
                return Ok(self.check(self.cell_count() - 1)?);
            }
            self.remove_last();
            faces.iter_mut().for_each(|face| face.reverse());
        }
        Err("has no volume".into())
    }

    /// From the number of faces, and each face's number of points and those points.
    fn split(&self, listed: &[i64]) -> Option<Vec<Vec<u32>>> {
        let ((&count, mut rest), mut faces) = (listed.split_first()?, Vec::new());
        while let Some((&length, later)) = rest.split_first() {
            let face;
            (face, rest) = later.split_at_checked(usize::try_from(length).ok()?)?;
            faces.push(self.known(face)?);
        }
        (faces.len() as i64 == count).then_some(faces)
    }
}
