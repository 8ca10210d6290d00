//! A load case's forces on the device.

use super::body::Body;
use super::corners::step;
use crate::analysis::model::{LoadCase, Model};
use crate::analysis::scatter::scatter;
use crate::device::{Field, Point, Program};
use crate::error::Result;
use crate::expr::Expr;

pub struct Loading {
    /// Sets the body's forces. It takes the workspace's spare field.
    pub apply: Program,
    /// Per cell: what gravity puts on each corner, if it is full of the heaviest material.
    pull: Option<Field>,
    /// By material, over the heaviest.
    masses: Vec<f64>,
}

/// The largest force on a node in any load case.
pub fn largest_force(model: &Model) -> f64 {
    let weight = heaviest(model) * model.grid.cell_volume();
    let of_case = |case: &LoadCase| {
        let weights = case.gravity.iter().map(|gravity| gravity.acceleration.map(|part| part * weight));
        case.forces
            .iter()
            .map(|entry| entry.1)
            .chain(weights)
            .flatten()
            .fold(0.0, |largest: f64, part| largest.max(part.abs()))
    };
    model.load_cases.iter().map(of_case).fold(0.0, f64::max)
}

fn heaviest(model: &Model) -> f64 {
    model.materials.iter().filter_map(|material| material.density).fold(f64::MIN_POSITIVE, f64::max)
}

impl Loading {
    pub fn new(body: &Body, model: &Model, case: &LoadCase) -> Result<Self> {
        let (device, layout, dimension) = (&body.cells.device, &body.cells.layout, body.dimension());
        let masses = model.materials.iter().map(|material| material.density.unwrap_or(0.0) / heaviest(model)).collect();
        let pull = (!case.gravity.is_empty()).then(|| device.reals(layout, dimension)).transpose()?;
        let mut loading =
            Self { apply: scatter(device, &model.grid, &case.forces, body.units.force, &body.forces)?, pull, masses };
        if let Some(pull) = &loading.pull {
            let scale = heaviest(model) * model.grid.cell_volume() / f64::from(1 << dimension) / body.units.force;
            device.write_cells(pull, layout, |cell, c| {
                let acting = case.gravity.iter().filter(|gravity| gravity.cells[cell]);
                scale * model.share(cell) * acting.map(|gravity| gravity.acceleration[c]).sum::<f64>()
            })?;
            let spare = &body.cells.workspace.spare;
            let weigh = device.pointwise("weigh_cells", |point| {
                loading
                    .weights(body, point)
                    .into_iter()
                    .enumerate()
                    .for_each(|(c, weight)| point.store(&spare.channel(c), weight));
            })?;
            let add = device.stencil("add_weights", layout, |point| {
                for (force, weight) in (0..dimension).map(|c| (body.forces.channel(c), spare.channel(c))) {
                    point.store(
                        &force,
                        point.load(&force)
                            + point.total(1 << dimension, |corner| point.beside(&weight, step(corner, -1))),
                    );
                }
            })?;
            loading.apply.push(weigh.then(add));
        }
        if let Some(normal) = &body.tangent.normal {
            loading.apply.push(device.pointwise("free_forces", |point| {
                for (c, force) in point.load_all(&body.forces).into_iter().enumerate() {
                    point.store(&normal.channel(c), point.bit(&body.tangent.held, c as u32).select(0.0, force));
                }
            })?);
        }
        Ok(loading)
    }

    pub fn has_gravity(&self) -> bool {
        self.pull.is_some()
    }

    /// By component, what a cell's weight puts on each of its corners. Empty without gravity.
    pub fn weights<'p>(&self, body: &Body, point: &'p Point) -> Vec<Expr<'p>> {
        let Some(pull) = &self.pull else { return Vec::new() };
        let mass = body.mass(point, &self.masses);
        point.load_all(pull).into_iter().map(|pull| pull * mass).collect()
    }
}
