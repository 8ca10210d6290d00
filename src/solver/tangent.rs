//! The linear solves of Newton's method: conjugate gradients on a stored operator that need not be definite.

use std::cell::RefCell;

use super::conjugate::{FIRST_BATCH, steps_left};
use super::multigrid::Multigrid;
use super::recurrence::{Recurrence, State};
use super::stencil::{ScalarForm, Stencil, matrix_entry, matrix_size};
use super::stored::{Listed, Listing, Stored, flags_of};
use super::{Action, Iterate, Operator, Spring, Workspace};
use crate::device::{Channel, Device, Field, Program, ScalarList, Scalars, scalars};
use crate::error::Result;
use crate::grid::{Grid, Layout};

/// Each takes the residual down by five digits.
const MOST_RESTARTS: usize = 3;

scalars! {
    /// The normal's products with itself, and with two other vectors.
    struct Projection { square, give, overlap }
}

pub struct Tangent {
    device: Device,
    /// Per cell, as [`matrix_entry`] orders them. It has at least as many components as were asked for.
    pub matrices: Field,
    /// Per node, a bit for each component.
    pub held: Field,
    pub springs: Vec<Spring>,
    pub workspace: Workspace,
    /// Both are zero where they are held, and in a periodic box [wrapped](super::wrap).
    pub load: Field,
    pub solution: Field,
    pub normal: Option<Field>,
    /// A smooth vector whose product with the normal is 1.
    pub give: Option<Field>,
    /// On a mesh.
    pub listed: Option<Listed>,
    /// The multigrid's finest level.
    stencil: Stencil,
    gather: Program,
    /// From the solution to its product in the workspace's spare field.
    pub(super) multiply: Program,
    multigrid: RefCell<Multigrid>,
    state: Scalars<State>,
    /// After the multigrid is updated, before a solve, from the true residual on, and a step.
    prepare: Program,
    begin: Program,
    restart: Program,
    step: Program,
}

/// How a solve ended.
#[derive(Clone, Copy, Debug)]
pub struct Krylov {
    pub steps: usize,
    pub has_converged: bool,
    /// It met a direction without positive curvature. The solution so far still lowers the energy.
    pub is_indefinite: bool,
}

impl Tangent {
    /// `held` is in the host's numbering. With a `normal`, which is zero where it is held, every solution is orthogonal to
    /// it, and a multiple of it is left of the load. With a `listing` the grid is a mesh's roster, and `scratch` alone counts.
    pub fn new(
        device: &Device,
        (grid, listing): (&Grid, Option<Listing>),
        held: &[u8],
        springs: Vec<Spring>,
        normal: Option<Field>,
        scratch: usize,
    ) -> Result<Self> {
        let (layout, components) = (Layout::of(grid), grid.dimension);
        let (flags, workspace) = (flags_of(device, &layout, held)?, Workspace::new(device, &layout, components)?);
        let own_size = if listing.is_some() { 0 } else { matrix_entry(0, matrix_size(components)) };
        let (matrices, state) = (device.reals(&layout, own_size.max(scratch))?, Scalars::<State>::new(device)?);
        let (Stored { stencil, gather, multigrid, cycle }, listed) = match listing {
            None => (Stored::new(device, grid, &matrices, &flags, &workspace)?, None),
            Some(listing) => {
                listing.store(device, &flags, &workspace).map(|(stored, listed)| (stored, Some(listed)))?
            }
        };
        let operator: &dyn Operator = listed.as_ref().map_or(&stencil, |listed| &listed.operator);
        let (load, solution) = (device.reals(&layout, components)?, device.reals(&layout, components)?);

        let residual = &workspace.residual;
        let give = normal.as_ref().map(|_| device.reals(&layout, components)).transpose()?;
        let constraint = normal
            .as_ref()
            .zip(give.as_ref())
            .map(|(normal, give)| constrain(device, [normal, give], &workspace, &cycle));
        let [prepare, clean, project] = constraint.transpose()?.unwrap_or_default();
        let measure = device.valuewise("dot", |point| {
            point.sum(&state.channels().checked_residual, point.load(&residual.channel(0)).square())
        })?;
        let clean = if layout.is_periodic { balance(device, residual)? } else { clean };
        let resume = clean.then(measure).then(device.pointwise("resume", |point| {
            let (now, next) = (state.load(point), state.channels());
            let reference = now.reference.select(now.reference, now.checked_residual);
            point.store(&next.reference, reference);
            point.store(&next.active, now.checked_residual.greater(now.goal * reference));
            point.store(&next.last_alignment, point.constant(0.0));
            [next.residual, next.peak].iter().for_each(|norm| point.store(norm, now.checked_residual));
        })?);
        let begin = device.clear(&solution)?.then(device.copy(&load, residual)?).then(resume.clone());
        let mut restart = operator.apply(&solution, Action::Residual { load: load.clone() }, residual)?;
        let mut multiply = operator.apply(&solution, Action::Product, &workspace.spare)?;
        for spring in &springs {
            multiply.push(spring.add_force(&[&solution], 1.0, Some(&flags), &workspace.spare)?);
            restart.push(spring.add_force(&[&solution], -1.0, Some(&flags), residual)?);
        }
        let recurrence =
            Recurrence { device, operator, held: &flags, springs: &springs, workspace: &workspace, state: &state };
        let step = cycle.then(project).then(recurrence.step(&Iterate::plain(&solution))?);
        Ok(Self {
            step,
            listed,
            device: device.clone(),
            held: flags,
            multigrid: RefCell::new(multigrid),
            restart: restart.then(resume),
            matrices,
            springs,
            workspace,
            load,
            solution,
            normal,
            give,
            stencil,
            gather,
            multiply,
            state,
            prepare,
            begin,
        })
    }

