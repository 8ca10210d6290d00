//! What the loop asks of an update rule.

use super::asymptotes::{Movable, MovingAsymptotes};
use super::problem::Problem;
use super::responses::Tracked;
use super::study::Study;
use crate::device::Archive;
use crate::error::Result;

/// How closely a limit on an amount of material is met by each design, relative to the limit.
pub const AMOUNT_TOLERANCE: f64 = 1e-4;

/// No asymptote is further away than this over the projection's sharpness, or one step could cut a member (Guest,
/// Asadpoure and Ha 2011).
const WIDTH_BY_SHARPNESS: f64 = 3.0;

pub trait Update<A> {
    /// Finds a step from the problem's readings and gradients, and returns its largest change of a variable.
    fn plan(&mut self, problem: &Problem<A>) -> Result<f64>;

    /// Takes the step and realizes the new design. Amounts cost no analysis, so the step is corrected for what the
    /// plan missed of them.
    fn take(&mut self, problem: &mut Problem<A>, sharpness: f64) -> Result<()>;

    /// Whether its steps have shortened as far as they must before a run converges.
    fn has_settled(&self) -> bool {
        true
    }

    /// Its state between planning and taking.
    fn persist(&mut self, problem: &Problem<A>, archive: &mut dyn Archive) -> Result<()>;
}

/// A problem with the sharpness of its projection.
struct Projected<'a, A>(&'a mut Problem<A>, f64);

impl<A: Study> Movable for Projected<'_, A> {
    fn responses(&self) -> &[Tracked] {
        &self.0.responses
    }

    fn realize(&mut self) -> Result<()> {
        self.0.realize(self.1)
    }
}

impl<A: Study> Update<A> for MovingAsymptotes {
    fn plan(&mut self, problem: &Problem<A>) -> Result<f64> {
        self.plan(&problem.responses)
    }

    fn take(&mut self, problem: &mut Problem<A>, sharpness: f64) -> Result<()> {
        self.take(&mut Projected(problem, sharpness), WIDTH_BY_SHARPNESS / sharpness)
    }

    fn has_settled(&self) -> bool {
        self.has_settled()
    }

    fn persist(&mut self, problem: &Problem<A>, archive: &mut dyn Archive) -> Result<()> {
        self.persist(&problem.analysis, archive)
    }
}
