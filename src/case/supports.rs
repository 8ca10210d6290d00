//! `[[support]]`: what is held or driven.

use std::sync::Arc;

use super::document::Node;
use super::keys::{AXES, LARGEST, SMALLEST};
use super::names;
use super::regions::{RegionReader, Selector, axis_of};
use super::stages::Presence;
use super::survey::{Survey, label};
use super::words::{counted, exact, rounded, vector};
use crate::analysis::model::{Discretization, Physics};
use crate::analysis::selection::Solid;
use crate::analysis::support::{Hold, Support};
use crate::error::Result;
use crate::geometry::formula::Formula;
use crate::grid::Grid;

#[derive(Debug)]
pub struct SupportEntry {
    pub name: String,
    label: String,
    pub selector: Selector,
    /// Zero where a formula gives it.
    prescribed: [Option<f64>; 3],
    formulas: Formulas,
    pub presence: Presence,
}

type Formulas = [Option<Arc<Formula>>; 3];

impl SupportEntry {
    pub fn is_driven(&self) -> bool {
        self.formulas.iter().any(Option::is_some) || self.prescribed.iter().flatten().any(|&value| value != 0.0)
    }

    /// Whether a formula has the amplitude in it.
    pub fn is_timed(&self) -> bool {
        self.formulas.iter().flatten().any(|formula| formula.uses(Support::AMPLITUDE))
    }

    /// Gives each formula's component its value of the greatest size, and makes sure that all are numbers.
    fn bound(
        &self,
        support: &mut Support,
        physics: Physics,
        Sites { grid, position, .. }: &Sites,
        amplitudes: &[f64],
    ) -> Result<()> {
        for axis in (0..3).filter(|&axis| self.formulas[axis].is_some()) {
            let (mut largest, amplitudes) = (0.0f64, if self.is_timed() { amplitudes } else { &[1.0] });
            for (&node, &amplitude) in
                support.nodes.iter().flat_map(|node| amplitudes.iter().map(move |amplitude| (node, amplitude)))
            {
                let value = support.value(position(node), axis, amplitude).unwrap_or(0.0);
                if !(-LARGEST..=LARGEST).contains(&value) {
                    let at = vector(&position(node)[..grid.dimension]);
                    let reason = match physics {
                        Physics::Solid => {
                            format!("{} has a displacement of {value:e} along {} at {at}", self.label, AXES[axis])
                        }
                        _ => format!("{} is {value:e} at {at}", self.label),
                    };
                    return Err(self.selector.place.refuse(reason));
                }
                largest = if value.abs() > largest.abs() { value } else { largest };
            }
            support.prescribed[axis] = Some(largest);
        }
        Ok(())
    }
}

pub fn read<'a>(root: &'a Node, physics: Physics, regions: &mut RegionReader<'a>) -> Result<Vec<SupportEntry>> {
    let entries = root.list("support").iter().zip(names::of_entries(root, "support")?).map(|(entry, name)| {
        let (prescribed, formulas) = match physics {
            Physics::Solid => components(entry, regions.dimension)?,
            Physics::Heat | Physics::Magnetostatic => {
                let node = entry.get("temperature").or(entry.get("potential"));
                let value = node.and_then(Node::as_number).unwrap_or(0.0);
                ([Some(value), None, None], [node.map(formula).transpose()?.flatten(), None, None])
            }
        };
        let presence = Presence::read(root, entry)?;
        Ok(SupportEntry {
            name,
            label: label(entry),
            selector: regions.selector(entry)?,
            prescribed,
            formulas,
            presence,
        })
    });
    entries.collect()
}

/// `None` for a number.
fn formula(node: &Node) -> Result<Option<Arc<Formula>>> {
    let formula = node.as_text().map(|text| Formula::parse_in(text, &Support::VARIABLES)).transpose();
    Ok(formula.map_err(|cause| node.place.reject(format_args!("is not a formula: {cause}")))?.map(Arc::new))
}

fn components(entry: &Node, dimension: usize) -> Result<([Option<f64>; 3], Formulas)> {
    let (mut held, mut formulas) = ([None; 3], Formulas::default());
    for name in entry.list("fix") {
        held[axis_of(name.as_text().unwrap_or_default(), &name.place, dimension)?] = Some(0.0);
    }
    if let Some(table) = entry.get("displacement") {
        let driven = table.entries();
        if driven.is_empty() {
            return Err(table.place.reject("names no component; write it as { x = 0.1 }"));
        }
        for (name, node) in driven {
            let (axis, value) = (axis_of(name, &node.place, dimension)?, node.as_number().unwrap_or(0.0));
            formulas[axis] = formula(node)?;
            if value != 0.0 && value.abs() < SMALLEST {
                return Err(node.place.reject(format_args!("must be zero or at least {SMALLEST:e} in size")));
            }
            if held[axis].replace(value).is_some_and(|fixed| fixed != value || formulas[axis].is_some()) {
                return Err(node.place.reject("conflicts with `fix`, which holds that component at zero"));
            }
        }
    }
    if held == [None; 3] {
        held[..dimension].fill(Some(0.0));
    }
    Ok((held, formulas))
}

