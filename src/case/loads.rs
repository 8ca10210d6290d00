//! `[[load]]`: from what the case says to forces on nodes.

use nalgebra::Vector3;

use super::document::Node;
use super::keys::SMALLEST;
use super::materials::MaterialEntry;
use super::misses::Sought;
use super::regions::{RegionReader, Selector};
use super::survey::{Survey, label};
use super::words::{counted, listed, rounded, vector};
use crate::analysis::cover::{Cover, Measure};
use crate::analysis::loads::{Intensity, NodalForces, Resultant, nodal_forces};
use crate::analysis::model::{Gravity, LoadCase};
use crate::analysis::selection::{Solid, paint_cells};
use crate::error::Result;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LoadKind {
    Force,
    NodalForce,
    Traction,
    Pressure,
    Moment,
    BodyForce,
    Gravity,
}

const KINDS: [(&str, LoadKind); 7] = [
    ("force", LoadKind::Force),
    ("nodal_force", LoadKind::NodalForce),
    ("traction", LoadKind::Traction),
    ("pressure", LoadKind::Pressure),
    ("moment", LoadKind::Moment),
    ("body_force", LoadKind::BodyForce),
    ("gravity", LoadKind::Gravity),
];

#[derive(Debug)]
pub struct LoadEntry {
    pub kind: LoadKind,
    label: String,
    selector: Selector,
    /// A single number, which is a pressure or a moment in 2D, stands in z.
    value: Vector3<f64>,
}

/// The material on which loads act.
#[derive(Clone, Copy)]
pub struct Body<'a> {
    pub solid: Solid<'a>,
    pub materials: &'a [MaterialEntry],
    pub cell_material: &'a [u8],
}

