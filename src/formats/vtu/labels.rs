//! Labels and groups as arrays of the cells.

use std::io::{self, Write};

use crate::formats::element::Kind;
use crate::formats::labelled::Labelled;
use crate::formats::names::Names;
use crate::formats::triangles::invalid;
use crate::formats::vtk::Array;

const LABEL: &str = "label";

/// In bytes.
const LONGEST_NAME: usize = 200;

/// With the array `label`, and for each group one that is 1 in its elements.
pub fn write_labelled(out: impl Write, mesh: &Labelled) -> io::Result<()> {
    let labels = Vec::from_iter(mesh.labels.iter().map(|&label| i64::from(label)));
    let (mut names, mut flags) = (Names::new(LONGEST_NAME, &[LABEL]), vec![vec![0; labels.len()]; mesh.groups.len()]);
    let mut arrays = vec![Array::integers(LABEL, &labels)];
    for (group, flags) in mesh.groups.iter().zip(&mut flags) {
        mesh.members(group).for_each(|element| flags[element] = 1);
        arrays.push(Array::bytes(&names.give(&group.name, |letter| matches!(letter, '\u{fffe}' | '\u{ffff}')), flags));
    }
    super::write(out, &mesh.cells, &arrays, &[])
}

/// Without the array `label`, all labels are 0. Each label is a group.
pub(in crate::formats) fn parse_labelled(bytes: &[u8]) -> io::Result<Labelled> {
    let (cells, labels) = super::read::parse_with(bytes, Some(LABEL))?;
    let labels = labels.unwrap_or_else(|| vec![0.0; cells.types.len()]);
    if labels.len() != cells.types.len() || labels.iter().any(|&label| f64::from(label as u32) != label) {
        return Err(invalid(format!("its array `{LABEL}` does not have a whole number from 0 on for each cell")));
    }
    if let Some(point) = cells.points.iter().position(|point| !point.iter().all(|coordinate| coordinate.is_finite())) {
        return Err(invalid(format!("a coordinate of point {point} is not a finite number")));
    }
    let mut mesh =
        Labelled { cells, labels: labels.into_iter().map(|label| label as u32).collect(), groups: Vec::new() };
    for (cell, &kind) in mesh.cells.types.iter().enumerate() {
        let (nodes, known) = (mesh.nodes_of(cell), 0..mesh.cells.points.len() as i64);
        let is_complete = Kind::of_vtk(kind).map_or(!nodes.is_empty(), |kind| kind.nodes() == nodes.len());
        if !is_complete || !nodes.iter().all(|node| known.contains(node)) {
            return Err(invalid(format!("cell {cell} has a damaged list of points")));
        }
    }
    mesh.group_by_label();
    Ok(mesh)
}
