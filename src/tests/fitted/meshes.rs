//! Meshes of concave cells, as files.

use std::fs::File;

use tempfile::TempDir;

use crate::formats::vtu::{self, Cells};
use crate::geometry::triangle::Point;
use crate::mesh::Mesh;
use crate::tests::noise;

/// A box of octagons, each with two sides dented and two bulging by `dent` cells. In 3D they are prisms along z, whose inner
/// vertices are shaken, so that their faces are warped.
pub fn dented(counts: &[usize], origin: [f64; 3], size: [f64; 3], dent: f64) -> Mesh {
    let (mut mesh, layers) = (Mesh::new(counts.len()), counts.get(2).copied().unwrap_or(0));
    let [across, up] = [2 * counts[0] + 1, 2 * counts[1] + 1];
    for (number, [i, j, k]) in crate::mesh::cells_of([[0; 3], [across, up, layers + 1]]).enumerate() {
        let is_inner = [(i, across), (j, up)].map(|(at, count)| f64::from(at > 0 && at + 1 < count));
        let shake = 0.6 * dent * (noise(number, 0) - 0.5) * f64::from(k > 0 && k < layers);
        let place = [
            0.5 * i as f64 + dent * is_inner[0] * (j % 2) as f64,
            0.5 * j as f64 + dent * is_inner[1] * (i % 2) as f64,
            k as f64 + shake,
        ];
        mesh.vertices.push(Point::from_fn(|axis, _| {
            counts.get(axis).map_or(0.0, |&count| origin[axis] + place[axis] * size[axis] / count as f64)
        }));
    }
    for [i, j, k] in crate::mesh::cells_of([[0; 3], [counts[0], counts[1], layers.max(1)]]) {
        let steps = [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [0, 1]]
            .into_iter()
            .step_by(if dent == 0.0 { 2 } else { 1 });
        let ring =
            |k: usize| Vec::from_iter(steps.clone().map(|[a, b]| (2 * i + a + across * (2 * j + b + up * k)) as u32));
        let (low, high) = (ring(k), ring(k + 1));
        if layers == 0 {
            mesh.add_polygon(&low);
            continue;
        }
        let walls =
            (0..low.len()).map(|a| (a, (a + 1) % low.len())).map(|(a, b)| vec![low[a], low[b], high[b], high[a]]);
        let faces = Vec::from_iter(walls.chain([low.iter().rev().copied().collect(), high.clone()]));
        mesh.add_polyhedron(faces.iter().map(Vec::as_slice));
    }
    mesh.drop_unused_vertices();
    mesh
}

pub struct Saved(TempDir);

impl Saved {
    pub fn new(cells: &Cells) -> Self {
        let folder = tempfile::tempdir().unwrap();
        vtu::write(File::create(folder.path().join("mesh.vtu")).unwrap(), cells, &[], &[]).unwrap();
        Self(folder)
    }

    /// The override that gives a case the mesh, in plane strain if it is 2D.
    pub fn grid(&self, dimension: usize) -> String {
        format!(
            "grid={{ mesh = '{}'{} }}",
            self.0.path().join("mesh.vtu").display(),
            if dimension == 2 { ", plane = 'strain'" } else { "" }
        )
    }
}
