//! A closed surface of triangles in a grid's box.

use std::borrow::Cow;

use nalgebra::Vector3;

use crate::grid::Grid;
use crate::ranks;

/// Closed, manifold, and counterclockwise seen from outside.
#[derive(Clone, Debug)]
pub struct Surface {
    pub grid: Grid,
    /// In cells from the grid's origin, so that single precision does however far away that lies.
    pub vertices: Vec<Vector3<f32>>,
    pub triangles: Vec<[u32; 3]>,
    /// The triangles before this one sample a smooth surface. The others lie flat on walls of the domain.
    pub first_flat: usize,
}

impl Surface {
    /// In the case's coordinates.
    pub fn position(&self, vertex: u32) -> [f64; 3] {
        let in_cells = self.vertices[vertex as usize];
        std::array::from_fn(|axis| self.grid.origin[axis] + f64::from(in_cells[axis]) * self.grid.spacing[axis])
    }

    /// The first rank's, where the others have an empty one.
    pub fn on_all_ranks(&self) -> Cow<'_, Self> {
        if !ranks::are_several() {
            return Cow::Borrowed(self);
        }
        let (mut places, mut triangles) = (Vec::<[f32; 3]>::new(), Vec::new());
        ranks::share(&Vec::from_iter(self.vertices.iter().map(|&vertex| vertex.into())), &mut places);
        ranks::share(&self.triangles, &mut triangles);
        let first_flat = ranks::largest(self.first_flat as f64) as usize;
        Cow::Owned(Self {
            grid: self.grid,
            vertices: places.into_iter().map(Vector3::from).collect(),
            triangles,
            first_flat,
        })
    }

    pub fn volume(&self) -> f64 {
        enclosed_volume(&self.vertices, self.triangles.iter().copied()) * self.grid.cell_volume()
    }

    /// The polygons of which a surface in one layer of cells is the extrusion. Material lies to their left.
    pub fn outline(&self) -> Vec<Vec<[f64; 2]>> {
        let on_top = |vertex: u32| self.vertices[vertex as usize].z > 0.5;
        let mut following = vec![None; self.vertices.len()];
        for &[a, b, c] in &self.triangles {
            for [from, to, apex] in [[a, b, c], [b, c, a], [c, a, b]] {
                if on_top(from) && on_top(to) && !on_top(apex) {
                    following[to as usize] = Some(from);
                }
            }
        }
        let mut polygons = Vec::new();
        for start in 0..following.len() {
            let mut ring = Vec::new();
            let mut vertex = start;
            while let Some(next) = following[vertex].take() {
                let [x, y, _] = self.position(next);
                ring.push([x, y]);
                vertex = next as usize;
            }
            if !ring.is_empty() {
                polygons.push(without_straight_runs(&ring));
            }
        }
        polygons
    }
}

/// By the divergence theorem, as the signed prisms between the triangles and the plane z = 0.
pub(super) fn enclosed_volume(vertices: &[Vector3<f32>], triangles: impl Iterator<Item = [u32; 3]>) -> f64 {
    let prism = |triangle: [u32; 3]| {
        let [a, b, c] = triangle.map(|vertex| vertices[vertex as usize].cast::<f64>());
        (b - a).cross(&(c - a)).z * (a.z + b.z + c.z)
    };
    triangles.map(prism).sum::<f64>() / 6.0
}

fn without_straight_runs(ring: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let count = ring.len();
    let turns = |&index: &usize| {
        let [before, here, after] = [count - 1, 0, 1].map(|step| ring[(index + step) % count]);
        (0..2).all(|axis| before[axis] != here[axis] || here[axis] != after[axis])
    };
    (0..count).filter(turns).map(|index| ring[index]).collect()
}
