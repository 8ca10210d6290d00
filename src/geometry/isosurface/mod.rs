//! The surface of a level set: in each cell the fans of [`cube`], and walls where the material meets a closed cell or the
//! box. A 2D grid is one layer of cells with the same levels below and above, and comes out extruded.

mod body;
mod domain;
#[cfg(test)]
mod tests;
mod walls;

use std::array::from_fn;
use std::collections::HashMap;

use nalgebra::Vector3;

pub use body::Content;

use super::contour::rounding_in_cells;
use super::cube::{self, EDGES, Loops};
use super::surface::Surface;
use super::weld;
use crate::grid::{Grid, Piece};
use crate::ranks;
use body::Body;
pub use domain::TAPER;

/// In cells. A loop that is this near to a plane needs no hub.
const FLATNESS: f32 = 0.01;

/// `level` is per node. `shares` has the domain's share of each cell, or is empty if the domain cuts none.
///
/// Among several ranks, `level` is for each one's [`Piece`], and the first gets the surface.
pub fn isosurface(grid: &Grid, level: &[f32], shares: &[f32], content: impl Fn(usize) -> Content) -> Surface {
    let body = Body::new(grid, level, shares, content);
    let clearance = (4.0 * rounding_in_cells(grid)).clamp(1e-3, 0.25) as f32;
    let mut builder =
        Builder { body: &body, clearance, numbers: HashMap::new(), vertices: Vec::new(), triangles: Vec::new() };
    body.open_cells().for_each(|cell| builder.add_fans(cell));
    let first_flat = builder.triangles.len();
    builder.add_walls();
    let Builder { numbers, vertices, triangles, .. } = builder;
    let surface = Surface { grid: *grid, vertices, triangles, first_flat };
    if ranks::are_several() { gathered(surface, &numbers, &body.piece) } else { surface }
}

/// By their node and the axis of the edge that leads up from it, if any.
type Numbers = HashMap<([u32; 3], Option<u8>), u32>;

fn gathered(part: Surface, numbers: &Numbers, piece: &Piece) -> Surface {
    let shift = Vector3::from(weld::shift(piece));
    // A hub is no other rank's, and lies inside its cell.
    let hub = |(at, number): (&Vector3<f32>, u32)| (at.map(|at| at as u32) + shift).push(number);
    let mut keys = Vec::from_iter(part.vertices.iter().zip(4..).map(hub));
    for (&(node, axis), &number) in numbers {
        keys[number as usize] = (Vector3::from(node) + shift).push(axis.unwrap_or(3).into());
    }
    let faces =
        part.triangles.iter().enumerate().map(|(at, &[a, b, c])| [a, b, c, c, u32::from(at >= part.first_flat)]);
    let (vertices, mut faces) =
        weld::weld::<[f32; 3]>(faces.collect(), |at| (keys[at].into(), (part.vertices[at] + shift.cast()).into()));
    faces.sort_by_key(|face| face[4]);
    Surface {
        grid: part.grid,
        vertices: vertices.into_iter().map(|(_, at)| at.into()).collect(),
        first_flat: faces.partition_point(|face| face[4] == 0),
        triangles: faces.into_iter().map(|[a, b, c, ..]| [a, b, c]).collect(),
    }
}

struct Builder<'a> {
    body: &'a Body,
    /// How far a crossing stays from the ends of its edge, so that no vertices coincide in single precision.
    clearance: f32,
    /// Of the vertices that cells share.
    numbers: Numbers,
    vertices: Vec<Vector3<f32>>,
    triangles: Vec<[u32; 3]>,
}

fn corner_of(cell: [usize; 3], corner: usize) -> [usize; 3] {
    from_fn(|axis| cell[axis] + (corner >> axis & 1))
}

impl Builder<'_> {
    /// On a node, or where the edge from it along `axis` leaves the material.
    fn vertex(&mut self, node: [usize; 3], axis: Option<u8>) -> u32 {
        *self.numbers.entry((node.map(|index| index as u32), axis)).or_insert_with(|| {
            let mut place = Vector3::from(node).cast();
            if let Some(axis) = axis.map(usize::from) {
                let crossing = self.body.crossing([node, corner_of(node, 1 << axis)]);
                place[axis] += crossing.clamp(self.clearance, 1.0 - self.clearance);
            }
            self.vertices.push(place);
            self.vertices.len() as u32 - 1
        })
    }

    fn crossing(&mut self, cell: [usize; 3], edge: u8) -> u32 {
        self.vertex(corner_of(cell, EDGES[usize::from(edge)][0]), Some(edge / 4))
    }

    fn add_fans(&mut self, cell: [usize; 3]) {
        let origin = Vector3::from(cell).cast::<f32>();
        for edges in Loops::of(&from_fn(|corner| self.body.level(corner_of(cell, corner)))).iter() {
            let ring: Vec<u32> = edges.iter().map(|&edge| self.crossing(cell, edge)).collect();
            let points: Vec<_> = ring.iter().map(|&vertex| self.vertices[vertex as usize] - origin).collect();
            if ring.len() == 3 || is_flat(&points) {
                self.add_polygon(&ring);
            } else {
                let (hub, margin) = (self.vertices.len() as u32, 0.25 * self.clearance);
                self.vertices.push(origin + cube::hub(&points).map(|place| place.clamp(margin, 1.0 - margin)));
                self.triangles.extend((0..ring.len()).map(|at| [hub, ring[at], ring[(at + 1) % ring.len()]]));
            }
        }
    }

    /// It is convex.
    fn add_polygon(&mut self, ring: &[u32]) {
        self.triangles.extend(ring[1..].windows(2).map(|pair| [ring[0], pair[0], pair[1]]));
    }
}

/// Whether a fan from the first point of a loop would lie in one plane, with no fold, and no edge in a face of the cell.
fn is_flat(points: &[Vector3<f32>]) -> bool {
    let first = points[0];
    let areas = || points[1..].windows(2).map(|pair| (pair[0] - first).cross(&(pair[1] - first)));
    let normal = areas().sum::<Vector3<f32>>().normalize();
    let shares_a_face =
        |point: &Vector3<f32>| (0..3).any(|axis| point[axis] == first[axis] && first[axis].fract() == 0.0);
    points.iter().all(|point| (point - first).dot(&normal).abs() < FLATNESS)
        && areas().all(|area| area.dot(&normal) > 0.9 * area.norm())
        && !points[2..points.len() - 1].iter().any(shares_a_face)
}
