//! A load case on the device.

use super::model::{Gravity, LoadCase, Model};
use super::scatter::scatter;
use crate::device::{Device, Field, Program};
use crate::error::Result;
use crate::grid::Layout;
use crate::material::Simp;
use crate::solver::{Convolution, Workspace};

pub struct Forcing {
    /// The force that counts as 1.
    pub unit: f64,
    /// Writes the load into the workspace's spare field.
    pub load: Program,
    pub weights: Vec<OwnWeight>,
}

/// A load that follows the design's mass.
pub struct OwnWeight {
    /// Per cell, the mass when it is solid, over the heaviest cell's.
    pub masses: Field,
    /// On that heaviest cell, in the forcing's unit.
    pub force: [f64; 3],
}

impl Forcing {
    /// The unit is at least `least_unit`.
    pub fn new(
        device: &Device,
        model: &Model,
        case: &LoadCase,
        least_unit: f64,
        (density, simp): (&Field, Simp),
        workspace: &Workspace,
    ) -> Result<Self> {
        let heaviest = model.materials.iter().filter_map(|material| material.density).fold(f64::MIN_POSITIVE, f64::max);
        let weight =
            |gravity: &Gravity| gravity.acceleration.map(|component| component * heaviest * model.grid.cell_volume());
        let forces = case.forces.iter().map(|&(_, force)| force).chain(case.gravity.iter().map(weight));
        let largest = forces.flatten().fold(least_unit, |largest, component| largest.max(component.abs()));
        let unit = if largest.is_normal() { largest } else { 1.0 };

        let layout = Layout::of(&model.grid);
        let mut forcing = Self {
            unit,
            load: scatter(device, &model.grid, &case.forces, unit, &workspace.spare)?,
            weights: Vec::new(),
        };
        for gravity in &case.gravity {
            let mass = |cell: usize| {
                model.materials[usize::from(model.cell_material[cell])].density.filter(|_| gravity.cells[cell])
            };
            let masses = device.reals(&layout, 1)?;
            device.write_cells(&masses, &layout, |cell, _| mass(cell).unwrap_or(0.0) / heaviest)?;
            let own = OwnWeight { masses, force: weight(gravity).map(|component| component / unit) };
            forcing.load.push(own.add_to_load(device, &layout, density, simp, workspace)?);
            forcing.weights.push(own);
        }
        Ok(forcing)
    }
}

impl OwnWeight {
    fn add_to_load(
        &self,
        device: &Device,
        layout: &Layout,
        density: &Field,
        simp: Simp,
        workspace: &Workspace,
    ) -> Result<Program> {
        let (in_cells, at_nodes, load) =
            (workspace.residual.channel(0), workspace.preconditioned.channel(0), &workspace.spare);
        let weigh = device.pointwise("weigh_cells", |point| {
            point.store(&in_cells, point.load(&self.masses.channel(0)) * simp.weight(point.load(&density.channel(0))));
        })?;
        let add = device.pointwise("add_weight", |point| {
            for (channel, force) in (0..load.components()).map(|c| load.channel(c)).zip(self.force) {
                point.store(&channel, point.load(&channel) + force * point.load(&at_nodes));
            }
        })?;
        Ok(weigh.then(Convolution::cells_to_nodes(device, layout)?.apply(&in_cells, &at_nodes)?).then(add))
    }
}
