//! What the virtual element needs to know of each cell (Chi, Beirão da Veiga and Paulino 2017, section 3).

use nalgebra::Matrix3;

use super::{Mesh, Ragged};
use crate::geometry::triangle::Point;

#[derive(Clone, Debug, Default)]
pub struct Shapes {
    /// By cell. In 2D a volume is an area.
    pub volumes: Vec<f64>,
    pub centroids: Vec<Point>,
    /// In the order of the mesh's.
    pub corners: Vec<Corner>,
    /// By vertex: each cell that has it, with the number of that corner in the cell.
    pub around: Ragged<[u32; 2]>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Corner {
    /// From the mean of its cell's corners.
    pub offset: Point,
    /// The mean gradient of its shape function.
    pub slope: Point,
    /// See [`Corner::remainder`].
    pub lever: Point,
}

impl Corner {
    /// The linear projection leaves a remainder of a field at each of a cell's `count` corners. This is an entry of the
    /// matrix that sums their squares, between two different corners.
    pub fn remainder(&self, other: &Self, count: usize) -> f64 {
        self.lever.dot(&other.slope) + other.lever.dot(&self.slope) - (count as f64).recip()
    }
}

impl Shapes {
    pub fn of(mesh: &Mesh) -> Self {
        let mut shapes = Self::default();
        shapes.follow(mesh);
        shapes
    }

    /// Keeps its memory. Every cell has a volume.
    pub fn follow(&mut self, mesh: &Mesh) {
        let Self { volumes, centroids, corners, around } = self;
        volumes.clear();
        centroids.clear();
        corners.clear();
        for (cell, vertices) in mesh.corners.iter().enumerate() {
            let (center, mut volume, mut moment) = (mesh.center(cell), 0.0, Point::zeros());
            for (facet, part) in mesh.cones(cell) {
                let sum = facet.ends[0] + facet.ends[1] + facet.hub * (mesh.dimension - 2) as f64;
                (volume, moment) = (volume + part, moment + sum * (part / (mesh.dimension + 1) as f64));
            }
            volumes.push(volume);
            centroids.push(center + moment / volume);

            let corner =
                |&vertex: &u32| Corner { offset: mesh.vertices[vertex as usize] - center, ..Corner::default() };
            corners.extend(vertices.iter().map(corner));
            let own = &mut corners[mesh.corners.range(cell)];
            for face in mesh.faces(cell) {
                mesh.weigh_face(cell, face, |corner, part| own[corner].slope += part / volume);
            }
            let spread: Matrix3<f64> = own.iter().map(|corner| corner.offset * corner.offset.transpose()).sum();
            own.iter_mut().for_each(|corner| corner.lever = 0.5 * spread * corner.slope - corner.offset);
        }
        let uses = mesh.corners.iter().zip(0..).flat_map(|(vertices, cell)| {
            vertices.iter().zip(0..).map(move |(&vertex, corner)| (vertex as usize, [cell, corner]))
        });
        around.deal(mesh.vertices.len(), uses);
    }

    /// A cell's vertices, each with its weight in the linear projection of a field at a point.
    pub fn weights_at<'a>(&'a self, mesh: &'a Mesh, cell: usize, at: Point) -> impl Iterator<Item = (usize, f64)> + 'a {
        let (vertices, offset) = (&mesh.corners[cell], at - mesh.center(cell));
        let corners = vertices.iter().zip(&self.corners[mesh.corners.range(cell)]);
        corners.map(move |(&vertex, corner)| {
            (vertex as usize, (vertices.len() as f64).recip() + corner.slope.dot(&offset))
        })
    }

    /// A cell's mean gradient of a field on the vertices, by component and axis.
    pub fn gradient(&self, mesh: &Mesh, cell: usize, values: &[[f64; 3]]) -> Matrix3<f64> {
        let (vertices, value) = (&mesh.corners[cell], |vertex: u32| Point::from(values[vertex as usize]));
        let corners = vertices.iter().zip(&self.corners[mesh.corners.range(cell)]);
        corners.map(|(&vertex, corner)| (value(vertex) - value(vertices[0])) * corner.slope.transpose()).sum()
    }
}
