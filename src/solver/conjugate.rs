//! Preconditioned conjugate gradients in mixed precision: the host's part, which launches steps and judges the result.

use std::cell::Cell;

use super::multigrid::{Effort, Multigrid};
use super::recurrence::Recurrence;
use super::recurrence::{State, TRUSTED_DROP};
use super::{CellOperator, Fitted, Iterate, Spring, System, Workspace};
use crate::device::{Archive, Device, Program, Scalars};
use crate::error::{Error, Result};

/// Steps that are launched at once on a queued device, before and after the rate of convergence is known.
pub(super) const FIRST_BATCH: usize = 4;
const LARGEST_BATCH: usize = 12;

/// Checks in a row without progress in the residual or in the corrections, after which the residual is taken to be at its floor for good.
const MOST_STALLS: usize = 4;

/// Each fold of a two-part iterate stirs up fresh rounding errors, so only the first corrections are folded.
const MOST_FOLDS: usize = 2;

const HARD_CASES: &str = "Very slender parts, narrow slots and loads that only void holds are hard to solve. \
    `solver.precision = \"double\"` or a larger `design.floor` may help.";

pub struct Solver {
    pub(super) device: Device,
    pub operator: CellOperator,
    /// Part of the operator in the systems that are made after they are added.
    pub springs: Vec<Spring>,
    pub workspace: Workspace,
    /// A mesh that solves in the grid's place, for the systems that are made after it is.
    pub fitted: Option<Fitted>,
    pub(super) multigrid: Multigrid,
    effort: Cell<Effort>,
    pub(super) state: Scalars<State>,
    pub(super) max_steps: usize,
}

/// How a solve ended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Convergence {
    pub steps: usize,
    /// Relative to the load, as the device computes it.
    pub residual: f64,
    /// Without double precision, about what the rounding of a product hides from that. Zero if it is not known.
    pub rounding: f64,
    /// The norm of the load, with the reactions if supports are driven.
    pub reference: f64,
    /// The residual stands above the tolerance at its rounding floor, and the last correction's energy norm met it.
    pub is_at_floor: bool,
    /// The solution times the load.
    pub work: f64,
    /// The solution times the residual: where no support is driven, the first-order error of the work.
    pub defect: f64,
}

impl Convergence {
    pub fn persist(&mut self, name: &str, archive: &mut dyn Archive) -> Result<()> {
        let Self { steps, residual, reference, is_at_floor, work, defect, .. } = *self;
        let mut values = [steps as f64, residual, reference, is_at_floor.into(), work, defect];
        archive.numbers(name, &mut values)?;
        let [steps, residual, reference, is_at_floor, work, defect] = values;
        *self =
            Self { steps: steps as usize, residual, reference, is_at_floor: is_at_floor != 0.0, work, defect, ..*self };
        Ok(())
    }
}

impl Solver {
    /// `anchored` is that of the operator's ties, or else its `held`, in the host's numbering.
    pub fn new(
        device: &Device,
        operator: CellOperator,
        anchored: &[u8],
        spacing: [f64; 3],
        max_steps: usize,
    ) -> Result<Self> {
        let workspace = Workspace::new(device, &operator.layout, operator.components())?;
        let multigrid = Multigrid::new(device, &operator, anchored, spacing, &workspace)?;
        Ok(Self {
            device: device.clone(),
            operator,
            springs: Vec::new(),
            workspace,
            fitted: None,
            multigrid,
            effort: Cell::new(Effort::Light),
            state: Scalars::new(device)?,
            max_steps,
        })
    }

    /// `load` writes the load into the workspace's spare field, and must leave its direction alone. The iterate keeps
    /// the values that its held components have; it `is_driven` if any of them is not zero.
    pub fn system(&self, iterate: Iterate, load: Program, is_driven: bool) -> Result<System> {
        self.any_system(iterate, load, is_driven.then_some(0.0))
    }

    /// Like a [`Self::system`] that is driven, whose ties pull toward `drive` times their prescribed values.
    pub fn driven_system(&self, iterate: Iterate, load: Program, drive: f64) -> Result<System> {
        self.any_system(iterate, load, Some(drive))
    }

    fn any_system(&self, iterate: Iterate, load: Program, drive: Option<f64>) -> Result<System> {
        let Self { device, operator, springs, workspace, state, .. } = self;
        let parts = Recurrence { device, operator, held: &operator.held, springs, workspace, state };
        let passage = self.fitted.as_ref().map(|fitted| fitted.passage(&iterate, load.clone(), drive)).transpose()?;
        let imbalance = load.then(parts.imbalance(operator, &iterate, drive)?);
        Ok(System { passage, ..parts.system(iterate, imbalance, drive.is_some())? })
    }

    pub fn device(&self) -> &Device {
        &self.device
    }

    /// All that one step launches.
    pub fn step(&self, system: &System) -> Program {
        self.multigrid.cycle(self.effort.get()).clone().then(system.step.clone())
    }

    /// From the workspace's residual to its preconditioned one.
    pub(super) fn precondition(&self) {
        self.device.run(self.multigrid.cycle(self.effort.get()));
    }

    /// Follows a change of the operator's coefficients.
    pub fn update(&mut self) -> Result<()> {
        self.fitted.iter().for_each(Fitted::update);
        let is_definite = self.multigrid.update()?;
        is_definite.then_some(()).ok_or_else(|| Error::Failed("the stiffness matrix is not positive definite".into()))
    }

    /// All that one solve hands on to the next, beside the iterates.
    pub fn persist(&self, name: &str, archive: &mut dyn Archive) -> Result<()> {
        let mut effort = self.effort.get() as usize;
        archive.count(&format!("{name}.effort"), &mut effort)?;
        self.effort.set(Effort::ALL[effort.min(2)]);
        Ok(())
    }

