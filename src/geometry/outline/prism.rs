//! An outline, extruded by the grid's thickness.

use nalgebra::Vector3;
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::{Cover, Outline};
use crate::geometry::surface::Surface;
use crate::grid::Grid;

/// Along the box's longer side, the most nodes that the faces get as vertices. A page shows fields at those.
const MOST_NODES: usize = 200;

impl Outline {
    /// Its sides are the segments themselves. `None` if it is tangled.
    pub fn extruded(&self, grid: &Grid) -> Option<Surface> {
        let mut mesh = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
        let rim = self.vertices.iter().map(|vertex| mesh.insert(Point2::new(vertex.x, vertex.y)).ok());
        let rim: Vec<_> = rim.collect::<Option<_>>()?;
        for [from, to] in self.segments() {
            mesh.can_add_constraint(rim[from], rim[to]).then(|| mesh.add_constraint(rim[from], rim[to]))?;
        }
        let (cover, stride) = (Cover::of(grid, self), grid.cells[0].max(grid.cells[1]).div_ceil(MOST_NODES));
        for node in (0..grid.node_count()).map(|node| grid.node_at(node)) {
            let inner = grid.cells_around(node).filter(|&(cell, _)| cover.is_inner[grid.cell_index(cell)]);
            if node[0] % stride == 0 && node[1] % stride == 0 && inner.count() == 4 {
                mesh.insert(Point2::new(node[0] as f64, node[1] as f64)).ok()?;
            }
        }

        let edges = self.segments().map(|[from, to]| mesh.get_edge_from_neighbors(rim[from], rim[to]));
        let (mut front, mut is_taken) = (edges.collect::<Option<Vec<_>>>()?, vec![false; mesh.num_all_faces()]);
        let (count, mut triangles) = (mesh.num_vertices() as u32, Vec::new());
        while let Some(edge) = front.pop() {
            let face = edge.face().as_inner()?;
            if !std::mem::replace(&mut is_taken[face.fix().index()], true) {
                let [a, b, c] = face.vertices().map(|vertex| vertex.fix().index() as u32);
                triangles.extend([[a, c, b], [a + count, b + count, c + count]]);
                let open = face.adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
                front.extend(open.map(|edge| edge.rev()));
            }
        }
        let first_flat = triangles.len();
        for [from, to] in self.segments().map(|ends| ends.map(|vertex| rim[vertex].index() as u32)) {
            triangles.extend([[from, to, to + count], [from, to + count, from + count]]);
        }
        let layer =
            |z: f32| mesh.vertices().map(move |at| Vector3::new(at.position().x as f32, at.position().y as f32, z));
        Some(Surface { grid: *grid, vertices: layer(0.0).chain(layer(1.0)).collect(), triangles, first_flat })
    }
}
