//! A layer of variables for each of several materials. One [`Density`] filters and projects them in turn.

use super::Density;
use super::mixing::Mixing;
use crate::analysis::cells::{Cells, Roles};
use crate::analysis::model::{Model, Role};
use crate::device::{Channel, Device, Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

pub struct Blend {
    device: Device,
    mixing: Mixing,
    /// All have a component per layer. What the first two hold in kept cells does not count.
    pub variables: Field,
    pub trial: Field,
    /// The cells' fractions themselves, where those are separate.
    projected: Field,
    /// By layer: from the trial to that of the density, the same from the variables, and from the result to the projected.
    feed_trial: Vec<Program>,
    feed_variables: Vec<Program>,
    collect: Vec<Program>,
    /// From the projected layers to the cells' fractions and density.
    mix: Program,
}

impl Blend {
    /// `None` unless the cells have fractions.
    pub fn new(model: &Model, cells: &Cells, density: &Density, mixing: Mixing) -> Result<Option<Self>> {
        let (device, Some(fractions)) = (&cells.device, &cells.fractions) else { return Ok(None) };
        let (count, total) = (fractions.components(), cells.density.channel(0));
        let layers = || device.reals(&cells.layout, count);
        let (variables, trial) = (layers()?, layers()?);
        let projected = if mixing == Mixing::Separate { fractions.clone() } else { layers()? };
        let kept = Kept { roles: &cells.roles, owners: device.reals(&cells.layout, 1)?, mixing, count };
        device.write_cells(&kept.owners, &cells.layout, |cell, _| model.cell_material[cell].into())?;
        let mut at_sites = Kept { roles: &density.sites.roles, ..kept.clone() };
        if density.sites.are_nodes {
            at_sites.owners = device.reals(&cells.layout, 1)?;
            device.write_nodes(&at_sites.owners, &cells.layout, |node, _| {
                let around =
                    model.grid.cells_around(model.grid.node_at(node)).map(|(cell, _)| model.grid.cell_index(cell));
                let solid = around.filter(|&cell| model.cell_role[cell] == Role::KeptSolid);
                solid.map(|cell| model.cell_material[cell]).min().unwrap_or(0).into()
            })?;
        }
        let feed = |from: &Field| {
            let of_layer = |layer: usize| {
                device.pointwise("feed_material", |point| {
                    point.store(&density.trial, at_sites.or(point, layer, point.load(&from.channel(layer))));
                })
            };
            (0..count).map(of_layer).collect::<Result<_>>()
        };
        let collect = |layer: usize| {
            device.pointwise("collect_material", |point| {
                point.store(&projected.channel(layer), kept.or(point, layer, point.load(&total)));
            })
        };
        let mix = device.pointwise("mix_materials", |point| {
            let mixed = mixing.fractions(&point.load_all(&projected));
            if !projected.is(fractions) {
                mixed
                    .iter()
                    .enumerate()
                    .for_each(|(material, &fraction)| point.store(&fractions.channel(material), fraction));
            }
            point.store(&total, point.graph.total(mixed));
        })?;
        Ok(Some(Self {
            device: device.clone(),
            feed_trial: feed(&trial)?,
            feed_variables: feed(&variables)?,
            collect: (0..count).map(collect).collect::<Result<_>>()?,
            mixing,
            variables,
            trial,
            projected,
            mix,
        }))
    }

    /// Prepares turning a gradient by the fractions into one by the projected layers, in place.
    pub fn unmix(&self, gradient: &Channel) -> Result<Program> {
        if self.mixing == Mixing::Separate {
            return Ok(Program::default());
        }
        self.device.pointwise("unmix_gradient", |point| {
            let layers = point.load_all(&self.projected);
            let fractions = self.mixing.fractions(&layers).into_iter().enumerate();
            let weighted =
                Vec::from_iter(fractions.map(|(material, fraction)| (fraction, point.load(&gradient.later(material)))));
            point
                .graph
                .reverse(&weighted, &layers)
                .into_iter()
                .enumerate()
                .for_each(|(layer, slope)| point.store(&gradient.later(layer), slope));
        })
    }

    /// Sets the fractions and the density from the trial.
    pub fn realize(&self, density: &Density, sharpness: f64) -> Result<()> {
        for (feed, collect) in self.feed_trial.iter().zip(&self.collect) {
            self.device.run(feed);
            density.realize(sharpness)?;
            self.device.run(collect);
        }
        self.device.run(&self.mix);
        Ok(())
    }

    /// Calls `task` for each layer, while the density is that of its variables.
    pub fn in_turn(&self, density: &Density, sharpness: f64, task: impl Fn(usize) -> Result<()>) -> Result<()> {
        for (layer, feed) in self.feed_variables.iter().enumerate() {
            self.device.run(feed);
            density.realize(sharpness)?;
            task(layer)?;
        }
        self.device.run(&self.mix);
        Ok(())
    }
}

/// Kept solid is wholly of its own material.
#[derive(Clone)]
struct Kept<'a> {
    roles: &'a Roles,
    /// Per cell or per node, that material's number.
    owners: Field,
    mixing: Mixing,
    /// Of the layers.
    count: usize,
}

impl Kept<'_> {
    /// A layer's fixed value, or where it is free `free`.
    fn or<'p>(&self, point: &'p Point, layer: usize, free: Expr<'p>) -> Expr<'p> {
        let kept = self.roles.is(point, Role::KeptSolid) * self.mixing.pure(layer, point.load(&self.owners.channel(0)));
        let free = if self.mixing == Mixing::Filled && layer + 1 == self.count { point.constant(1.0) } else { free };
        self.roles.is(point, Role::Free).select(free, kept)
    }
}