    /// Improves the system's iterate until its true residual meets the tolerance.
    pub fn solve(&self, system: &System, tolerance: f64) -> Result<Convergence> {
        match self.fitted.as_ref().zip(system.passage.as_ref()) {
            Some((fitted, passage)) => {
                fitted.pass(passage, |system| self.converge(system, fitted.cycle(self.effort.get()), tolerance))
            }
            None => self.converge(system, self.multigrid.cycle(self.effort.get()), tolerance),
        }
    }

    fn converge(&self, system: &System, cycle: &Program, tolerance: f64) -> Result<Convergence> {
        // Cut cells take two to three times the steps, and no effort of the multigrid changes that.
        let slowing = if self.operator.cuts.is_some() { 3.0 } else { 1.0 };
        let adapt =
            |(drop, steps): (f64, f64)| self.effort.set(self.effort.get().after(drop.powf(0.5 * slowing / steps)));
        Driver { device: &self.device, state: &self.state, max_steps: self.max_steps }
            .converge(system, cycle, tolerance, adapt)
    }
}

/// Launches the steps of any system.
pub(super) struct Driver<'a> {
    pub device: &'a Device,
    pub state: &'a Scalars<State>,
    pub max_steps: usize,
}

impl Driver<'_> {
    /// After a solve that was long enough to tell, `adapt` gets the drop of the squared residual, and the steps.
    pub fn converge(
        &self,
        system: &System,
        cycle: &Program,
        tolerance: f64,
        adapt: impl Fn((f64, f64)),
    ) -> Result<Convergence> {
        let is_queued = self.device.traits().is_queued;
        self.state.write(State { goal: tolerance * tolerance, ..State::default() })?;
        self.device.run(&system.check);
        let mut batch = if is_queued { FIRST_BATCH } else { 0 };
        let mut first: Option<f64> = None;
        let (mut least_residual, mut least_gain) = (f64::INFINITY, f64::INFINITY);
        let (mut stalls, mut folds, mut is_at_floor) = (0, 0, false);
        let (mut rounding, mut is_stirred) = (0.0, false);
        loop {
            for _ in 0..batch {
                self.device.run(cycle);
                self.device.run(&system.step);
            }
            let now = self.state.read()?;
            let (steps, target) = (now.steps as usize, now.goal * now.reference);
            let residual = (now.checked_residual / now.reference).sqrt();
            if ![now.residual, now.alignment, now.curvature, now.work, residual].iter().all(|value| value.is_finite()) {
                return Err(Error::Failed(format!(
                    "the linear solve broke down: its numbers left the range of floating point.\n{HARD_CASES}"
                )));
            }
            if std::mem::take(&mut is_stirred) {
                rounding = residual;
            }
            if now.steps == now.checked_steps && (now.active == 0.0 || is_at_floor) {
                if let Some(first) = first.filter(|_| steps >= FIRST_BATCH) {
                    adapt((now.checked_residual / first, now.steps));
                }
                return Ok(Convergence {
                    steps,
                    residual,
                    rounding,
                    reference: now.reference.sqrt(),
                    is_at_floor: now.active != 0.0,
                    work: now.work,
                    defect: now.defect,
                });
            }
            let seems_done = now.residual <= target;
            if !seems_done && steps >= self.max_steps {
                return Err(not_converged(
                    steps,
                    (now.residual / now.reference).sqrt(),
                    tolerance,
                    "`solver.max_iterations` allows no more",
                ));
            }
            let first = *first.get_or_insert(now.checked_residual);
            batch = if is_queued { steps_left(&now, first) } else { 1 };
            batch = batch.min(self.max_steps.saturating_sub(steps).max(1));
            if now.active != 0.0 {
                continue;
            }

            // The iteration has paused. A pause without its drop in the residual is a breakdown, and then small
            // corrections prove nothing.
            let has_dropped = now.residual <= 1.01 * target.max(TRUSTED_DROP * TRUSTED_DROP * now.peak);
            let is_residual_stuck = now.checked_residual > 0.25 * least_residual;
            is_at_floor = is_residual_stuck && has_dropped && now.gained <= now.goal * (now.work - now.defect).abs();
            stalls = if is_residual_stuck && now.gained >= 0.25 * least_gain { stalls + 1 } else { 0 };
            (least_residual, least_gain) = (least_residual.min(now.checked_residual), least_gain.min(now.gained));
            if stalls >= MOST_STALLS && !is_at_floor {
                return Err(not_converged(steps, residual, tolerance, "rounding allows no more"));
            }
            // A check that has failed before any fold has seen the rounding of a trailing part that holds everything.
            let is_in_vain = now.checked_steps > 0.0 && (folds == 0 || now.peak < 1e4 * target);
            if folds < MOST_FOLDS && (!seems_done || is_in_vain) {
                self.device.run(&system.fold);
                (folds, is_stirred) = (folds + 1, !self.device.traits().has_f64);
            }
            self.device.run(&system.check);
            if seems_done || is_at_floor || !is_queued {
                batch = 0;
            }
        }
    }
}

/// The steps until the tolerance is met, at the mean rate since the residual was `first`.
pub(super) fn steps_left(now: &State, first: f64) -> usize {
    let left = now.steps * (now.residual / (now.goal * now.reference)).ln() / (first / now.residual).ln();
    if left > 0.0 { (left.ceil() as usize).min(LARGEST_BATCH) } else { FIRST_BATCH }
}

fn not_converged(steps: usize, residual: f64, tolerance: f64, advice: &str) -> Error {
    Error::Failed(format!(
        "the linear solve did not converge: after {steps} steps the residual is {residual:.1e} of the load, and the \
         tolerance is {tolerance:.1e}; {advice}.\n{HARD_CASES}"
    ))
}