/// The nodes of a grid, or the vertices of a mesh.
pub struct Sites<'a> {
    pub grid: &'a Grid,
    pub select: &'a Select<'a>,
    pub position: &'a dyn Fn(usize) -> [f64; 3],
}

/// Gives those of a region, and what is held between them if the flag allows that.
type Select<'a> = dyn Fn(&Selector, bool) -> Result<(Vec<usize>, Option<Hold>)> + 'a;

pub fn on_grid(
    entries: &[SupportEntry],
    (physics, discretization): (Physics, Discretization),
    solid: Solid,
    amplitudes: &[f64],
    survey: &mut Survey,
) -> Result<Vec<Support>> {
    let select = |selector: &Selector, may_tie: bool| {
        let (nodes, is_tied) = (selector.nodes(solid)?, may_tie && discretization == Discretization::Cut);
        Ok((nodes, if is_tied { solid.hold(&selector.region).map_err(|fault| selector.fault(fault))? } else { None }))
    };
    let sites = Sites {
        grid: solid.grid,
        select: &select,
        position: &|node| solid.grid.node_position(solid.grid.node_at(node)),
    };
    build(entries, physics, &sites, amplitudes, survey)
}

pub fn build(
    entries: &[SupportEntry],
    physics: Physics,
    sites: &Sites,
    amplitudes: &[f64],
    survey: &mut Survey,
) -> Result<Vec<Support>> {
    let grid = sites.grid;
    let mut supports: Vec<Support> = Vec::new();
    for entry in entries {
        let (nodes, hold) = (sites.select)(&entry.selector, entry.formulas.iter().all(Option::is_none))?;
        let mut support = Support {
            name: entry.name.clone(),
            nodes,
            prescribed: entry.prescribed,
            formulas: entry.formulas.clone(),
            hold,
        };
        entry.bound(&mut support, physics, sites, amplitudes)?;
        for (earlier, other) in
            supports.iter().zip(entries).filter(|(_, other)| other.presence.overlaps(&entry.presence))
        {
            if let Some((what, at, axis)) = conflict(sites, earlier, &support) {
                let at = vector(&at[..grid.dimension]);
                let values = match physics {
                    Physics::Solid => format!("displacements along {}", AXES[axis]),
                    Physics::Heat => "temperatures".into(),
                    Physics::Magnetostatic => "potentials".into(),
                };
                return Err(entry.selector.place.refuse(format_args!(
                    "{} conflicts with {}: they hold the {what} at {at} to different {values}",
                    entry.label, other.label
                )));
            }
        }
        let unknowns = match physics {
            Physics::Solid => &["ux", "uy", "uz"][..],
            Physics::Heat => &["temperature"],
            Physics::Magnetostatic => &["potential"],
        };
        let held = unknowns.iter().zip(support.prescribed.iter().zip(&entry.formulas)).filter_map(
            |(name, (&value, formula))| {
                Some(match formula {
                    Some(_) => format!("{name} up to {}", rounded(value?)),
                    None => format!("{name} = {}", exact(value?)),
                })
            },
        );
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
fn conflict(Sites { grid, position, .. }: &Sites, a: &Support, b: &Support) -> Option<(&'static str, [f64; 3], usize)> {
    let (few, many) = if a.nodes.len() < b.nodes.len() { (a, b) } else { (b, a) };
    (0..3).find_map(|axis| {
        let (first, second) = a.prescribed[axis].zip(b.prescribed[axis])?;
        let varies = a.formulas[axis].is_some() || b.formulas[axis].is_some();
        if !varies && first == second {
            return None;
        }
        let rounding = if varies { 1e-9 * first.abs().max(second.abs()) } else { 0.0 };
        let differs = |node| {
            a.value(position(node), axis, 1.0)
                .zip(b.value(position(node), axis, 1.0))
                .is_some_and(|(a, b)| (a - b).abs() > rounding)
        };
        if let Some(&node) = few.nodes.iter().find(|&node| many.nodes.binary_search(node).is_ok() && differs(*node)) {
            return Some(("node", position(node), axis));
        }
        let cell = few.tied_cells().find(|&cell| !many.contacts_in(cell).is_empty())?;
        Some(("cell", grid.cell_center(grid.cell_at(cell)), axis))
    })
}
