//! What `solve` and `mesh` do before they mesh a model, and what they say of the mesh.

use super::setup::Setup;
use crate::analysis::Given;
use crate::analysis::model::Model;
use crate::analysis::solution::Solution;
use crate::analysis::tetrahedra::{Meshed, of_densities, of_fractions};
use crate::design::boundary;
use crate::error::Result;
use crate::geometry::cube::share_in;
use crate::geometry::implicit::Implicit;
use crate::material::Simp;
use crate::mesh::curved;
use crate::mesh::simplex::{NodalField, Simplices};
use crate::mesh::sizes::from_hessian;
use crate::output::StoredDesign;

/// Solves that place the vertices, and their tolerance.
const ADAPTATIONS: usize = 2;
const ADAPTING_TOLERANCE: f64 = 1e-5;

/// The share by which a mesh may miss a load's area, and the design's volume, without a word.
const AREA_SLACK: f64 = 0.25;
const VOLUME_SLACK: f64 = 0.05;

/// Where the model is meshed, a design without a level set gets that of its surface, and the densities that go with it.
pub fn adopt(model: &mut Model, design: StoredDesign) -> Option<StoredDesign> {
    let Some(sampling) = model.blueprint().map(|blueprint| blueprint.mold.grid).filter(|_| design.level_set.is_none())
    else {
        return Some(design);
    };
    // The solid domain that `solve` has stored has its own exact shape.
    if design.fractions.is_empty() && Solution::is_solid_domain(model, &design.density) {
        return None;
    }
    let (grid, edge) = (model.grid, model.grid.longest_edge());
    let body = design
        .outline
        .as_ref()
        .and_then(|outline| boundary::body(model, outline, &design.density).ok()?.extruded(&grid));
    let shape = of_densities(model, &design.density, body, &sampling);
    let level = Vec::from_iter(
        (0..grid.node_count()).map(|node| (shape.level(grid.node_position(grid.node_at(node)).into()) / edge) as f32),
    );
    let density = (0..grid.cell_count())
        .map(|cell| model.cell_role[cell].density(|| share_in(&grid, &level, cell).into()) as f32)
        .collect();
    if let Some(blueprint) = model.blueprint_mut() {
        blueprint.design = Some(shape);
        if !design.fractions.is_empty() {
            blueprint.mold.materials = of_fractions(&grid, &design.fractions);
        }
    }
    Some(StoredDesign {
        density,
        level_set: Some(level),
        outline: None,
        simp: Some(Simp { penalty: 1.0, floor: 0.0 }),
        ..design
    })
}

/// Gives the elements sizes that follow the solution, if the mesh asks for a count of vertices.
pub fn adapt(Setup { case, device, model, .. }: &mut Setup, given: &Given) -> Result<()> {
    let Some(recipe) = model.blueprint().map(|blueprint| blueprint.mold.recipe) else { return Ok(()) };
    let Some(vertices) = recipe.vertices else { return Ok(()) };
    for _ in 0..ADAPTATIONS {
        let mut analysis = given.open(device, model, &case.solver())?;
        analysis.update()?;
        let Some(found) = analysis.conclude(model, ADAPTING_TOLERANCE, true, &mut None)?.simplices else { break };
        let (mesh, limits) = (&found.meshed.cast.mesh, [recipe.settings.least_size, recipe.settings.most_size]);
        let of_case = found.load_cases.iter().map(|case| {
            from_hessian(
                mesh,
                &Vec::from_iter((0..mesh.nodes.len()).map(|node| case.fields.at_node(node))),
                vertices,
                limits,
            )
        });
        let sizes = of_case.reduce(|least, next| least.into_iter().zip(next).map(|(a, b)| a.min(b)).collect());
        if let Some(blueprint) = model.blueprint_mut() {
            blueprint.mold.sizes = sizes.map(|sizes| NodalField::new(mesh.clone(), sizes));
        }
    }
    Ok(())
}

/// Tells of the mesh that a solution is on, if it has one.
pub fn announce(model: &Model, solution: &Solution) {
    let Some(meshed) = solution.simplices.as_ref().map(|own| &own.meshed) else { return };
    let mesh = &meshed.cast.mesh;
    tracing::info!("the mesh has {}", counts(mesh));
    let volume = model.grid.thickness() * (0..mesh.cells.len()).map(|cell| curved::volume(mesh, cell)).sum::<f64>();
    warn_of_flaws(model, meshed, [volume, solution.volume]);
}

pub fn counts(mesh: &Simplices) -> String {
    let noun = if mesh.dimension == 2 { "triangles" } else { "tetrahedra" };
    format!("{} {noun} of order {}, {} nodes", mesh.cells.len(), mesh.order, mesh.nodes.len())
}

/// `volumes` are the mesh's and the design's.
pub fn warn_of_flaws(model: &Model, meshed: &Meshed, volumes: [f64; 2]) {
    if meshed.dropped > 0 {
        tracing::warn!("pieces that nothing holds are left out of the mesh: {}", meshed.dropped);
    }
    let Some(blueprint) = model.blueprint() else { return };
    for (load, size) in blueprint.loads.iter().zip(&meshed.sizes).filter(|(load, _)| !load.amount.follows_material()) {
        if *size > 0.0 && (size / load.size - 1.0).abs() > AREA_SLACK {
            let (name, percent) = (&blueprint.mold.patches[load.patch].name, 100.0 * size / load.size);
            tracing::warn!("the mesh has {percent:.0} % of what {name} acts on");
        }
    }
    if (volumes[0] / volumes[1] - 1.0).abs() > VOLUME_SLACK {
        let percent = 100.0 * volumes[0] / volumes[1];
        tracing::warn!(
            "the mesh holds {percent:.0} % of the volume: the shape is gray, or too fine for the cells or the tolerance"
        );
    }
}
