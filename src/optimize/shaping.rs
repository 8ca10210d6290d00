//! A crisp design joined to its analysis and its responses.

use super::responses::Responses;
use super::settings::Optimization;
use super::start::Start;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::crisp::{Crisp, CrispSettings, Evolution};
use crate::design::level_set::{Boundary, Perforation, Verdict, level_of_region};
use crate::design::rules::loaded_nodes;
use crate::device::{Device, Program};
use crate::error::{Error, Result};
use crate::geometry::region::Region;
use crate::grid::Layout;

pub struct Shaping {
    pub statics: Statics,
    pub responses: Responses,
    perforation: Option<Perforation>,
    first_shape: Option<Region>,
    clear_states: Program,
}

impl Shaping {
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        settings: &CrispSettings,
        solver: &SolverSettings,
    ) -> Result<Self> {
        let is_shaped = settings.is_cut && !matches!(settings.evolution, Evolution::Beso { .. });
        let room = if is_shaped { Boundary::room(&model.grid) } else { 0 };
        let mut statics = Statics::shaped(device, model, solver, settings.simp(), room)?;
        if !matches!(settings.evolution, Evolution::Spline { .. }) {
            statics.admit_holes(model)?;
        }
        Ok(Self {
            responses: Responses::new(model, &statics, optimization, [&statics.density; 2])?,
            perforation: (settings.perforation)
                .map(|spacing| Perforation::new(&model.grid, spacing, &needed_nodes(model, optimization))),
            first_shape: optimization.first_shape.clone(),
            clear_states: statics.forget_states()?,
            statics,
        })
    }

    /// A start that leaves a load without a path to the supports is thickened until it has one.
    pub fn start(&self, design: &mut dyn Crisp, model: &Model, start: Option<&Start>) -> Result<()> {
        let seed = |node| match (start, &self.first_shape, &self.perforation) {
            (Some(start), ..) => start.level(model, node),
            (_, Some(region), _) => level_of_region(&model.grid, region, node),
            (.., Some(perforation)) => perforation.level(node),
            _ => f64::from(f32::MAX),
        };
        for thickening in [0.0, 0.25, 0.5, 0.75, 1.0, 2.0, 4.0, f64::from(f32::MAX)] {
            design.start(model, &|node| seed(node) + thickening)?;
            design.realize();
            if matches!(design.tidy(model)?, Verdict::Whole | Verdict::Islands) {
                break;
            }
        }
        Ok(())
    }

    /// Returns the Krylov steps that it took.
    pub fn analyze(&mut self, design: &mut dyn Crisp, model: &Model, tolerance: f64) -> Result<usize> {
        design.shape(model, &mut self.statics)?;
        self.responses.read_amounts(&self.statics)?;
        self.responses.analyze(&mut self.statics, tolerance)
    }

    /// A mechanism has no solution. Any other failure comes again with the design from before.
    pub fn try_to_analyze(&mut self, design: &mut dyn Crisp, model: &Model, tolerance: f64) -> Result<Option<usize>> {
        match self.analyze(design, model, tolerance) {
            Err(Error::Failed(_)) => {
                tracing::info!("taking back a step after which the design cannot be analyzed");
                self.statics.device.run(&self.clear_states);
                Ok(None)
            }
            outcome => outcome.map(Some),
        }
    }

    /// Analyzes the design last accepted, and returns the Krylov steps that it took.
    pub fn go_back(&mut self, design: &mut dyn Crisp, model: &Model, tolerance: f64) -> Result<usize> {
        design.restore(model)?;
        self.analyze(design, model, tolerance)
    }

    /// The design last accepted.
    pub fn hand_on(&self, design: &dyn Crisp, model: &Model) -> Result<Start> {
        design.revert();
        design.realize();
        let (grid, level_set) = (model.grid, design.level_set(model)?);
        let values = self.statics.device.fetch_cells(&self.statics.density, &Layout::of(&grid))?;
        Ok(Start::of_design(grid, values, Vec::new(), level_set))
    }
}

/// Those that must have material, ascending: where a load or a spring acts, or a mean displacement is taken.
pub fn needed_nodes(model: &Model, optimization: &Optimization) -> Vec<usize> {
    let means = optimization.responses().filter_map(|named| named.response.needed_nodes(model));
    let local = model.springs.iter().map(|spring| &spring.weights).chain(means).flatten().map(|&(node, _)| node);
    let mut nodes: Vec<usize> = loaded_nodes(model).chain(local).collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

pub fn vanished() -> Error {
    Error::Failed(
        "the design has vanished: nothing in the case asks for material. Loads that follow the design, such as gravity, go \
         with it; add a load that stays, a `min` on the volume, or a [[keep]]."
            .into(),
    )
}
