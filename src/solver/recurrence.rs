//! A step of conjugate gradients. Its scalars stay on the device, and so does the decision to pause: a step
//! that is launched after that changes nothing. The host can therefore launch several steps without waiting, and the
//! result does not depend on how many.

use super::{Action, Iterate, Operator, Spring, Workspace};
use crate::device::{Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;

/// The iteration pauses for a fresh residual once its own has fallen to this share of its peak. By then rounding may
/// have opened a gap between the two (van der Vorst and Ye 2000).
pub(super) const TRUSTED_DROP: f64 = 3e-6;

scalars! {
    /// Norms are squared.
    pub(super) struct State {
        /// The tolerance.
        goal,
        /// 1 while steps take effect.
        active,
        steps,
        /// The residual times the preconditioned one, in this step and the last. Zero in the last restarts.
        alignment,
        last_alignment,
        /// The direction times its product.
        curvature,
        /// Of the recursive residual, and its largest since the last check.
        residual,
        peak,
        /// The energy of the corrections since the last check.
        gained,
        /// As of the last check: the steps, the true residual, and what the tolerance is relative to.
        checked_steps,
        checked_residual,
        reference,
        /// As of the last check: the forces that driven ties balance.
        pull,
        /// As of the last check: the iterate times the load, and times the residual with its held rows.
        work,
        defect,
    }
}

/// What the kernels of a solve are built from.
pub(super) struct Recurrence<'a> {
    pub device: &'a Device,
    pub operator: &'a dyn Operator,
    pub held: &'a Field,
    pub springs: &'a [Spring],
    pub workspace: &'a Workspace,
    pub state: &'a Scalars<State>,
}

impl Recurrence<'_> {
    /// What follows the preconditioner.
    pub fn step(&self, iterate: &Iterate) -> Result<Program> {
        let Workspace { residual, preconditioned, direction, spare: product } = self.workspace;
        let (device, state) = (self.device, self.state.channels());
        let [r, z, p, q] = [residual, preconditioned, direction, product].map(|field| field.channel(0));
        let dot = |result, left, right| {
            device.valuewise("dot", |point| point.sum(result, point.load(left) * point.load(right)))
        };
        let mut program = dot(&state.alignment, &r, &z)?;
        program.push(device.valuewise("turn_direction", |point| {
            let now = self.state.load(point);
            let kept = now.active.select(now.last_alignment.select(now.alignment / now.last_alignment, 0.0), 1.0);
            point.store(&p, kept * point.load(&p) + now.active * point.load(&z));
        })?);
        program.push(self.operator.apply(direction, Action::Product, product)?);
        for spring in self.springs {
            program.push(spring.add_force(&[direction], 1.0, Some(self.held), product)?);
        }
        program.push(dot(&state.curvature, &p, &q)?);
        program.push(
            device.valuewise("advance_iterate", |point| {
                iterate.add(point, 0, self.step_length(point) * point.load(&p))
            })?,
        );
        program.push(device.valuewise("advance_residual", |point| {
            let value = point.load(&r) - self.step_length(point) * point.load(&q);
            point.store(&r, value);
            point.sum(&state.residual, value * value);
        })?);
        program.push(device.pointwise("count_step", |point| {
            let (now, length) = (self.state.load(point), self.step_length(point));
            let target = (now.goal * now.reference).max(TRUSTED_DROP * TRUSTED_DROP * now.peak);
            point.store(&state.active, length.greater(0.0) * now.residual.greater(target));
            point.store(&state.steps, now.steps + now.active);
            point
                .store(&state.last_alignment, now.active.select(length.select(now.alignment, 0.0), now.last_alignment));
            point.store(&state.peak, now.peak.max(now.residual));
            point.store(&state.gained, now.gained + length * now.alignment);
        })?);
        Ok(program)
    }

    /// Zero while paused, and where the direction has no positive curvature.
    fn step_length<'p>(&self, point: &'p Point) -> Expr<'p> {
        let now = self.state.load(point);
        (now.active * now.curvature.greater(0.0) * now.alignment.greater(0.0))
            .select(now.alignment / now.curvature, 0.0)
    }
}
