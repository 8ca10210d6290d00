//! `grid.mesh`: a case on the polygons or polyhedra of a VTU file. The grid then only preconditions the mesh, and shows it.

mod loads;
mod model;
mod selection;

use std::array::from_fn;

use super::document::Node;
use super::meshes::Meshes;
use super::source::Place;
use super::words::vector;
use crate::error::Result;
use crate::formats::vtu;
use crate::geometry::bounds::Bounds;
use crate::mesh::{Fault, Mesh, Shapes};

pub const KEY: &str = "grid.mesh";

/// What the mesh itself says, or has no use for.
const REPLACED: [&str; 8] = [
    "grid.size",
    "grid.origin",
    "grid.periodic",
    "domain",
    "keep.0",
    "analysis.discretization",
    "stage.0",
    "analysis.times",
];

#[derive(Debug)]
pub struct MeshEntry {
    mesh: Mesh,
    shapes: Shapes,
    /// By cell, its number in the file.
    numbers: Vec<usize>,
    place: Place,
}

impl MeshEntry {
    pub fn read(root: &Node, meshes: &Meshes) -> Result<Option<Self>> {
        let Some(node) = root.get(KEY) else { return Ok(None) };
        let pads = ["support", "load"].iter().flat_map(|table| root.list(table)).map(|entry| entry.get("keep"));
        if let Some(other) = REPLACED.map(|key| root.get(key)).into_iter().chain(pads).flatten().next() {
            return Err(other.place.reject("cannot go with `grid.mesh`, which gives the body and its cells"));
        }
        let path = meshes.locate(node.as_text().unwrap_or_default());
        let refuse = |cause: &dyn std::fmt::Display| {
            node.place.refuse(format_args!("cannot use the mesh {}: {cause}", path.display()))
        };
        let (mesh, numbers) = Mesh::from_vtk(&vtu::read(&path).map_err(|error| refuse(&error))?)
            .map_err(|fault| refuse(&describe(&fault)))?;
        if numbers.is_empty() {
            return Err(refuse(&"it has no polygons and no polyhedra"));
        }
        if let Err([cell, other]) = mesh.surface() {
            let reason = format!("overlaps cell {}: one of them is folded over, or listed twice", numbers[other]);
            return Err(refuse(&describe(&Fault { cell: numbers[cell], at: Some(mesh.center(cell)), reason })));
        }
        Ok(Some(Self { shapes: Shapes::of(&mesh), mesh, numbers, place: node.place.clone() }))
    }

    pub fn dimension(&self) -> usize {
        self.mesh.dimension
    }

    /// The origin and the size of the box around it.
    pub fn extent(&self) -> ([f64; 3], [f64; 3]) {
        let bounds = Bounds::around(self.mesh.vertices.iter().copied());
        (bounds.low, from_fn(|axis| bounds.length(axis)))
    }

    /// That of its mean cell, unless the box would then have far more of those.
    pub fn cell_size(&self) -> f64 {
        let whole: f64 = self.extent().1[..self.dimension()].iter().product();
        (self.shapes.volumes.iter().sum::<f64>().max(whole / 16.0) / self.numbers.len() as f64)
            .powf((self.dimension() as f64).recip())
    }
}

fn describe(Fault { cell, at, reason }: &Fault) -> String {
    format!("its cell {cell}{} {reason}", at.map(|at| format!(", at {},", vector(at.as_slice()))).unwrap_or_default())
}
