//! `[[support]]`: what is held or driven.

use super::document::Node;
use super::keys::{AXES, SMALLEST};
use super::names;
use super::regions::{RegionReader, Selector, axis_of};
use super::survey::{Survey, label};
use super::words::{counted, exact, vector};
use crate::analysis::model::{Discretization, Physics};
use crate::analysis::selection::Solid;
use crate::analysis::support::Support;
use crate::error::Result;
use crate::grid::Grid;

#[derive(Debug)]
pub struct SupportEntry {
    name: String,
    label: String,
    selector: Selector,
    prescribed: [Option<f64>; 3],
}

pub fn read<'a>(root: &'a Node, physics: Physics, regions: &mut RegionReader<'a>) -> Result<Vec<SupportEntry>> {
    let entries = root.list("support").iter().zip(names::of_entries(root, "support")?).map(|(entry, name)| {
        let prescribed = match physics {
            Physics::Solid => components(entry, regions.dimension)?,
            Physics::Heat => [Some(entry.number("temperature").unwrap_or(0.0)), None, None],
        };
        Ok(SupportEntry { name, label: label(entry), selector: regions.selector(entry)?, prescribed })
    });
    entries.collect()
}

fn components(entry: &Node, dimension: usize) -> Result<[Option<f64>; 3]> {
    let mut held = [None; 3];
    for name in entry.list("fix") {
        held[axis_of(name.as_text().unwrap_or_default(), &name.place, dimension)?] = Some(0.0);
    }
    if let Some(table) = entry.get("displacement") {
        let driven = table.entries();
        if driven.is_empty() {
            return Err(table.place.reject("names no component; write it as { x = 0.1 }"));
        }
        for (name, node) in driven {
            let (axis, value) = (axis_of(name, &node.place, dimension)?, table.required_number(name)?);
            if value != 0.0 && value.abs() < SMALLEST {
                return Err(node.place.reject(format_args!("must be zero or at least {SMALLEST:e} in size")));
            }
            if held[axis].replace(value).is_some_and(|fixed| fixed != value) {
                return Err(node.place.reject("conflicts with `fix`, which holds that component at zero"));
            }
        }
    }
    if held == [None; 3] {
        held[..dimension].fill(Some(0.0));
    }
    Ok(held)
}

pub fn build(
    entries: &[SupportEntry],
    physics: Physics,
    discretization: Discretization,
    solid: Solid,
    survey: &mut Survey,
) -> Result<Vec<Support>> {
    let grid = solid.grid;
    let mut supports: Vec<Support> = Vec::new();
    for entry in entries {
        let nodes = entry.selector.nodes(solid)?;
        let hold = match discretization {
            Discretization::Voxel => None,
            Discretization::Cut => solid.hold(&entry.selector.region).map_err(|fault| entry.selector.fault(fault))?,
        };
        let support = Support { name: entry.name.clone(), nodes, prescribed: entry.prescribed, hold };
        for (earlier, other) in supports.iter().zip(entries) {
            if let Some((what, at, axis)) = conflict(grid, earlier, &support) {
                let at = vector(&at[..grid.dimension]);
                let values = match physics {
                    Physics::Solid => format!("displacements along {}", AXES[axis]),
                    Physics::Heat => "temperatures".into(),
                };
                return Err(entry.selector.place.refuse(format_args!(
                    "{} conflicts with {}: they hold the {what} at {at} to different {values}",
                    entry.label, other.label
                )));
            }
        }
        let unknowns = if physics == Physics::Heat { &["temperature"][..] } else { &["ux", "uy", "uz"] };
        let held = unknowns
            .iter()
            .zip(entry.prescribed)
            .filter_map(|(name, value)| Some(format!("{name} = {}", exact(value?))));
        let nodes = counted(support.held_nodes().len(), "node");
        let places = match (support.held_nodes().len(), support.tied_cells().count()) {
            (_, 0) => nodes,
            (0, cells) => format!("within {}", counted(cells, "cell")),
            (_, cells) => format!("{nodes}, and within {}", counted(cells, "cell")),
        };
        survey.note(&entry.label, format!("{places}: {}", held.collect::<Vec<_>>().join(", ")));
        supports.push(support);
    }
    Ok(supports)
}

/// A node or a cell, its place, and an axis along which both hold it at different values.
fn conflict(grid: &Grid, a: &Support, b: &Support) -> Option<(&'static str, [f64; 3], usize)> {
    let axis = (0..3).find(|&axis| a.prescribed[axis].zip(b.prescribed[axis]).is_some_and(|(a, b)| a != b))?;
    let (few, many) = if a.nodes.len() < b.nodes.len() { (a, b) } else { (b, a) };
    if let Some(&node) = few.nodes.iter().find(|node| many.nodes.binary_search(node).is_ok()) {
        return Some(("node", grid.node_position(grid.node_at(node)), axis));
    }
    let cell = few.tied_cells().find(|&cell| !many.contacts_in(cell).is_empty())?;
    Some(("cell", grid.cell_center(grid.cell_at(cell)), axis))
}
