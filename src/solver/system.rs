//! A load with its iterate, and the kernels that find their true residual.

use super::fitted::Passage;
use super::recurrence::Recurrence;
use super::smoother::Smoother;
use super::{CellOperator, Iterate, Operator, Sink, Source};
use crate::device::{Device, Field, Program, Shape};
use crate::error::Result;
use crate::grid::Layout;

/// Keeps a load of zero from asking for a residual of zero. Loads are scaled to about 1.
const LEAST_REFERENCE: f64 = 1e-16;

/// The vectors of a solve. Between solves they are free for other work that leaves the ghosts at zero.
#[derive(Clone)]
pub struct Workspace {
    pub residual: Field,
    pub preconditioned: Field,
    pub direction: Field,
    pub spare: Field,
}

impl Workspace {
    pub fn new(device: &Device, layout: &Layout, components: usize) -> Result<Self> {
        Self::of_shape(device, Shape::on(layout, components))
    }

    pub(super) fn of_shape(device: &Device, shape: Shape) -> Result<Self> {
        let vector = || device.field(shape, device.traits().real);
        Ok(Self { residual: vector()?, preconditioned: vector()?, direction: vector()?, spare: vector()? })
    }

    /// One that goes from the residual to the preconditioned one.
    pub(super) fn smoother(
        &self,
        operator: impl Operator + 'static,
        inverse_diagonal: Field,
        factors: [f64; 3],
    ) -> Smoother {
        let Self { residual: load, preconditioned: solution, spare, .. } = self.clone();
        Smoother { operator: Box::new(operator), inverse_diagonal, factors, load, solution, spare }
    }
}

/// A load with its iterate.
pub struct System {
    pub iterate: Iterate,
    /// Leaves the load minus the internal forces in the workspace's residual, the held rows included.
    pub imbalance: Program,
    /// Replaces the residual by the true one, and decides whether to go on.
    pub(super) check: Program,
    /// What follows the preconditioner in a step.
    pub(super) step: Program,
    pub fold: Program,
    /// Where a mesh solves in the grid's place.
    pub(super) passage: Option<Passage>,
}

impl Recurrence<'_> {
    pub fn system(&self, iterate: Iterate, imbalance: Program, is_driven: bool) -> Result<System> {
        let check = imbalance.clone().then(self.check(&iterate, is_driven)?);
        let step = self.step(&iterate)?;
        Ok(System { imbalance, check, step, fold: iterate.fold(self.device)?, iterate, passage: None })
    }

    /// That of the grid's cells, from the load in the spare field.
    pub fn imbalance(&self, operator: &CellOperator, iterate: &Iterate, drive: Option<f64>) -> Result<Program> {
        let (untied, residual) = (CellOperator { ties: None, ..operator.clone() }, &self.workspace.residual);
        let mut imbalance =
            iterate.imbalance(|input, action, output| untied.apply_unheld(input, action, output), self.workspace)?;
        if let Some(ties) = &operator.ties {
            if drive.is_some() {
                imbalance.push(self.measure_pull(&ties.anchored)?);
            }
            for (part, drive) in iterate.parts().zip([drive.unwrap_or(0.0), 0.0]) {
                imbalance.push(ties.add(
                    operator,
                    &Source::Field { field: part.clone(), drive },
                    &Sink::nodes(residual, -1.0),
                )?);
            }
        }
        for spring in self.springs {
            imbalance.push(spring.add_force(&Vec::from_iter(iterate.parts()), -1.0, None, residual)?);
        }
        Ok(imbalance)
    }

    /// From the residual before the ties add their forces to it.
    fn measure_pull(&self, anchored: &Field) -> Result<Program> {
        let residual = &self.workspace.residual;
        self.device.pointwise("measure_pull", |point| {
            let square = |c: usize| {
                let force = point.load(&residual.channel(c));
                (point.bit(anchored, c as u32) - point.bit(self.held, c as u32)) * force * force
            };
            point.sum(&self.state.channels().pull, point.total(residual.components(), square));
        })
    }

    fn check(&self, iterate: &Iterate, is_driven: bool) -> Result<Program> {
        let (Workspace { residual, spare, .. }, state) = (self.workspace, self.state.channels());
        let measure = self.device.pointwise("measure_residual", |point| {
            let mut sums = [point.constant(0.0); 4];
            for c in 0..residual.components() {
                let (load, imbalance) = (point.load(&spare.channel(c)), point.load(&residual.channel(c)));
                let (is_held, value) = (point.bit(self.held, c as u32), iterate.load(point, c));
                let free = is_held.select(0.0, imbalance);
                point.store(&residual.channel(c), free);
                // Where supports drive the body, their reactions are what loads it.
                let external = is_held.select(if is_driven { imbalance } else { point.constant(0.0) }, load);
                let terms = [free * free, external * external, value * load, value * imbalance];
                sums = std::array::from_fn(|number| sums[number] + terms[number]);
            }
            let results = [&state.checked_residual, &state.reference, &state.work, &state.defect];
            results.into_iter().zip(sums).for_each(|(result, sum)| point.sum(result, sum));
        })?;
        let resume = self.device.pointwise("resume", |point| {
            let now = self.state.load(point);
            let reference = (now.reference + now.pull).max(LEAST_REFERENCE);
            // The old direction is conjugate for another residual. Even where the two are close in norm they may be far
            // apart in energy, and then keeping it jams the iteration for good.
            point.store(&state.last_alignment, point.constant(0.0));
            point.store(&state.active, now.checked_residual.greater(now.goal * reference));
            point.store(&state.reference, reference);
            point.store(&state.residual, now.checked_residual);
            point.store(&state.peak, now.checked_residual);
            point.store(&state.gained, point.constant(0.0));
            point.store(&state.checked_steps, now.steps);
        })?;
        Ok(measure.then(resume))
    }
}
