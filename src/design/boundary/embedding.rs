//! A finished design with an outline: its analysis, and the body that is exported.

use std::ops::Deref;

use super::sites::Sites;
use super::voids::Voids;
use crate::analysis::cells::Cells;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::solution::{Solution, Watcher};
use crate::analysis::{Analysis, Given};
use crate::device::{Archive, Device};
use crate::error::Result;
use crate::geometry::isosurface::{Content, isosurface};
use crate::geometry::outline::{Comb, Cover, Outline, Vertex};
use crate::material::Simp;

#[derive(Clone)]
pub struct Embedding {
    pub outline: Outline,
    /// Per cell: its density, or else its share of the body.
    pub fill: Vec<f32>,
}

impl Embedding {
    /// As it was optimized: the inner cells are penalized, and the boundary cells are cut.
    pub fn open(
        &self,
        device: &Device,
        model: &Model,
        settings: &SolverSettings,
        simp: Simp,
    ) -> Result<Box<dyn Analysis>> {
        let Cover { is_inner, boundary_cells: mut cuts, .. } = Cover::of(&model.grid, &self.outline);
        cuts.retain(|cut| self.fill[cut.cell].fract() > 0.0);
        let density = |cell: usize| f64::from(self.fill[cell]).powf(if is_inner[cell] { simp.penalty } else { 1.0 });
        let given =
            Given { simp: Simp { penalty: 1.0, ..simp }, density: &density, fractions: &[], cuts: &cuts, level: &[] };
        Ok(self.clone().around(given.open(device, model, settings)?))
    }

    /// Makes an analysis whose densities are penalized already report this design.
    pub fn around(self, analysis: Box<dyn Analysis>) -> Box<dyn Analysis> {
        Box::new(Embedded { analysis, embedding: self })
    }
}

struct Embedded {
    analysis: Box<dyn Analysis>,
    embedding: Embedding,
}

impl Deref for Embedded {
    type Target = Cells;

    fn deref(&self) -> &Cells {
        &self.analysis
    }
}

impl Analysis for Embedded {
    fn update(&mut self) -> Result<()> {
        self.analysis.update()
    }

    fn solve(&mut self, tolerance: f64) -> Result<usize> {
        self.analysis.solve(tolerance)
    }

    fn weighted_compliance(&self) -> f64 {
        self.analysis.weighted_compliance()
    }

    fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.analysis.persist(archive)
    }

    fn conclude(
        self: Box<Self>,
        model: &Model,
        tolerance: f64,
        has_changed: bool,
        watcher: &mut Watcher,
    ) -> Result<Solution> {
        let Self { analysis, embedding: Embedding { outline, mut fill } } = *self;
        let solution = analysis.conclude(model, tolerance, has_changed, watcher)?;
        fill.iter_mut().zip(&model.cell_role).for_each(|(fill, role)| *fill = role.density(|| (*fill).into()) as f32);
        let Solution { density, volume, volume_fraction, mass, .. } = Solution::of_design(model, fill, Vec::new());
        Ok(Solution { density, volume, volume_fraction, mass, outline: Some(outline), ..solution })
    }
}

/// The outline with the kept solid, within the domain, and with holes for any void that is left in it. The error is a
/// place where that is tangled.
pub fn body(model: &Model, outline: &Outline, fill: &[f32]) -> Result<Outline, Vertex> {
    let (grid, cover, mut body) = (&model.grid, Cover::of(&model.grid, outline), outline.clone());
    body.subtract(grid, &Voids { sites: &Sites::new(model, &[]), cover: &cover, fill }.holes(true));
    body.unite(grid, &Outline::of_cells(grid, |cell| fill[cell] == 1.0 && cover.shares[cell] < 1.0 - 1e-6));
    if !model.cell_share.is_empty() || !model.cell_role.iter().all(|role| role.may_hold_material()) {
        let content =
            |cell: usize| if model.cell_role[cell].may_hold_material() { Content::Level } else { Content::Nothing };
        let domain = isosurface(grid, &vec![1.0; grid.node_count()], &model.cell_share, content);
        body.intersect(grid, &Outline::of_polygons(grid, &domain.outline()));
    }
    body.untangle(grid, &mut Comb::default()).map(|()| body)
}
