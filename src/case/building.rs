//! From a case that has been read to its model.

use super::forces::Body;
use super::{
    Case, Survey, adaptivity, grounds, load_cases, manufacturing, materials, modes, motions, moved, nonlinear,
    responses, springs, stages, supports, trimming, words,
};
use crate::analysis::model::{Discretization, Model, Physics};
use crate::analysis::selection::{Solid, grid_bounds};
use crate::error::Result;
use crate::geometry::shares::Filling;
use crate::grid::Grid;
use crate::material::Plane;

impl Case {
    pub fn model(&self) -> Result<(Model, Survey)> {
        self.check_macro_cells()?;
        let mut survey = Survey::default();
        if let Some(units) = self.units() {
            survey.note("units", units.describe());
        }
        survey.note("grid", self.describe_grid());
        let mut model = match &self.mesh {
            Some(mesh) => self.import(mesh, &mut survey)?,
            None => self.discretize(&mut survey)?,
        };
        let has_magnets = self.materials.iter().flat_map(|entry| entry.magnetic).any(|law| law.remanence != [0.0; 2]);
        let (is_driven, is_unloaded) = (model.is_driven() || has_magnets, self.root.list("load").is_empty());
        if is_unloaded && !is_driven && model.modes.vibration == 0 && !self.grid.is_periodic {
            let drive = match self.physics {
                Physics::Solid => "a support with a `displacement`",
                Physics::Heat => "supports at different temperatures",
                Physics::Magnetostatic => "a material with a `remanence`",
            };
            return Err(self.refuse("support", &format!("nothing acts on the body: add a [[load]], or {drive}")));
        }
        // Inertia holds what the supports leave free, and a pin would push.
        let is_static = !model.has_inertia() && !model.is_magnetic();
        if model.is_magnetic() && model.supports.is_empty() {
            let message =
                "no [[support]] holds the potential; one on the box's sides keeps the flux from crossing them";
            return Err(self.refuse("support", message));
        }
        if is_static {
            stages::pin(&self.stages, &mut model, &self.load_groups, &self.springs)?;
        }
        if is_static && !model.is_staged() && !self.grid.is_periodic {
            let pins = if self.physics == Physics::Heat { grounds::pins } else { motions::pins };
            model.pins = pins(&model, &self.load_groups, self.root.nearest_place("support"), &mut survey)?;
            springs::check_pins(&self.springs, &model)?;
        }
        for (group, case) in self.load_groups.iter().zip(&model.load_cases) {
            if !is_driven && !is_unloaded && !model.is_staged() && !load_cases::does_work(&model, case) {
                group
                    .place
                    .warn(format_args!("{} moves nothing: it is zero, or only on supported nodes", group.subject()));
            }
        }
        manufacturing::spread_kept(&self.root, &mut model, &mut survey);
        model.pin_mesh();
        let fitting = trimming::read(&self.root, &self.domain, &model)?.or(adaptivity::read(&self.root)?);
        let fitting = fitting.or(self.zones(&model)?).or(self.tetrahedra(&model)?);
        model.fitting = model.fitting.or(fitting);
        Ok((model, survey))
    }

    /// The model without its pins.
    fn discretize(&self, survey: &mut Survey) -> Result<Model> {
        let (cell_role, Filling { shares: cell_share, cut_cells }) = self.domain.cells(&self.grid, survey)?;
        let is_magnetic = self.physics == Physics::Magnetostatic;
        let discretization = if self.nonlinear.is_some() || is_magnetic {
            Discretization::Voxel
        } else {
            self.domain.discretization(&cell_share)
        };
        let solid = self.domain.solid(&self.grid, &cell_role, &cell_share);
        let cell_material = materials::assign(&self.materials, solid, nonlinear::has_candidates(&self.root), survey)?;
        // A magnetic field fills the whole box.
        let solid =
            if is_magnetic { Solid { includes: |_| true, ..Solid::new(&self.grid, &cell_role, false) } } else { solid };
        let schedules = self.stages.iter().map(|stage| &stage.schedule);
        let schedules = schedules
            .chain(self.nonlinear.iter().filter(|_| self.stages.is_empty()).map(|nonlinear| &nonlinear.schedule));
        let amplitudes = schedules.flat_map(|schedule| schedule.amplitudes.iter().copied());
        let amplitudes = &Vec::from_iter(amplitudes.chain(self.nonlinear.is_none().then_some(1.0)));
        let body = Body {
            solid,
            materials: &self.materials,
            cell_material: &cell_material,
            is_trimmed: trimming::choice(&self.root).is_some(),
            has_moved_nodes: moved::choice(&self.root).is_some(),
        };
        Ok(Model {
            grid: self.grid,
            physics: self.physics,
            discretization,
            fitting: None,
            plane: self.plane,
            materials: self.materials.iter().map(|entry| entry.material).collect(),
            supports: supports::on_grid(&self.supports, (self.physics, discretization), solid, amplitudes, survey)?,
            springs: self.springs.iter().map(|spring| spring.build(solid, survey)).collect::<Result<_>>()?,
            pins: Vec::new(),
            load_cases: self.load_groups.iter().map(|group| group.build(body, None, survey)).collect::<Result<_>>()?,
            stages: stages::build(&self.stages, &self.supports, &self.load_groups[0], body, survey)?,
            probes: self.probes.iter().map(|probe| probe.build(solid, survey)).collect::<Result<_>>()?,
            modes: modes::read(&self.root, self.physics, &self.materials, self.units())?,
            has_stress_response: self.physics == Physics::Solid && responses::is_named(&self.root, "stress"),
            nonlinear: self.nonlinear.clone(),
            cell_material,
            cell_role,
            cell_share,
            cut_cells: if discretization == Discretization::Cut { cut_cells } else { Vec::new() },
        })
    }

    fn describe_grid(&self) -> String {
        let Grid { dimension, spacing, .. } = self.grid;
        let across = match self.plane {
            Some(_) if self.physics != Physics::Solid => format!(", thickness {}", words::rounded(spacing[2])),
            Some(Plane::Stress) => format!(", plane stress, thickness {}", words::rounded(spacing[2])),
            Some(Plane::Strain) => format!(", plane strain, thickness {}", words::rounded(spacing[2])),
            None => String::new(),
        };
        let (edges, extent) =
            (words::vector(&spacing[..dimension]), words::box_region(&grid_bounds(&self.grid), dimension));
        let periodic = if self.grid.is_periodic { ", periodic" } else { "" };
        format!("{} cells of {edges} in {extent}{across}{periodic}", self.grid.counts_text())
    }
}
