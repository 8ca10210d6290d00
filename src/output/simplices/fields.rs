//! design.vtu and field.png of an analysis on triangles or tetrahedra, and what the summary says of the mesh.

use std::io::Write;

use serde_json::Value;

use super::Quality;
use crate::analysis::model::{Model, Physics};
use crate::analysis::solution::{SimplexSolution, Solution};
use crate::error::Result;
use crate::formats::vti::Array;
use crate::formats::vtu;
use crate::mesh::curved::range;
use crate::mesh::simplex::Simplices;
use crate::output::design_file::{arrays_of, suffixes};
use crate::output::picture::{encoded, of_field};
use crate::output::store::{self, Store};

/// That of the field at the nodes, in files and in pictures.
fn names(model: &Model) -> [&'static str; 2] {
    if model.physics == Physics::Solid { ["von_mises", "von Mises stress"] } else { ["heat_flux_size", "heat flux"] }
}

pub fn stage(store: &mut Store, model: &Model, solution: &Solution, own: &SimplexSolution) -> Result<()> {
    let (mesh, [name, title], mut cell_arrays, mut point_arrays) =
        (&own.meshed.cast.mesh, names(model), Vec::new(), Vec::new());
    for (case, suffix) in suffixes(solution).map(|(number, suffix)| (&own.load_cases[number], suffix)) {
        let (in_cells, at_nodes) = arrays_of(&case.fields, &suffix);
        cell_arrays.push(in_cells);
        point_arrays.extend([at_nodes, Array::doubles(&format!("{name}{suffix}"), &case.intensity)]);
    }
    let materials = Vec::from_iter(mesh.cells.labels.iter().map(|&label| label as f32));
    cell_arrays.push(Array::singles("material", &materials));
    let bare = Simplices {
        nodes: mesh.nodes.clone(),
        cells: mesh.cells.clone(),
        ..Simplices::new(mesh.dimension, mesh.order)
    };
    store
        .stage(store::MESH, |out| vtu::write(out, &bare.to_labelled(Vec::new()).cells, &cell_arrays, &point_arrays))?;
    let picture = encoded(&of_field(mesh, &own.load_cases[0].intensity, title))?;
    store.stage(store::FIELD_PICTURE, |out| out.write_all(&picture))
}

/// The field's range is its true one, between the nodes too, and over all load cases.
pub fn summary(model: &Model, own: &SimplexSolution) -> Value {
    let mesh = &own.meshed.cast.mesh;
    let mut report = Quality::of(mesh, model.grid.thickness()).report;
    let ranges = own.load_cases.iter().map(|case| range(mesh, &case.intensity));
    let [low, high] = ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or_default();
    report.insert(names(model)[0].into(), [low.max(0.0), high].into());
    report.into()
}
