//! The objective and the constraints on the device, as of the last design.

use std::ops::Deref;

use super::settings::Optimization;
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Field};
use crate::error::Result;
use crate::response::{Derivative, Gauge, Reading};

/// The iterations that responses take their time in.
const AMPLE_ITERATIONS: f64 = 200.0;

/// The objective comes first.
pub struct Responses {
    tracked: Vec<Tracked>,
    /// How much sooner than usual they must learn.
    haste: f64,
}

pub struct Tracked {
    pub is_amount: bool,
    pub reading: Reading,
    /// Of the reading's smooth value. The first few lie in the solver's workspace, and last until the next solve.
    pub gradient: Channel,
    /// The value that counts as 1 in the gradient.
    pub unit: f64,
    /// The same, for the reading's true value.
    pub true_unit: f64,
    gauge: Box<dyn Gauge>,
}

impl Deref for Responses {
    type Target = [Tracked];

    fn deref(&self) -> &[Tracked] {
        &self.tracked
    }
}

impl Responses {
    /// An amount is taken of the first of `densities`, and differentiated on the second.
    pub fn new(model: &Model, statics: &Statics, optimization: &Optimization, densities: [&Field; 2]) -> Result<Self> {
        let (residual, mut responses) = (&statics.solver.workspace.residual, Vec::new());
        for (number, named) in optimization.responses().enumerate() {
            let gradient = match number < residual.components() {
                true => residual.channel(number),
                false => statics.device.reals(&statics.solver.operator.layout, 1)?.channel(0),
            };
            responses.push(Tracked {
                is_amount: named.response.as_amount().is_some(),
                reading: Reading::default(),
                gauge: named.response.gauge(model, statics, densities, &gradient)?,
                gradient,
                unit: 0.0,
                true_unit: 0.0,
            });
        }
        let haste = (AMPLE_ITERATIONS / optimization.optimizer.max_iterations as f64).clamp(1.0, 10.0);
        Ok(Self { tracked: responses, haste })
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.iter().map(|response| response.reading.total())
    }

    /// That of an amount, without keeping it.
    pub fn measure(&self, number: usize, statics: &Statics) -> Result<f64> {
        Ok(self[number].gauge.read(statics)?.total())
    }

    pub fn read_amounts(&mut self, statics: &Statics) -> Result<()> {
        self.read(statics, true)
    }

    /// Reads the other responses of the density, and returns the Krylov steps that it took.
    pub fn analyze(&mut self, statics: &mut Statics, tolerance: f64) -> Result<usize> {
        statics.update()?;
        let mut steps = statics.solve(tolerance)?;
        for response in &self.tracked {
            steps += response.gauge.prepare(statics)?;
        }
        self.read(statics, false)?;
        Ok(steps)
    }

    /// Comes between analyzing and differentiating, and returns the Krylov steps that it took.
    pub fn solve_adjoints(&self, statics: &Statics, tolerance: f64) -> Result<usize> {
        let adjoints = self.iter().flat_map(|response| response.gauge.adjoints());
        adjoints.map(|system| Ok(statics.solver.solve(system, tolerance)?.steps)).sum()
    }

    pub fn differentiate(&mut self, statics: &Statics, by: Derivative) -> Result<()> {
        for response in &mut self.tracked {
            response.unit = response.gauge.differentiate(statics, &response.reading, by)?;
            response.true_unit = response.unit * response.reading.rescaling();
        }
        Ok(())
    }

    /// Comes once for each design that is accepted, after it is differentiated.
    pub fn follow(&mut self, statics: &Statics) {
        self.tracked.iter_mut().for_each(|response| response.gauge.follow(statics, &response.reading, self.haste));
    }

    pub fn are_ripe(&self) -> bool {
        self.iter().all(|response| response.gauge.is_ripe())
    }

    /// The readings, and what the next adjoint solves start from.
    pub fn persist(&mut self, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        let (device, layout) = (&statics.device, &statics.solver.operator.layout);
        if archive.has("responses.haste") {
            archive.number("responses.haste", &mut self.haste)?;
        }
        for (number, response) in self.tracked.iter_mut().enumerate() {
            let name = |part: &str| format!("response.{number}.{part}");
            archive.number(&name("datum"), &mut response.reading.datum)?;
            archive.number(&name("value"), &mut response.reading.value)?;
            archive.number(&name("unit"), &mut response.true_unit)?;
            if archive.has(&name("allowance")) {
                archive.number(&name("allowance"), &mut response.reading.allowance)?;
            }
            response.gauge.persist(&format!("response.{number}"), statics, archive)?;
            for (adjoint, system) in response.gauge.adjoints().iter().enumerate() {
                system.iterate.persist(&name(&format!("adjoint.{adjoint}")), device, layout, archive)?;
            }
        }
        Ok(())
    }

    pub fn persist_gradients(&self, statics: &Statics, archive: &mut dyn Archive) -> Result<()> {
        let (device, layout) = (&statics.device, &statics.solver.operator.layout);
        let residual = &statics.solver.workspace.residual;
        archive.field("gradients", device, layout, residual, residual.components().min(self.len()))?;
        self.iter().enumerate().skip(residual.components()).try_for_each(|(number, response)| {
            archive.field(&format!("response.{number}.gradient"), device, layout, &response.gradient.field, 1)
        })
    }

    fn read(&mut self, statics: &Statics, amounts: bool) -> Result<()> {
        for response in self.tracked.iter_mut().filter(|response| response.is_amount == amounts) {
            response.reading = response.gauge.read(statics)?;
        }
        Ok(())
    }
}
