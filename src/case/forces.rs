//! From a load to forces on nodes, or strains in cells.

use nalgebra::Vector3;

use super::keys::{LARGEST, STRAIN};
use super::loads::{LoadEntry, LoadKind};
use super::materials::MaterialEntry;
use super::words::{counted, rounded, vector};
use crate::analysis::cover::{Cover, Measure};
use crate::analysis::eigenstrain::{Cause, Eigenstrain};
use crate::analysis::loads::{Intensity, NodalForces, Resultant, Source, add_surface_loads, nodal_forces};
use crate::analysis::model::{Gravity, LoadCase, Material};
use crate::analysis::selection::Solid;
use crate::error::{Error, Result};

/// The material on which loads act.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub solid: Solid<'a>,
    pub materials: &'a [MaterialEntry],
    pub cell_material: &'a [u8],
    pub is_trimmed: bool,
    pub has_moved_nodes: bool,
}

impl Body<'_> {
    fn material(&self, cell: usize) -> &MaterialEntry {
        &self.materials[usize::from(self.cell_material[cell])]
    }
}

impl LoadEntry {
    /// Leaves the forces of the load case to be merged, and says what it has found.
    pub fn add_to(&self, case: &mut LoadCase, body: Body) -> Result<String> {
        let grid = body.solid.grid;
        Ok(match (self.kind, &self.strain) {
            (_, Some(strain)) => {
                let (cells, count) = self.selector.cells(body.solid)?;
                let largest = strain.largest(body.solid, &cells)?;
                case.eigenstrains.push(Eigenstrain { cause: Cause::Residual(strain.entries.clone()), cells });
                format!("{}: residual strain up to {}", counted(count, "cell"), rounded(largest))
            }
            (LoadKind::MeanStrain, _) => {
                case.strain = std::array::from_fn(|entry| case.strain[entry] + self.mean_strain[entry]);
                let entries = STRAIN.iter().zip(self.mean_strain).filter(|entry| entry.1 != 0.0);
                let entries = Vec::from_iter(entries.map(|(key, value)| format!("{} = {}", key.name, rounded(value))));
                format!("mean strain {}", if entries.is_empty() { "0".into() } else { entries.join(", ") })
            }
            (LoadKind::Gravity, _) => {
                let (cells, count) = self.cells(body, "density", |material| material.density)?;
                let weights = (0..cells.len()).filter(|&cell| cells[cell]).map(|cell| {
                    let volume = body.solid.share(grid.cell_at(cell)) * grid.cell_volume();
                    let mass = body.material(cell).material.density.unwrap_or_default() * volume;
                    (grid.cell_center(grid.cell_at(cell)), (mass * self.value).into())
                });
                let resultant = self.describe(Resultant::of(weights), grid.dimension);
                case.gravity.push(Gravity { acceleration: self.value.into(), cells });
                format!("{}, if all solid: {resultant}", counted(count, "cell"))
            }
            (LoadKind::TemperatureChange, _) => {
                let (cells, count) = self.cells(body, "expansion", |material| material.expansion)?;
                case.eigenstrains.push(Eigenstrain { cause: Cause::Heating(self.value.x), cells });
                format!("{}: temperature change {}", counted(count, "cell"), rounded(self.value.x))
            }
            _ => {
                let (forces, selected) = self.forces(body, case)?;
                let resultant =
                    Resultant::of(forces.iter().map(|&(node, force)| (grid.node_position(grid.node_at(node)), force)));
                if case.forces.is_empty() {
                    case.forces = forces
                } else {
                    case.forces.extend(forces)
                }
                format!("{selected}: {}", self.describe(resultant, grid.dimension))
            }
        })
    }

    pub fn describe(&self, resultant: Resultant, dimension: usize) -> String {
        let [force, moment] = resultant.parts();
        if matches!(self.kind, LoadKind::HeatSource | LoadKind::HeatFlux) {
            return format!("heat {}", rounded(force[0]));
        }
        if matches!(self.kind, LoadKind::Current | LoadKind::CurrentDensity) {
            return format!("current times thickness {}", rounded(force[0]));
        }
        let moment = if dimension == 2 { rounded(moment[2]) } else { vector(&moment) };
        format!("resultant {}, moment about zero {moment}", vector(&force[..dimension]))
    }

    /// With a description of what they act on.
    fn forces(
        &self,
        Body { solid, is_trimmed, has_moved_nodes, .. }: Body,
        case: &mut LoadCase,
    ) -> Result<(NodalForces, String)> {
        let selector = &self.selector;
        if self.kind == LoadKind::NodalForce {
            let nodes = selector.nodes(solid)?;
            return Ok((nodes.iter().map(|&node| (node, self.value.into())).collect(), counted(nodes.len(), "node")));
        }
        let dimension = solid.grid.dimension;
        let (cover, footprint) = self.footprint(solid)?;
        let intensity = match self.kind {
            LoadKind::Current => Intensity::Uniform(self.value * solid.grid.spacing[2] / footprint.measure.size),
            _ => self.intensity(&footprint)?,
        };
        let mut forces = nodal_forces(&cover, intensity).map_err(|fault| selector.fault(fault))?;
        if is_trimmed && footprint.rank + 1 == dimension {
            add_surface_loads(&cover, intensity, |cell| solid.share(cell) < 1.0, &mut case.surface_loads)
                .map_err(|fault| selector.fault(fault))?;
        }
        for (node, force) in forces.iter_mut().filter(|_| self.profile.iter().any(Option::is_some)) {
            let factors = self.profile_at(solid.grid.node_position(solid.grid.node_at(*node)), dimension)?;
            *force = factors.component_mul(&Vector3::from(*force)).into();
        }
        if let (Intensity::Uniform(density), true) = (intensity, has_moved_nodes && self.kind.acts_on_volume()) {
            case.sources.push(self.source(density, forces.clone()));
        }
        Ok((forces, footprint.describe()))
    }

