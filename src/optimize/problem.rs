//! A density design joined to its analysis and its responses.

use super::grayness::GrayPrice;
use super::responses::{Responses, Tracked};
use super::roughness::Roughness;
use super::settings::{Method, Optimization};
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::settings::DensitySettings;
use crate::design::{Density, PullBack, Variant};
use crate::device::{Archive, Device, Program};
use crate::error::Result;
use crate::grid::Layout;
use crate::response::{Derivative, Response};

pub struct Problem {
    pub statics: Statics,
    pub settings: DensitySettings,
    pub design: Density,
    /// Their gradients are by the variables.
    pub responses: Responses,
    pull_backs: Vec<PullBack>,
    /// Under an eigenstrain, or where gray would brace a mode.
    pub gray_price: Option<GrayPrice>,
    /// Of nodal densities.
    pub roughness: Option<Roughness>,
    /// 1, or -1 if the objective is maximized.
    sense: f64,
    propose_variables: Program,
}

impl Problem {
    /// Unless `is_exact`, the sensitivity filter blurs the gradients of all but the amounts.
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        solver: &SolverSettings,
        is_exact: bool,
    ) -> Result<Self> {
        let settings = optimization.design.as_density(&model.grid);
        let statics = Statics::new(device, model, solver, settings.simp)?;
        let design = Density::new(model, &statics, settings)?;
        let densities = [Variant::Nominal, Variant::Dilated].map(|variant| design.field(variant));
        let responses = Responses::new(model, &statics, optimization, densities)?;
        let variant = |response: &Tracked| if response.is_amount { Variant::Dilated } else { Variant::Eroded };
        let pull_back = |response: &Tracked| {
            design.pull_back(&response.gradient, variant(response), !is_exact && !response.is_amount)
        };
        let is_strained = model.load_cases.iter().any(|case| !case.eigenstrains.is_empty());
        let has_modes = optimization.responses().any(|named| matches!(named.response, Response::Lowest(_)));
        let gray_price = ((is_strained || has_modes) && optimization.optimizer.method == Method::MovingAsymptotes)
            .then(|| GrayPrice::new(&statics, design.field(variant(&responses[0])), &responses[0].gradient));
        let roughness = settings.penalties().map(|penalties| {
            let iterations = optimization.optimizer.max_iterations;
            Roughness::new((&statics, &model.grid, &design), penalties, iterations, &responses[0].gradient)
        });
        Ok(Self {
            roughness: roughness.transpose()?,
            pull_backs: responses.iter().map(pull_back).collect::<Result<_>>()?,
            gray_price: gray_price.transpose()?,
            sense: if optimization.is_maximized { -1.0 } else { 1.0 },
            propose_variables: design.propose_variables()?,
            statics,
            settings,
            design,
            responses,
        })
    }

    pub fn layout(&self) -> &Layout {
        &self.statics.solver.operator.layout
    }

    /// Makes the design's trial the physical density, and reads its amounts.
    pub fn realize(&mut self, sharpness: f64) -> Result<()> {
        self.design.realize(sharpness)?;
        self.responses.read_amounts(&self.statics)
    }

    pub fn realize_variables(&mut self, sharpness: f64) -> Result<()> {
        self.statics.device.run(&self.propose_variables);
        self.realize(sharpness)
    }

    /// Reads the other responses of the physical density, and returns the Krylov steps that it took.
    pub fn analyze(&mut self, tolerance: f64) -> Result<usize> {
        self.responses.analyze(&mut self.statics, tolerance)
    }

    /// Leaves the gradients of the design just analyzed, and returns the Krylov steps that it took.
    pub fn differentiate(&mut self, tolerance: f64) -> Result<usize> {
        let steps = self.responses.solve_adjoints(&self.statics, tolerance)?;
        self.responses.differentiate(&self.statics, Derivative::Density)?;
        if let Some(price) = &self.gray_price {
            let objective = &self.responses[0];
            price.add(&self.statics, self.sense * objective.reading.smooth.abs() / objective.unit)?;
        }
        self.pull_backs.iter().try_for_each(|pull_back| self.design.apply(pull_back))?;
        Ok(steps)
    }

    /// Adds the penalties of nodal densities to the objective's gradient. The material would fill so many cells.
    pub fn penalize(&self, cells: f64) -> Result<()> {
        let objective = &self.responses[0];
        let price = self.sense * objective.reading.smooth.abs() / (objective.unit * cells.max(1.0));
        self.roughness.iter().filter(|_| price.is_normal()).try_for_each(|roughness| roughness.add(price))
    }

    /// Comes once for each design, after it is differentiated.
    pub fn follow(&mut self) {
        self.responses.follow(&self.statics);
        self.roughness.iter_mut().for_each(Roughness::follow);
    }

    /// Its state once it is differentiated.
    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.statics.persist(archive)?;
        self.design.persist(&self.statics.solver.operator.layout, archive)?;
        self.gray_price.iter_mut().try_for_each(|price| price.persist(archive))?;
        self.roughness.iter_mut().try_for_each(|roughness| roughness.persist(archive))?;
        self.responses.persist_gradients(&self.statics, archive)?;
        self.responses.persist(&self.statics, archive)
    }
}
