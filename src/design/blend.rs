//! A density for each of several materials. One [`Density`] filters and projects them in turn.

use super::Density;
use crate::analysis::cells::Cells;
use crate::analysis::model::{Model, Role};
use crate::device::{Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

pub struct Blend {
    device: Device,
    /// Both have a component per material. What they hold in kept cells does not count.
    pub variables: Field,
    pub trial: Field,
    /// By material: from the trial to that of the density, the same from the variables, and from the result to the fractions.
    feed_trial: Vec<Program>,
    feed_variables: Vec<Program>,
    collect: Vec<Program>,
    /// From the fractions to the cells' density.
    add_up: Program,
}

impl Blend {
    /// `None` unless the cells have fractions.
    pub fn new(model: &Model, cells: &Cells, density: &Density) -> Result<Option<Self>> {
        let (device, Some(fractions)) = (&cells.device, &cells.fractions) else { return Ok(None) };
        let (count, total) = (fractions.components(), cells.density.channel(0));
        let (variables, trial, owners) =
            (device.reals(&cells.layout, count)?, device.reals(&cells.layout, count)?, device.reals(&cells.layout, 1)?);
        device.write_cells(&owners, &cells.layout, |cell, _| model.cell_material[cell].into())?;
        fn with_kept<'p>(
            point: &'p Point,
            (cells, owners): (&Cells, &Field),
            material: usize,
            free: Expr<'p>,
        ) -> Expr<'p> {
            let kept =
                (point.load(&owners.channel(0)) - material as f64).select(0.0, cells.roles.is(point, Role::KeptSolid));
            cells.roles.is(point, Role::Free).select(free, kept)
        }
        let feed = |from: &Field| {
            let of_material = |material: usize| {
                device.pointwise("feed_material", |point| {
                    point.store(
                        &density.trial,
                        with_kept(point, (cells, &owners), material, point.load(&from.channel(material))),
                    );
                })
            };
            (0..count).map(of_material).collect::<Result<_>>()
        };
        let collect = |material: usize| {
            device.pointwise("collect_material", |point| {
                point.store(
                    &fractions.channel(material),
                    with_kept(point, (cells, &owners), material, point.load(&total)),
                );
            })
        };
        Ok(Some(Self {
            device: device.clone(),
            feed_trial: feed(&trial)?,
            feed_variables: feed(&variables)?,
            collect: (0..count).map(collect).collect::<Result<_>>()?,
            add_up: device.pointwise("add_materials", |point| {
                point.store(&total, point.graph.total(point.load_all(fractions)))
            })?,
            variables,
            trial,
        }))
    }

    /// Sets the fractions and the density from the trial.
    pub fn realize(&self, density: &Density, sharpness: f64) -> Result<()> {
        for (feed, collect) in self.feed_trial.iter().zip(&self.collect) {
            self.device.run(feed);
            density.realize(sharpness)?;
            self.device.run(collect);
        }
        self.device.run(&self.add_up);
        Ok(())
    }

    /// Calls `task` for each material, while the density is that of its variables.
    pub fn in_turn(&self, density: &Density, sharpness: f64, task: impl Fn(usize) -> Result<()>) -> Result<()> {
        for (material, feed) in self.feed_variables.iter().enumerate() {
            self.device.run(feed);
            density.realize(sharpness)?;
            task(material)?;
        }
        self.device.run(&self.add_up);
        Ok(())
    }
}
