//! Cells that are either solid or void.

use super::{Crisp, with_kept};
use crate::analysis::cells::Roles;
use crate::analysis::model::Model;
use crate::analysis::statics::Statics;
use crate::design::level_set::Verdict;
use crate::device::{Archive, Device, Field, Point, Program, Scalars, scalars};
use crate::error::Result;
use crate::expr::Expr;
use crate::grid::Layout;

scalars! {
    struct Change { largest }
}

pub struct Binary {
    device: Device,
    layout: Layout,
    roles: Roles,
    /// That of the statics.
    density: Field,
    /// The density that steps begin from.
    pub accepted: Field,
    change: Scalars<Change>,
    accept: Program,
    revert: Program,
    compare: Program,
}

impl Binary {
    pub fn new(statics: &Statics) -> Result<Self> {
        let (device, layout) = (statics.device.clone(), statics.layout);
        let (accepted, change) = (device.reals(&layout, 1)?, Scalars::<Change>::new(&device)?);
        let (now, before) = (statics.density.channel(0), accepted.channel(0));
        Ok(Self {
            accept: device.pointwise("copy", |point| point.store(&before, point.load(&now)))?,
            revert: device.pointwise("copy", |point| point.store(&now, point.load(&before)))?,
            compare: device.pointwise("measure_change", |point| {
                point.largest(&change.channels().largest, (point.load(&now) - point.load(&before)).abs());
            })?,
            roles: statics.roles.clone(),
            density: statics.density.clone(),
            device,
            layout,
            accepted,
            change,
        })
    }

    /// Prepares making the free cells solid where `is_solid` is 1, and void where it is 0.
    pub fn propose(&self, name: &'static str, is_solid: impl Fn(&Point) -> Expr<'_>) -> Result<Program> {
        self.device.pointwise(name, |point| {
            point.store(&self.density.channel(0), with_kept(&self.roles, point, is_solid(point)))
        })
    }
}

impl Crisp for Binary {
    fn start(&mut self, model: &Model, level: &dyn Fn([usize; 3]) -> f64) -> Result<()> {
        let is_solid = |cell| model.grid.corners(model.grid.cell_at(cell)).map(level).sum::<f64>() > 0.0;
        self.device
            .write_cells(&self.density, &self.layout, |cell, _| model.cell_role[cell].density(|| is_solid(cell).into()))
    }

    fn realize(&self) {}

    fn accept(&self) {
        self.device.run(&self.accept);
    }

    fn accepted(&self) -> &Field {
        &self.accepted
    }

    fn revert(&self) {
        self.device.run(&self.revert);
    }

    /// Void is never without stiffness here, so a broken load path shows in the objective.
    fn tidy(&mut self, _: &Model) -> Result<Verdict> {
        Ok(Verdict::Whole)
    }

    fn shape(&mut self, _: &Model, _: &mut Statics) -> Result<()> {
        Ok(())
    }

    fn change(&self) -> Result<f64> {
        self.device.run(&self.compare);
        Ok(self.change.read()?.largest)
    }

    fn level_set(&self, _: &Model) -> Result<Option<Vec<f32>>> {
        Ok(None)
    }

    fn persist(&self, archive: &mut dyn Archive) -> Result<()> {
        archive.field("cells", &self.device, &self.layout, &self.accepted, 1)
    }
}
