//! The mesh of a case's domain or of a design, with its supports and loads.

use std::sync::Arc;
use std::time::Instant;

use super::{Finished, Mesh, refuse_flag};
use crate::analysis::Given;
use crate::analysis::model::{Fitting, Model};
use crate::analysis::solution::Solution;
use crate::case::Case;
use crate::cli::Flags;
use crate::design::level_set::cut_cells;
use crate::design::settings::FLOOR;
use crate::device::Brake;
use crate::error::{Error, Result};
use crate::job::{Setup, tetrahedra};
use crate::material::Simp;
use crate::mesh::mold::Cast;
use crate::output::simplices::{Quality, deck, groups};
use crate::output::{Fit, read_design, read_origin};

impl Mesh {
    fn read_case(&self, overrides: &[String]) -> Result<Case> {
        if self.input.is_dir() {
            read_origin(&self.input)?.parse(overrides)
        } else {
            Case::read(&self.input, overrides)
        }
    }

    /// With a model that has the blueprint.
    fn set_up(&self, flags: &Flags) -> Result<Setup> {
        let mut case = self.read_case(&flags.set)?;
        case.check_meshable()?;
        let wishes = case.mesh_wishes(self.wishes());
        if wishes.vertices.is_some() {
            // The sizes come from an analysis on the mesh, and so the case must allow one.
            case = self.read_case(&[&flags.set[..], &["analysis.discretization=\"tetrahedra\"".into()]].concat())?;
        }
        let mut setup = Setup::of(case.into(), &flags.device, &Brake::default())?;
        let Setup { case, model, .. } = &mut setup;
        let recipe = wishes.recipe_in(&model.grid, model.domain_cells()).map_err(|(key, reason)| {
            if self.wishes().names(key) { refuse_flag((key, reason)) } else { case.refuse_mesh(key, &reason) }
        })?;
        model.fitting = Some(Fitting::Tetrahedra(Arc::new(case.blueprint(model, recipe)?)));
        Ok(setup)
    }

    pub(super) fn of_case(&self, flags: &Flags, started: Instant) -> Result<()> {
        let (folder, mut setup) = (self.folder(flags)?, self.set_up(flags)?);
        let source = self.design.as_ref().or(Some(&self.input).filter(|input| input.is_dir()));
        let design = source.map(|source| read_design(source, &setup.model.grid, Fit::Same)).transpose()?;
        let density = design.as_ref().map_or(vec![1.0; setup.model.grid.cell_count()], |design| design.density.clone());
        let density =
            density.iter().zip(&setup.model.cell_role).map(|(&own, role)| role.density(|| own.into()) as f32).collect();
        let volume = Solution::of_design(&setup.model, density, Vec::new()).volume;
        design.iter().try_for_each(|design| setup.check_fractions(&design.fractions))?;
        let design = design.and_then(|design| tetrahedra::adopt(&mut setup.model, design));
        let level = design.as_ref().and_then(|design| design.level_set.as_deref()).unwrap_or_default();
        if setup.model.blueprint().is_some_and(|blueprint| blueprint.mold.recipe.vertices.is_some()) {
            let cuts = if level.is_empty() { Vec::new() } else { cut_cells(&setup.model, level) };
            let density = |cell: usize| design.as_ref().map_or(1.0, |design| design.density[cell].into());
            let simp = Simp { penalty: 1.0, floor: FLOOR };
            tetrahedra::adapt(&mut setup, &Given { simp, density: &density, fractions: &[], cuts: &cuts, level })?;
        }

        let Setup { case, model, .. } = &setup;
        let blueprint = model.blueprint().ok_or_else(|| Error::Failed("the model has lost its mesh".into()))?;
        let mut cast = blueprint.cast(model, level)?;
        self.move_surface(&mut cast.mesh);
        let (whole, names) = (self.void.then(|| cast.clone()), case.material_names());
        let meshed = blueprint.apply(model, cast);
        let is_posed = is_posed(model, meshed.fault.as_deref());
        let label = |cast: &Cast| cast.mesh.to_labelled(groups(cast, &names, &blueprint.mold.patches));
        let (solid, with_void) = (label(&meshed.cast), whole.as_ref().map(label));
        let deck = deck(case.name(), &solid, is_posed.then_some((model, &meshed, &names)));
        let mesh = &whole.as_ref().unwrap_or(&meshed.cast).mesh;
        let quality = Quality::of(mesh, model.grid.thickness());
        tetrahedra::warn_of_flaws(model, &meshed, [self.offset.map_or(quality.volume, |_| volume), volume]);
        let labelled = with_void.as_ref().unwrap_or(&solid);
        self.deliver(
            &folder,
            Finished { mesh, labelled, deck: &deck, quality, pulled_back: meshed.cast.pulled_back },
            started,
        )
    }
}

/// Whether a linear deck can stand for the model. It warns of what that lacks.
fn is_posed(model: &Model, fault: Option<&str>) -> bool {
    let obstacles = [
        (model.is_magnetic(), "the physics is magnetostatic"),
        (model.grid.is_periodic, "the cell is periodic, and the mesh is not"),
        (model.is_staged(), "the case has stages"),
    ];
    if let Some(obstacle) = obstacles.into_iter().find(|obstacle| obstacle.0).map(|obstacle| obstacle.1).or(fault) {
        tracing::warn!("mesh.inp has only the mesh and its sets: {obstacle}");
        return false;
    }
    let lacks = [
        (
            model.nonlinear.is_some(),
            "all that is nonlinear, and takes the moduli at rest and the loads at an amplitude of 1",
        ),
        (!model.springs.is_empty(), "the springs"),
        (
            model.load_cases.iter().any(|case| !case.eigenstrains.is_empty()),
            "`temperature_change` and `residual_strain`",
        ),
    ];
    lacks.into_iter().filter(|lack| lack.0).for_each(|(_, what)| tracing::warn!("mesh.inp leaves out {what}"));
    true
}