impl LoadEntry {
    pub fn read<'a>(entry: &'a Node, regions: &mut RegionReader<'a>) -> Result<Self> {
        let given: Vec<_> = KINDS.iter().filter_map(|&(key, kind)| Some((key, kind, entry.get(key)?))).collect();
        let (kind, node) = match given[..] {
            [] => {
                return Err(entry
                    .place
                    .reject(format_args!("needs one of {}", listed(KINDS.map(|kind| kind.0), "or"))));
            }
            [(_, kind, node)] => (kind, node),
            [(first, ..), (_, _, node), ..] => {
                return Err(node
                    .place
                    .reject(format_args!("cannot share a load with `{first}`; give each its own [[load]]")));
            }
        };
        if !matches!(kind, LoadKind::BodyForce | LoadKind::Gravity) {
            entry.require("region")?;
        }
        let value = if kind == LoadKind::Pressure || kind == LoadKind::Moment && regions.dimension == 2 {
            Vector3::z()
                * node.as_number().ok_or_else(|| node.place.reject("is one number in 2D, positive counterclockwise"))?
        } else {
            node.vector(regions.dimension)?.into()
        };
        if value.amax() != 0.0 && value.amax() < SMALLEST {
            return Err(node.place.reject(format_args!("must be zero or at least {SMALLEST:e} in size")));
        }
        Ok(Self { kind, label: label(entry), selector: regions.selector(entry)?, value })
    }

    /// Leaves the forces of the load case to be merged.
    pub fn add_to(&self, case: &mut LoadCase, body: Body, survey: &mut Survey) -> Result<()> {
        let grid = body.solid.grid;
        let (selected, resultant) = if self.kind == LoadKind::Gravity {
            let (gravity, selected, resultant) = self.weight(body)?;
            case.gravity.push(gravity);
            (selected, resultant)
        } else {
            let (forces, selected) = self.forces(body.solid)?;
            let resultant =
                Resultant::of(forces.iter().map(|&(node, force)| (grid.node_position(grid.node_at(node)), force)));
            if case.forces.is_empty() {
                case.forces = forces
            } else {
                case.forces.extend(forces)
            }
            (selected, resultant)
        };
        let [force, moment] = resultant.parts();
        let moment = if grid.dimension == 2 { rounded(moment[2]) } else { vector(&moment) };
        let group = case.name.as_ref().map(|name| format!(", in case \"{name}\"")).unwrap_or_default();
        let force = vector(&force[..grid.dimension]);
        survey.note(&self.label, format!("{selected}: resultant {force}, moment about zero {moment}{group}"));
        Ok(())
    }

    /// With a description of what they act on.
    fn forces(&self, solid: Solid) -> Result<(NodalForces, String)> {
        let selector = &self.selector;
        if self.kind == LoadKind::NodalForce {
            let nodes = selector.nodes(solid)?;
            return Ok((nodes.iter().map(|&node| (node, self.value.into())).collect(), counted(nodes.len(), "node")));
        }
        let dimension = solid.grid.dimension;
        let cover = self.cover(solid)?;
        let [rank] = cover.ranks()[..] else {
            return Err(selector
                .place
                .reject("mixes points, lines, surfaces or volumes, which share no measure; give each its own load"));
        };
        let measure = cover.measure().map_err(|fault| selector.fault(fault))?;
        let intensity = self.intensity(&cover, rank, &measure)?;
        let forces = nodal_forces(&cover, intensity).map_err(|fault| selector.fault(fault))?;
        let (count, size) = (measure.count, rounded(measure.size));
        let selected = match (rank, dimension - rank) {
            (0, _) => counted(count, "point"),
            (_, 0) => format!("{}, volume {size}", counted(count, "cell")),
            (_, 1) => format!("{}, area {size}", counted(count, "face")),
            _ => format!("{}, length {size}", counted(count, "edge")),
        };
        Ok((forces, selected))
    }

    fn cover<'a>(&'a self, solid: Solid<'a>) -> Result<Cover<'a>> {
        let Selector { region, place } = &self.selector;
        let find = |solid, take: fn(_, _) -> Result<Cover<'a>, _>| {
            Ok(Some(take(solid, region)?).filter(|cover| !cover.ranks().is_empty()))
        };
        let touched = || self.selector.select(solid, Sought::Material, |solid| find(solid, Cover::surface_first));
        if self.kind != LoadKind::BodyForce {
            return touched();
        }
        match find(solid, Cover::volume).map_err(|fault| self.selector.fault(fault))? {
            Some(cover) => Ok(cover),
            None => touched().and(Err(place.reject("selects no volume of the material, which `body_force` needs"))),
        }
    }

    fn intensity(&self, cover: &Cover, rank: usize, measure: &Measure) -> Result<Intensity> {
        let place = &self.selector.place;
        match self.kind {
            LoadKind::Force => Ok(Intensity::Uniform(self.value / measure.size)),
            LoadKind::Moment => Intensity::of_moment(self.value, measure).ok_or_else(|| {
                place.reject("has no lever for this moment: it is a point, or a line along the moment's axis")
            }),
            LoadKind::Pressure if cover.lies_on_surface() => Ok(Intensity::Pressure(self.value.z)),
            LoadKind::Pressure => {
                Err(place
                    .reject("selects no surface of the material, which `pressure` needs; `force` can act anywhere"))
            }
            LoadKind::Traction if rank + 1 != cover.grid().dimension => {
                Err(place.reject("selects no surface, which `traction` needs; `force` can act anywhere"))
            }
            _ => Ok(Intensity::Uniform(self.value)),
        }
    }

    /// With a description of what it acts on, and its resultant when all of that is solid.
    fn weight(&self, Body { solid, materials, cell_material }: Body) -> Result<(Gravity, String, Resultant)> {
        let grid = solid.grid;
        let (cells, count) = self.selector.select(solid, Sought::CellCenters, |solid| {
            let mut cells = vec![false; grid.cell_count()];
            let count = paint_cells(grid, &self.selector.region, &mut cells, |index, acts| {
                *acts = (solid.includes)(solid.roles[index]);
                *acts
            })?;
            Ok((count > 0).then_some((cells, count)))
        })?;
        let loaded = || {
            (0..cells.len())
                .filter(|&index| cells[index])
                .map(|index| (index, &materials[usize::from(cell_material[index])]))
        };
        if let Some((_, entry)) = loaded().find(|(_, entry)| entry.material.density.is_none()) {
            return Err(entry
                .place
                .reject(format_args!("needs `density`, as the gravity of {} acts on it", self.label)));
        }
        let resultant = Resultant::of(loaded().map(|(index, entry)| {
            let mass = entry.material.density.unwrap_or_default() * grid.cell_volume();
            (grid.cell_center(grid.cell_at(index)), (mass * self.value).into())
        }));
        Ok((
            Gravity { acceleration: self.value.into(), cells },
            format!("{}, if all solid", counted(count, "cell")),
            resultant,
        ))
    }
}
