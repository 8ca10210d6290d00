//! A design joined to its analysis and its responses.

use crate::analysis::model::Model;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::design::settings::DensitySettings;
use crate::design::{Density, PullBack};
use crate::device::{Channel, Device, Program};
use crate::error::Result;
use crate::response::{Compliance, Fill, Volume};

pub struct Problem {
    pub statics: Statics,
    pub design: Density,
    pub volume: Volume,
    compliance: Compliance,
    /// By the variables: that of the compliance, and that of the volume in cells. They lie in the solver's workspace,
    /// and last until the next solve.
    pub gradients: [Channel; 2],
    pull_backs: [PullBack; 2],
    propose_variables: Program,
}

impl Problem {
    /// Unless `is_exact`, the sensitivity filter blurs the gradient of the compliance.
    pub fn new(
        device: &Device,
        model: &Model,
        design: DensitySettings,
        solver: &SolverSettings,
        is_exact: bool,
    ) -> Result<Self> {
        let statics = Statics::new(device, model, solver, design.simp)?;
        let design = Density::new(&model.grid, &statics, design)?;
        let gradients = [0, 1].map(|number| statics.solver.workspace.residual.channel(number));
        Ok(Self {
            compliance: Compliance::new(&statics, &gradients[0])?,
            volume: Volume::new(model, &statics, &gradients[1])?,
            pull_backs: [design.pull_back(&gradients[0], !is_exact)?, design.pull_back(&gradients[1], false)?],
            propose_variables: design.propose_variables()?,
            statics,
            design,
            gradients,
        })
    }

    pub fn realize_variables(&self, sharpness: f64) -> Result<Fill> {
        self.statics.device.run(&self.propose_variables);
        self.design.realize(sharpness)?;
        self.volume.value()
    }

    /// The compliance of the physical density, and the Krylov steps that it took.
    pub fn analyze(&mut self, tolerance: f64) -> Result<(f64, usize)> {
        self.statics.update()?;
        let steps = self.statics.solve(tolerance)?;
        Ok((Compliance::value(&self.statics), steps))
    }

    /// Leaves the gradients of the design just analyzed. Returns the compliance that counts as 1 in them, which is
    /// a cell's share of the whole, and the Krylov steps taken.
    pub fn differentiate(&self, tolerance: f64) -> Result<(f64, usize)> {
        let compliance = Compliance::value(&self.statics).abs();
        let unit = if compliance > 0.0 { compliance / self.volume.cells } else { f64::INFINITY };
        let steps = self.compliance.differentiate(&self.statics, unit, tolerance)?;
        self.volume.differentiate();
        self.pull_backs.iter().try_for_each(|pull_back| self.design.apply(pull_back))?;
        Ok((unit, steps))
    }
}
