//! What the optimization of densities asks of an analysis.

use crate::analysis::Analysis;
use crate::analysis::adaptive::Adaptive;
use crate::analysis::model::Model;
use crate::analysis::nonlinear::Equilibrium;
use crate::analysis::settings::SolverSettings;
use crate::analysis::statics::Statics;
use crate::device::{Channel, Device, Field};
use crate::error::Result;
use crate::material::{Penalties, Simp};
use crate::response::{Gauge, Reading, Response};

pub trait Study: Analysis + Sized + 'static {
    /// The loosest tolerance of a solve that does the steps no harm.
    const LOOSEST_TOLERANCE: f64;

    /// Whether the first gradients can lie in the workspace's residual, since all solves come before them.
    const LENDS_WORKSPACE: bool;

    fn open(device: &Device, model: &Model, solver: &SolverSettings, simp: Simp) -> Result<Self>;

    fn gauge(
        &self,
        response: &Response,
        model: &Model,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Self>>>;

    /// Returns the Krylov steps that it took.
    fn solve_adjoints(&self, gauge: &dyn Gauge<Self>, reading: &Reading, tolerance: f64) -> Result<usize>;

    /// Sets them, while they rise.
    fn penalize(&self, _: Penalties) -> Result<()> {
        Ok(())
    }

    /// Comes once for each design of a run, after it is differentiated.
    fn follow(&mut self) {}

    /// Whether the last design carried its loads.
    fn is_loaded_fully(&self) -> bool {
        true
    }

    /// Whether too many in a row have not.
    fn is_hopeless(&self) -> bool {
        false
    }

    /// Whether its responses are those that a fresh analysis would give.
    fn is_sound(&self) -> bool {
        true
    }
}

impl Study for Statics {
    const LOOSEST_TOLERANCE: f64 = 1e-2;
    const LENDS_WORKSPACE: bool = true;

    fn open(device: &Device, model: &Model, solver: &SolverSettings, simp: Simp) -> Result<Self> {
        Self::new(device, model, solver, simp)
    }

    fn gauge(
        &self,
        response: &Response,
        model: &Model,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge>> {
        response.gauge(model, self, densities, gradient)
    }

    fn solve_adjoints(&self, gauge: &dyn Gauge, _: &Reading, tolerance: f64) -> Result<usize> {
        let mut steps = 0;
        gauge.for_adjoints(&mut |system| self.solver.solve(system, tolerance).map(|solved| steps += solved.steps))?;
        Ok(steps)
    }
}

impl Study for Equilibrium {
    const LOOSEST_TOLERANCE: f64 = 1e-3;
    const LENDS_WORKSPACE: bool = false;

    fn open(device: &Device, model: &Model, solver: &SolverSettings, simp: Simp) -> Result<Self> {
        Self::new(device, model, solver, simp, model.has_candidates())
    }

    fn gauge(
        &self,
        response: &Response,
        model: &Model,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Self>>> {
        response.nonlinear_gauge(model, self, densities, gradient)
    }

    fn solve_adjoints(&self, gauge: &dyn Gauge<Self>, reading: &Reading, tolerance: f64) -> Result<usize> {
        gauge.sweep(self, reading, tolerance)
    }

    fn penalize(&self, penalties: Penalties) -> Result<()> {
        self.penalize(penalties)
    }

    fn is_loaded_fully(&self) -> bool {
        self.is_loaded_fully()
    }

    fn is_hopeless(&self) -> bool {
        self.is_hopeless()
    }

    fn is_sound(&self) -> bool {
        self.is_sound()
    }
}

impl Study for Adaptive {
    const LOOSEST_TOLERANCE: f64 = Equilibrium::LOOSEST_TOLERANCE;
    const LENDS_WORKSPACE: bool = false;

    fn open(device: &Device, model: &Model, solver: &SolverSettings, simp: Simp) -> Result<Self> {
        Self::new(device, model, solver, simp, model.has_candidates())
    }

    fn gauge(
        &self,
        response: &Response,
        model: &Model,
        densities: [&Field; 2],
        gradient: &Channel,
    ) -> Result<Box<dyn Gauge<Self>>> {
        response.adaptive_gauge(model, self, densities, gradient)
    }

    fn solve_adjoints(&self, gauge: &dyn Gauge<Self>, reading: &Reading, tolerance: f64) -> Result<usize> {
        gauge.sweep(self, reading, tolerance)
    }

    fn penalize(&self, penalties: Penalties) -> Result<()> {
        self.penalize(penalties)
    }

    fn follow(&mut self) {
        self.follow();
    }

    fn is_loaded_fully(&self) -> bool {
        self.leaves.equilibrium.is_loaded_fully()
    }

    fn is_hopeless(&self) -> bool {
        self.leaves.equilibrium.is_hopeless()
    }

    fn is_sound(&self) -> bool {
        self.leaves.equilibrium.is_sound()
    }
}
