//! The objective and the constraints on the device, as of the last design.

use std::ops::Deref;

use super::settings::Optimization;
use super::study::Study;
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::device::{Archive, Channel, Field};
use crate::error::Result;
use crate::response::{Derivative, Gauge, Reading};

/// The iterations that responses take their time in.
const AMPLE_ITERATIONS: f64 = 200.0;

/// The objective comes first.
pub struct Responses<A = Statics> {
    tracked: Vec<Tracked>,
    gauges: Vec<Box<dyn Gauge<A>>>,
    /// How much sooner than usual they must learn.
    haste: f64,
}

pub struct Tracked {
    pub is_amount: bool,
    pub reading: Reading,
    /// Of the reading's smooth value. It goes on for a component per layer of the cells. The first few may lie in the
    /// solver's workspace, and then last until the next solve.
    pub gradient: Channel,
    /// The value that counts as 1 in the gradient.
    pub unit: f64,
    /// The same, for the reading's true value.
    pub true_unit: f64,
    /// Whether it has stopped changing what it asks for.
    pub is_ripe: bool,
}

impl<A> Deref for Responses<A> {
    type Target = [Tracked];

    fn deref(&self) -> &[Tracked] {
        &self.tracked
    }
}

impl<A: Study> Responses<A> {
    /// An amount is taken of the first of `densities`, and differentiated on the second.
    pub fn new(model: &Model, analysis: &A, optimization: &Optimization, densities: [&Field; 2]) -> Result<Self> {
        let (mut tracked, mut gauges) = (Vec::new(), Vec::new());
        for (number, named) in optimization.responses().enumerate() {
            let gradient = match number < Self::lent(analysis) {
                true => analysis.workspace.residual.channel(number),
                false => analysis.device.reals(&analysis.layout, analysis.layers().components())?.channel(0),
            };
            let gauge = analysis.gauge(&named.response, model, densities, &gradient)?;
            let (is_amount, is_ripe) = (named.response.as_amount().is_some(), gauge.is_ripe());
            tracked.push(Tracked {
                is_amount,
                reading: Reading::default(),
                gradient,
                unit: 0.0,
                true_unit: 0.0,
                is_ripe,
            });
            gauges.push(gauge);
        }
        let haste = (AMPLE_ITERATIONS / optimization.optimizer.max_iterations as f64).clamp(1.0, 10.0);
        Ok(Self { tracked, gauges, haste })
    }

    pub fn values(&self) -> impl Iterator<Item = f64> {
        self.iter().map(|response| response.reading.total())
    }

    /// That of an amount, without keeping it.
    pub fn measure(&self, number: usize, analysis: &A) -> Result<f64> {
        Ok(self.gauges[number].read(analysis)?.total())
    }

    pub fn read_amounts(&mut self, analysis: &A) -> Result<()> {
        self.read(analysis, true)
    }

    /// Reads the other responses of the density, and returns the Krylov steps that it took.
    pub fn analyze(&mut self, analysis: &mut A, tolerance: f64) -> Result<usize> {
        analysis.update()?;
        let mut steps = analysis.solve(tolerance)?;
        for gauge in &self.gauges {
            steps += gauge.prepare(analysis)?;
        }
        self.read(analysis, false)?;
        Ok(steps)
    }

    /// Comes between analyzing and differentiating, and returns the Krylov steps that it took.
    pub fn solve_adjoints(&self, analysis: &A, tolerance: f64) -> Result<usize> {
        self.iter()
            .zip(&self.gauges)
            .map(|(response, gauge)| analysis.solve_adjoints(&**gauge, &response.reading, tolerance))
            .sum()
    }

    pub fn differentiate(&mut self, analysis: &A, by: Derivative) -> Result<()> {
        for (response, gauge) in self.tracked.iter_mut().zip(&self.gauges) {
            response.unit = gauge.differentiate(analysis, &response.reading, by)?;
            response.true_unit = response.unit * response.reading.rescaling();
        }
        Ok(())
    }

    /// Comes once for each design that is accepted, after it is differentiated.
    pub fn follow(&mut self, analysis: &A) {
        for (response, gauge) in self.tracked.iter_mut().zip(&mut self.gauges) {
            gauge.follow(analysis, &response.reading, self.haste);
            response.is_ripe = gauge.is_ripe();
        }
    }

    /// The readings, and what the next adjoint solves start from.
    pub fn persist(&mut self, analysis: &A, archive: &mut dyn Archive) -> Result<()> {
        if archive.has("responses.haste") {
            archive.number("responses.haste", &mut self.haste)?;
        }
        for (number, (response, gauge)) in self.tracked.iter_mut().zip(&mut self.gauges).enumerate() {
            let name = |part: &str| format!("response.{number}.{part}");
            let Reading { datum, value, smooth, allowance } = &mut response.reading;
            archive.number(&name("datum"), datum)?;
            archive.number(&name("value"), value)?;
            archive.number(&name("unit"), &mut response.true_unit)?;
            for (part, number) in [("allowance", allowance), ("smooth", smooth)] {
                if archive.has(&name(part)) {
                    archive.number(&name(part), number)?;
                }
            }
            gauge.persist(&format!("response.{number}"), analysis, archive)?;
            response.is_ripe = gauge.is_ripe();
            let mut names = (0..).map(|adjoint| name(&format!("adjoint.{adjoint}")));
            gauge.for_adjoints(&mut |system| {
                system.iterate.persist(&names.next().unwrap_or_default(), &analysis.device, &analysis.layout, archive)
            })?;
        }
        Ok(())
    }

    pub fn persist_gradients(&self, analysis: &A, archive: &mut dyn Archive) -> Result<()> {
        let (device, layout, lent) = (&analysis.device, &analysis.layout, Self::lent(analysis));
        archive.field("gradients", device, layout, &analysis.workspace.residual, lent.min(self.len()))?;
        self.iter().enumerate().skip(lent).try_for_each(|(number, Tracked { gradient, .. })| {
            archive.field(
                &format!("response.{number}.gradient"),
                device,
                layout,
                &gradient.field,
                gradient.field.components(),
            )
        })
    }

    /// How many gradients the workspace can hold.
    fn lent(analysis: &A) -> usize {
        if A::LENDS_WORKSPACE { analysis.workspace.residual.components() } else { 0 }
    }

    fn read(&mut self, analysis: &A, amounts: bool) -> Result<()> {
        for (response, gauge) in
            self.tracked.iter_mut().zip(&self.gauges).filter(|(response, _)| response.is_amount == amounts)
        {
            response.reading = gauge.read(analysis)?;
        }
        Ok(())
    }
}

pub fn are_ripe(responses: &[Tracked]) -> bool {
    responses.iter().all(|response| response.is_ripe)
}
