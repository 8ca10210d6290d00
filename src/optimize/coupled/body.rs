//! An outline and its densities, joined to their analysis and their responses.

use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::boundary::{BoundarySettings, Densities, Site, Sites, Slopes, Step, Voids};
use crate::device::{Device, Program};
use crate::error::{Error, Result};
use crate::geometry::moments::CutCell;
use crate::geometry::outline::{Cover, Outline};
use crate::optimize::responses::Responses;
use crate::optimize::settings::{Method, Optimization};
use crate::optimize::shaping::needed_nodes;
use crate::response::Derivative;

pub struct Body {
    /// Their densities are penalized already, so that a cut cell is as stiff as its share.
    pub statics: Statics,
    pub responses: Responses,
    /// The number among them of the amount that is limited.
    pub budget: usize,
    pub sites: Sites,
    /// Of the outline last realized.
    pub cover: Cover,
    pub densities: Densities,
    pub slopes: Slopes,
    /// Per cell, as last fetched.
    pub fill: Vec<f32>,
    cuts: Vec<CutCell>,
    clear_states: Program,
}

impl Body {
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        settings: &BoundarySettings,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let Method::Criteria(constraint) = optimization.optimizer.method else {
            unreachable!("an outline has a budget")
        };
        let (grid, budget) = (&model.grid, constraint + 1);
        let statics = Statics::shaped(device, model, solver, settings.linear(), grid.cell_count())?;
        let fill = device.reals(&statics.layout, 1)?;
        let responses = Responses::new(model, &statics, optimization, [&fill; 2])?;
        let gradients = [0, budget].map(|response| &responses[response].gradient);
        Ok(Self {
            densities: Densities::new(grid, &statics, settings, fill, gradients)?,
            slopes: Slopes::new(model, &statics, gradients)?,
            sites: Sites::new(model, &needed_nodes(model, optimization)),
            cover: Cover::new(grid),
            fill: vec![0.0; grid.cell_count()],
            cuts: Vec::new(),
            clear_states: statics.forget_states()?,
            statics,
            responses,
            budget,
        })
    }

    /// Sets the design to an outline with the densities a step away, and returns its amount.
    pub fn realize(&mut self, outline: &Outline, step: Step) -> Result<f64> {
        self.cover.draw(outline);
        self.densities.realize(&self.sites, &self.cover, step)?;
        self.responses.read_amounts(&self.statics)?;
        Ok(self.amount())
    }

    pub fn amount(&self) -> f64 {
        self.responses[self.budget].reading.total()
    }

    /// Tells the statics where the outline runs.
    pub fn shape(&mut self, model: &Model) -> Result<()> {
        let is_cut = |cut: &&CutCell| self.sites.cells[cut.cell] == Site::Free && self.cover.shares[cut.cell] < 1.0;
        self.cuts.clear();
        self.cuts.extend(self.cover.boundary_cells.iter().filter(is_cut));
        self.statics.reshape(model, &self.cuts).map(drop)
    }

    /// Returns the Krylov steps that it took.
    pub fn analyze(&mut self, model: &Model, tolerance: f64) -> Result<usize> {
        self.shape(model)?;
        self.responses.analyze(&mut self.statics, tolerance)
    }

    /// A mechanism has no solution. Any other failure comes again with the design from before.
    pub fn try_to_analyze(&mut self, model: &Model, tolerance: f64) -> Result<Option<usize>> {
        match self.analyze(model, tolerance) {
            Err(Error::Failed(_)) => {
                self.statics.device.run(&self.clear_states);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Leaves the slopes along the outline, and the gradients by the density of the statics.
    pub fn differentiate(&mut self, model: &Model) -> Result<()> {
        let Self { statics, responses, slopes, cover, .. } = self;
        slopes.find(model, statics, cover, |statics| responses.differentiate(statics, Derivative::Density))?;
        self.shape(model)?;
        self.responses.differentiate(&self.statics, Derivative::Density)
    }

    /// Returns the largest change of a cell's fill since it was last fetched.
    pub fn fetch_fill(&mut self) -> Result<f64> {
        let mut change = 0.0f32;
        self.statics.device.read_cells(&self.densities.fill, &self.statics.layout, |cell, _, value| {
            change = change.max((value as f32 - std::mem::replace(&mut self.fill[cell], value as f32)).abs());
        })?;
        Ok(change.into())
    }

    pub fn voids(&self) -> Voids<'_> {
        Voids { sites: &self.sites, cover: &self.cover, fill: &self.fill }
    }
}
