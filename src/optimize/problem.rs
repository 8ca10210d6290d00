//! A density design joined to its analysis and its responses.

use super::grayness::GrayPrice;
use super::responses::{Responses, Tracked};
use super::roughness::Roughness;
use super::settings::{Method, Optimization};
use super::study::Study;
use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::design::settings::DensitySettings;
use crate::design::{Blend, Density, PullBack, Variant};
use crate::device::{Archive, Channel, Device, Field, Program};
use crate::error::Result;
use crate::response::Derivative;

pub struct Problem<A> {
    pub analysis: A,
    pub settings: DensitySettings,
    pub design: Density,
    /// Where the design chooses among materials. The variables are then its own.
    blend: Option<Blend>,
    /// Their gradients are by the variables.
    pub responses: Responses<A>,
    /// For all responses, before the pull-backs.
    unmix: Program,
    /// By layer and response.
    pull_backs: Vec<Vec<PullBack>>,
    /// Under an eigenstrain, or where gray would brace a mode.
    pub gray_price: Option<GrayPrice>,
    /// Of nodal densities.
    pub roughness: Option<Roughness>,
    /// 1, or -1 if the objective is maximized.
    pub sense: f64,
    /// That of the last realization.
    sharpness: f64,
    /// Makes the variables the trial.
    pub propose_variables: Program,
}

impl<A: Study> Problem<A> {
    /// Unless `is_exact`, the sensitivity filter blurs the gradients of all but the amounts.
    pub fn new(
        device: &Device,
        model: &Model,
        optimization: &Optimization,
        solver: &SolverSettings,
        is_exact: bool,
    ) -> Result<Self> {
        let settings = optimization.design.as_density(&model.grid);
        let analysis = A::open(device, model, solver, settings.simp)?;
        let design = Density::new(model, &analysis, settings)?;
        let blend = Blend::new(model, &analysis, &design, settings.mixing)?;
        let densities = [Variant::Nominal, Variant::Dilated].map(|variant| design.field(variant));
        let responses = Responses::new(model, &analysis, optimization, densities)?;
        let variant = |response: &Tracked| if response.is_amount { Variant::Dilated } else { Variant::Eroded };
        let pull_backs = |layer: usize| {
            let pull_back = |response: &Tracked| {
                design.pull_back(&response.gradient.later(layer), variant(response), !is_exact && !response.is_amount)
            };
            responses.iter().map(pull_back).collect()
        };
        let mut unmix = Program::default();
        for (blend, response) in blend.iter().flat_map(|blend| responses.iter().map(move |response| (blend, response)))
        {
            unmix.push(blend.unmix(&response.gradient)?);
        }
        let is_strained = model.load_cases.iter().any(|case| !case.eigenstrains.is_empty());
        let gray_price = ((is_strained || optimization.has_modes())
            && optimization.optimizer.method == Method::MovingAsymptotes)
            .then(|| GrayPrice::new(&analysis, design.field(variant(&responses[0])), &responses[0].gradient));
        let is_diffused = matches!(optimization.optimizer.method, Method::ReactionDiffusion(_));
        let roughness = settings.penalties().filter(|_| !is_diffused).map(|penalties| {
            let iterations = optimization.optimizer.max_iterations;
            Roughness::new((&analysis, &model.grid, &design), penalties, iterations, &responses[0].gradient)
        });
        Ok(Self {
            roughness: roughness.transpose()?,
            pull_backs: (0..analysis.layers().components()).map(pull_backs).collect::<Result<_>>()?,
            gray_price: gray_price.transpose()?,
            sense: if optimization.is_maximized { -1.0 } else { 1.0 },
            sharpness: 1.0,
            propose_variables: match &blend {
                Some(blend) => device.copy(&blend.variables, &blend.trial)?,
                None => design.propose_variables()?,
            },
            analysis,
            settings,
            design,
            blend,
            responses,
            unmix,
        })
    }

    /// A component per layer.
    pub fn variables(&self) -> &Field {
        self.blend.as_ref().map_or(&self.design.variables, |blend| &blend.variables)
    }

    /// Scratch memory for the variables that are realized, from the first layer on.
    pub fn trial(&self) -> Channel {
        self.blend.as_ref().map_or_else(|| self.design.trial.clone(), |blend| blend.trial.channel(0))
    }

    /// Makes the trial the physical density, and reads its amounts.
    pub fn realize(&mut self, sharpness: f64) -> Result<()> {
        self.sharpness = sharpness;
        match &self.blend {
            Some(blend) => blend.realize(&self.design, sharpness)?,
            None => self.design.realize(sharpness)?,
        }
        self.responses.read_amounts(&self.analysis)
    }

    pub fn realize_variables(&mut self, sharpness: f64) -> Result<()> {
        self.analysis.device.run(&self.propose_variables);
        self.realize(sharpness)
    }

    /// Reads the other responses of the physical density, and returns the Krylov steps that it took.
    pub fn analyze(&mut self, tolerance: f64) -> Result<usize> {
        self.responses.analyze(&mut self.analysis, tolerance)
    }

    /// Leaves the gradients of the design just analyzed, and returns the Krylov steps that it took.
    pub fn differentiate(&mut self, tolerance: f64) -> Result<usize> {
        let steps = self.responses.solve_adjoints(&self.analysis, tolerance)?;
        self.responses.differentiate(&self.analysis, Derivative::Density)?;
        if let Some(price) = &self.gray_price {
            let objective = &self.responses[0];
            price.add(&self.analysis, self.sense * objective.reading.smooth.abs() / objective.unit)?;
        }
        self.analysis.device.run(&self.unmix);
        let pull_back =
            |layer: usize| self.pull_backs[layer].iter().try_for_each(|pull_back| self.design.apply(pull_back));
        match &self.blend {
            Some(blend) => blend.in_turn(&self.design, self.sharpness, pull_back)?,
            None => pull_back(0)?,
        }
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
        self.responses.follow(&self.analysis);
        self.analysis.follow();
        self.roughness.iter_mut().for_each(Roughness::follow);
    }

    /// Its state once it is differentiated.
    pub fn persist(&mut self, archive: &mut dyn Archive) -> Result<()> {
        self.analysis.persist(archive)?;
        let (device, layout) = (&self.analysis.device, &self.analysis.layout);
        self.design.persist(layout, archive)?;
        if let Some(Blend { variables, .. }) = &self.blend {
            archive.field("variables.materials", device, layout, variables, variables.components())?;
        }
        self.gray_price.iter_mut().try_for_each(|price| price.persist(archive))?;
        self.roughness.iter_mut().try_for_each(|roughness| roughness.persist(archive))?;
        self.responses.persist_gradients(&self.analysis, archive)?;
        self.responses.persist(&self.analysis, archive)
    }
}