    /// From now on the operator also has a multiple of a mass. An update then takes the workspace's direction.
    pub fn add_mass(&mut self, mass: &ScalarForm, factor: &Channel) -> Result<()> {
        let free = &self.workspace.direction;
        let mark = self.device.pointwise("mark_free", |point| {
            (0..free.components()).for_each(|c| point.store(&free.channel(c), 1.0 - point.bit(&self.held, c as u32)));
        })?;
        self.gather.push(mark.then(self.stencil.add(mass, Some(factor), Some(free))?).then(self.device.clear(free)?));
        Ok(())
    }

    /// Follows a change of the matrices. False if they are far from positive definite, and cannot be solved with.
    pub fn update(&self) -> Result<bool> {
        self.device.run(&self.gather);
        let is_definite = self.multigrid.borrow_mut().update()?;
        self.device.run(&self.prepare);
        Ok(is_definite)
    }

    /// The square of the load, without its part along the normal.
    pub fn measure_load(&self) -> Result<f64> {
        self.device.run(&self.begin);
        Ok(self.state.read()?.checked_residual)
    }

    /// From zero. The tolerance is relative to the load.
    pub fn solve(&self, tolerance: f64, most_steps: usize) -> Result<Krylov> {
        let is_queued = self.device.traits().is_queued;
        self.state.write(State { goal: tolerance * tolerance, ..State::default() })?;
        self.device.run(&self.begin);
        let (mut batch, mut restarts) = (if is_queued { FIRST_BATCH } else { 1 }, 0);
        loop {
            (0..batch).for_each(|_| self.device.run(&self.step));
            let now = self.state.read()?;
            let (steps, has_converged) = (now.steps as usize, now.residual <= now.goal * now.reference);
            let is_sound = now.curvature > 0.0 && now.alignment > 0.0 && now.residual.is_finite();
            if has_converged || !is_sound || steps >= most_steps || now.active == 0.0 && restarts == MOST_RESTARTS {
                return Ok(Krylov { steps, has_converged, is_indefinite: !has_converged && !is_sound });
            }
            if now.active == 0.0 {
                self.device.run(&self.restart);
                restarts += 1;
            }
            batch = if is_queued { steps_left(&now, now.reference).min(most_steps - steps) } else { 1 };
        }
    }
}

/// Prepares taking the resultant off a load that a periodic box could not carry. Rounding leaves one, and where the load is
/// all rounding, that would drive a translation without bound. Each node gives up a share of what it has, so void gets none.
fn balance(device: &Device, load: &Field) -> Result<Program> {
    let sums = ScalarList::new(device, 2 * load.components())?;
    let measure = device.pointwise("sum_load", |point| {
        for (c, force) in point.load_all(load).into_iter().enumerate() {
            point.sum(&sums.channel(2 * c), force);
            point.sum(&sums.channel(2 * c + 1), force.abs());
        }
    })?;
    Ok(measure.then(device.pointwise("balance_load", |point| {
        for (c, force) in point.load_all(load).into_iter().enumerate() {
            let [resultant, size] = [0, 1].map(|part| point.load(&sums.channel(2 * c + part)));
            point.store(&load.channel(c), force - size.select(resultant / size, 0.0) * force.abs());
        }
    })?))
}

/// Projected conjugate gradients with the residual update of Gould, Hribar and Nocedal (2001). Returns what follows a change
/// of the preconditioner, what cleans a fresh residual, and what follows each cycle.
fn constrain(
    device: &Device,
    [normal, give]: [&Field; 2],
    workspace: &Workspace,
    cycle: &Program,
) -> Result<[Program; 3]> {
    let (Workspace { residual, preconditioned, .. }, sums) = (workspace, Scalars::<Projection>::new(device)?);
    let [f, r, z, give] = [normal, residual, preconditioned, give].map(|field| field.channel(0));
    let dot = |result, other| device.valuewise("dot", |point| point.sum(result, point.load(&f) * point.load(other)));
    let results = sums.channels();
    let normalize = device.valuewise("normalize_give", |point| {
        let size = sums.load(point).give;
        point.store(&give, size.select(point.load(&z) / size, 0.0));
    })?;
    let project = |is_preconditioned: bool| {
        device.valuewise("project_out", |point| {
            let now = sums.load(point);
            let size = if is_preconditioned { now.give } else { now.square };
            point.store(&r, point.load(&r) - size.select(now.overlap / size, 0.0) * point.load(&f));
            if is_preconditioned {
                point.store(&z, point.load(&z) - now.overlap * point.load(&give));
            }
        })
    };
    let prepare = device.copy(normal, residual)?.then(cycle.clone()).then(dot(&results.give, &z)?).then(normalize);
    Ok([
        prepare.then(dot(&results.square, &f)?),
        dot(&results.overlap, &r)?.then(project(false)?),
        dot(&results.overlap, &z)?.then(project(true)?),
    ])
}
