//! `[mesh]` and `discretization = "tetrahedra"`: what a mesh is made from, and what cannot go with an analysis on it.

use std::sync::Arc;

use super::Case;
use super::document::Node;
use super::loads::{LoadEntry, LoadKind};
use super::trimming::refuse_unfitted;
use crate::analysis::model::{Fitting, Model};
use crate::analysis::selection::Solid;
use crate::analysis::tetrahedra::{Amount, Blueprint, Load};
use crate::error::{Error, Result};
use crate::geometry::triangle::Point;
use crate::mesh::mold::{Method, Mold, Patch, Recipe, Wishes};

pub fn choice(root: &Node) -> Option<&Node> {
    root.get("analysis.discretization").filter(|node| node.as_text() == Some("tetrahedra"))
}

impl Case {
    /// Those of `[mesh]`, where the flags leave them open.
    pub fn mesh_wishes(&self, flags: Wishes) -> Wishes {
        let number = |key: &str| self.root.number(&format!("mesh.{key}"));
        Wishes {
            method: flags.method.or(self.root.text("mesh.method").and_then(Method::named)),
            order: flags.order.or(number("order").map(|order| order as usize)),
            cell_size: flags.cell_size.or(number("cell_size")),
            tolerance: flags.tolerance.or(number("tolerance")),
            min_size: flags.min_size.or(number("min_size")),
            max_size: flags.max_size.or(number("max_size")),
            gradation: flags.gradation.or(number("gradation")),
            ridge_angle: flags.ridge_angle.or(number("ridge_angle")),
            vertices: flags.vertices.or(number("vertices")),
            keeps_void: flags.keeps_void,
        }
    }

    /// Refuses a case that has no shape on a grid.
    pub fn check_meshable(&self) -> Result<()> {
        match self.root.get(super::imported::KEY) {
            Some(node) => {
                Err(node.place.reject("is a mesh already; name that file to `trabec mesh`, and not the case"))
            }
            None => Ok(()),
        }
    }

    /// `None` if the case does not ask for it.
    pub(super) fn tetrahedra(&self, model: &Model) -> Result<Option<Fitting>> {
        let Some(choice) = choice(&self.root) else { return Ok(None) };
        refuse_unfitted(&self.root, model, choice, "tetrahedra")?;
        let refuse = |(key, reason): (&str, String)| self.refuse_mesh(key, &reason);
        let recipe =
            self.mesh_wishes(Wishes::default()).recipe_in(&model.grid, model.domain_cells()).map_err(refuse)?;
        Ok(Some(Fitting::Tetrahedra(Arc::new(self.blueprint(model, recipe)?))))
    }

    /// `reason` follows the name of a key of `[mesh]`.
    pub fn refuse_mesh(&self, key: &str, reason: &str) -> Error {
        self.refuse(&format!("mesh.{key}"), &format!("`mesh.{key}` {reason}"))
    }

    /// Loads that are strains have no patch.
    pub fn blueprint(&self, model: &Model, recipe: Recipe) -> Result<Blueprint> {
        let (solid, grid) =
            (self.domain.solid(&model.grid, &model.cell_role, &model.cell_share), recipe.grid(&model.grid));
        let (mut patches, mut samples, mut loads) = (Vec::new(), Vec::new(), Vec::new());
        let subdivisions = (model.grid.longest_edge() / recipe.settings.least_size).ceil().min(4.0) as usize;
        for support in self.supports.iter().filter(|_| !model.is_magnetic()) {
            let (selector, cover) = (&support.selector, support.selector.contact(solid)?);
            let (is_on_surface, fills) = (cover.meets_surface(), selector.volume(solid)?.is_some());
            patches.push(Patch { name: support.name.clone(), region: selector.region.clone(), is_on_surface, fills });
            samples.push(if fills { Vec::new() } else { cover.samples(1).map_err(|fault| selector.fault(fault))? });
        }
        let entries =
            self.load_groups.iter().zip(0..).flat_map(|(group, case)| group.loads.iter().map(move |load| (load, case)));
        for (entry, case) in entries.filter(|_| !model.is_magnetic()) {
            let Some((patch, own, amount, size)) = entry.on_tetrahedra(solid, subdivisions)? else { continue };
            loads.push(Load { case, patch: patches.len(), amount, size });
            patches.push(patch);
            samples.push(own);
        }
        let materials = Vec::from_iter(self.materials.iter().map(|entry| entry.selector.region.clone()));
        let materials = if model.has_candidates() { &[] } else { &materials[..] };
        Ok(Blueprint::new(Mold::new(&grid, recipe, solid.shape, materials, patches), samples, loads))
    }

    /// By number: the name of each, or its key.
    pub fn material_names(&self) -> Vec<String> {
        let name =
            |(entry, number): (&Node, usize)| entry.text("name").map_or(format!("material_{number}"), String::from);
        self.root.list("material").iter().zip(0..).map(name).collect()
    }
}

type Placed = (Patch, Vec<(Point, f64)>, Amount, f64);

impl LoadEntry {
    /// Its patch, the samples of that, its amount, and the size that it has in the whole domain.
    fn on_tetrahedra(&self, solid: Solid, subdivisions: usize) -> Result<Option<Placed>> {
        let (selector, grid) = (&self.selector, solid.grid);
        let patch = |is_on_surface, fills| Patch {
            name: self.name.clone(),
            region: selector.region.clone(),
            is_on_surface,
            fills,
        };
        match self.kind {
            LoadKind::TemperatureChange | LoadKind::ResidualStrain | LoadKind::MeanStrain => return Ok(None),
            LoadKind::NodalForce => {
                let place = |node: usize| (grid.node_position(grid.node_at(node)).into(), 1.0);
                let samples = Vec::from_iter(selector.nodes(solid)?.into_iter().map(place));
                let count = samples.len() as f64;
                return Ok(Some((patch(false, false), samples, Amount::Force(self.value * count), count)));
            }
            _ => {}
        }
        let (cover, footprint) = self.footprint(solid)?;
        let amount = match self.kind {
            LoadKind::Force => Amount::Force(self.value),
            LoadKind::Moment => Amount::Moment(self.value),
            LoadKind::Gravity => Amount::Gravity(self.value),
            LoadKind::BodyForce | LoadKind::HeatSource => Amount::Source(self.source(self.value, Vec::new()).into()),
            _ => Amount::Intensity(self.intensity(&footprint)?),
        };
        let (is_on_surface, fills) = (footprint.is_on_surface, footprint.rank == grid.dimension);
        let samples = if is_on_surface || fills { Ok(Vec::new()) } else { cover.samples(subdivisions) };
        Ok(Some((
            patch(is_on_surface, fills),
            samples.map_err(|fault| selector.fault(fault))?,
            amount,
            footprint.measure.size,
        )))
    }
}
