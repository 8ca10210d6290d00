//! An approximate inverse of a mass plus a Laplacian, both with a coefficient per cell.

use std::cell::RefCell;

use super::multigrid::{Effort, Multigrid};
use super::stencil::{ScalarForm, Stencil};
use super::{Action, Operator, Workspace};
use crate::device::{Device, Field, Number, Program, Shape};
use crate::error::{Error, Result};
use crate::grid::{Grid, Layout};

pub struct Screened {
    device: Device,
    /// In a periodic box the load is [wrapped](super::wrap).
    pub load: Field,
    pub solution: Field,
    assemble: Program,
    multigrid: RefCell<Multigrid>,
    /// Two cycles, from the load to the solution.
    pub(super) invert: Program,
}

impl Screened {
    pub fn new(device: &Device, grid: &Grid, form: &ScalarForm) -> Result<Self> {
        let layout = Layout::of(grid);
        let (stencil, workspace) = (Stencil::new(device, layout, 1)?, Workspace::new(device, &layout, 1)?);
        let held = device.field(Shape::on(&layout, 1), Number::U8)?;
        let multigrid = Multigrid::of_stencil(device, &stencil, &held, grid.spacing, &workspace)?;
        let (load, solution) = (device.reals(&layout, 1)?, device.reals(&layout, 1)?);

        let (Workspace { residual, preconditioned, .. }, cycle) = (&workspace, multigrid.cycle(Effort::Light));
        let first = device.copy(&load, residual)?.then(cycle.clone()).then(device.copy(preconditioned, &solution)?);
        let second = stencil.apply(&solution, Action::Residual { load: load.clone() }, residual)?.then(cycle.clone());
        let invert = first.then(second).then(device.pointwise("add_second_cycle", |point| {
            point
                .store(&solution.channel(0), point.load(&solution.channel(0)) + point.load(&preconditioned.channel(0)));
        })?);
        let assemble = device.clear(&stencil.blocks)?.then(stencil.add(form, None, None)?);
        Ok(Self { device: device.clone(), load, solution, assemble, multigrid: RefCell::new(multigrid), invert })
    }

    /// Follows a change of the coefficients.
    pub fn update(&self) -> Result<()> {
        self.device.run(&self.assemble);
        let is_definite = self.multigrid.borrow_mut().update()?;
        is_definite.then_some(()).ok_or_else(|| Error::Failed("the nonlocal equation is not positive definite".into()))
    }
}