    /// What it is spread over.
    pub fn footprint<'a>(&'a self, solid: Solid<'a>) -> Result<(Cover<'a>, Footprint)> {
        let cover = self.cover(solid)?;
        let (rank, is_on_surface) = (self.selector.rank(&cover)?, cover.lies_on_surface());
        let measure = cover.measure().map_err(|fault| self.selector.fault(fault))?;
        Ok((cover, Footprint { dimension: solid.grid.dimension, rank, is_on_surface, measure }))
    }

    /// As a load on a volume, with what the grid has made of it.
    pub fn source(&self, density: Vector3<f64>, forces: NodalForces) -> Source {
        Source { region: self.selector.region.clone(), density, profile: self.profile.clone(), forces }
    }

    /// The factor on each component.
    pub fn profile_at(&self, at: [f64; 3], dimension: usize) -> Result<Vector3<f64>> {
        let factors = Vector3::from_fn(|c, _| self.profile[c].as_ref().map_or(1.0, |formula| formula.value(&at)));
        match factors.iter().find(|value| !(-LARGEST..=LARGEST).contains(*value)) {
            Some(value) => Err(self.selector.place.refuse(format_args!(
                "{} is {value:e} at {}",
                self.label,
                vector(&at[..dimension])
            ))),
            None => Ok(factors),
        }
    }

    fn cover<'a>(&'a self, solid: Solid<'a>) -> Result<Cover<'a>> {
        let selector = &self.selector;
        if !self.kind.acts_on_volume() {
            return selector.contact(solid);
        }
        let reason = format_args!("selects no volume of the material, which `{}` needs", self.kind.key());
        selector.volume(solid)?.map_or_else(|| selector.contact(solid).and(Err(selector.place.reject(reason))), Ok)
    }

    pub fn intensity(&self, footprint: &Footprint) -> Result<Intensity> {
        let (place, Footprint { dimension, rank, is_on_surface, measure }) = (&self.selector.place, footprint);
        match self.kind {
            LoadKind::Force => Ok(Intensity::Uniform(self.value / measure.size)),
            LoadKind::Moment => Intensity::of_moment(self.value, measure).ok_or_else(|| {
                place.reject("has no lever for this moment: it is a point, or a line along the moment's axis")
            }),
            LoadKind::Pressure if *is_on_surface => Ok(Intensity::Pressure(self.value.x)),
            LoadKind::Pressure => {
                Err(place
                    .reject("selects no surface of the material, which `pressure` needs; `force` can act anywhere"))
            }
            LoadKind::Traction if rank + 1 != *dimension => {
                Err(place.reject("selects no surface, which `traction` needs; `force` can act anywhere"))
            }
            LoadKind::HeatFlux if rank + 1 != *dimension => {
                Err(place.reject("selects no surface, which `heat_flux` needs; `heat_source` acts on a volume"))
            }
            _ => Ok(Intensity::Uniform(self.value)),
        }
    }

    /// Those on which it acts, with their count. Their materials must have the constant that it needs.
    fn cells(&self, body: Body, key: &str, constant: fn(&Material) -> Option<f64>) -> Result<(Vec<bool>, usize)> {
        let (cells, count) = self.selector.cells(body.solid)?;
        let mut materials = (0..cells.len()).filter(|&cell| cells[cell]).map(|cell| body.material(cell));
        match materials.find(|entry| constant(&entry.material).is_none()) {
            Some(entry) => Err(self.lacks(entry, key)),
            None => Ok((cells, count)),
        }
    }

    pub fn lacks(&self, material: &MaterialEntry, key: &str) -> Error {
        material.place.reject(format_args!("needs `{key}`, as the {} of {} acts on it", self.kind.key(), self.label))
    }
}

/// What a load is spread over.
pub struct Footprint {
    pub dimension: usize,
    pub rank: usize,
    pub is_on_surface: bool,
    pub measure: Measure,
}

impl Footprint {
    pub fn describe(&self) -> String {
        let (count, size) = (self.measure.count, rounded(self.measure.size));
        match (self.rank, self.dimension - self.rank) {
            (0, _) => counted(count, "point"),
            (_, 0) => format!("{}, volume {size}", counted(count, "cell")),
            (_, 1) => format!("{}, area {size}", counted(count, "face")),
            _ => format!("{}, length {size}", counted(count, "edge")),
        }
    }
}
