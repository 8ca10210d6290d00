//! Loads as forces on a mesh's vertices.

use super::selection::{Selection, Spread};
use crate::analysis::cover::Measure;
use crate::analysis::loads::{NodalForces, Resultant};
use crate::case::forces::Footprint;
use crate::case::loads::{LoadEntry, LoadKind};
use crate::case::materials::MaterialEntry;
use crate::case::words::counted;
use crate::error::Result;

impl LoadEntry {
    /// With a description. `material` gives that of a cell.
    pub(super) fn on_mesh<'a>(
        &self,
        selection: &Selection,
        material: impl Fn(usize) -> &'a MaterialEntry,
    ) -> Result<(NodalForces, String)> {
        let (mesh, mut forces) = (&selection.polytopes.mesh, NodalForces::new());
        let selected = match self.kind {
            LoadKind::NodalForce => {
                forces
                    .extend(selection.vertices(&self.selector)?.into_iter().map(|vertex| (vertex, self.value.into())));
                counted(forces.len(), "node")
            }
            LoadKind::BodyForce | LoadKind::Gravity => {
                let cells = selection.cells(&self.selector)?;
                let density = |cell: usize| {
                    if self.kind == LoadKind::Gravity { material(cell).material.density } else { Some(1.0) }
                };
                if let Some(&cell) = cells.iter().find(|&&cell| density(cell).is_none()) {
                    return Err(self.lacks(material(cell), "density"));
                }
                for &cell in &cells {
                    let value = self.value.component_mul(
                        &self.profile_at(selection.polytopes.shapes.centroids[cell].into(), mesh.dimension)?,
                    );
                    selection.over_cells(&[cell], |_, vertex, size| {
                        forces.push((vertex, (value * size * density(cell).unwrap_or(0.0)).into()))
                    });
                }
                counted(cells.len(), "cell")
            }
            _ => {
                let Spread { rank, count, is_on_surface, parts } = selection.contact(&self.selector)?;
                let points = Vec::from_iter(parts.iter().map(|&(vertex, part, _)| (mesh.vertices[vertex], part)));
                let measure = Measure { count, ..Measure::of_points(&points) };
                let footprint = Footprint { dimension: mesh.dimension, rank, is_on_surface, measure };
                let intensity = self.intensity(&footprint)?;
                forces.extend(parts.iter().map(|&(vertex, part, normal)| {
                    (vertex, (part * intensity.at(mesh.vertices[vertex], normal)).into())
                }));
                footprint.describe()
            }
        };
        let resultant = Resultant::of(forces.iter().map(|&(vertex, force)| (mesh.vertices[vertex].into(), force)));
        Ok((forces, format!("{selected}: {}", self.describe(resultant, mesh.dimension))))
    }
}
