//! A mesh as files exchange it: elements of all dimensions with labels, and named groups of those.

use std::collections::{BTreeSet, HashSet};
use std::io;

use super::element::{self, Kind};
use super::triangles::{invalid, too_many};
use super::vtu::{Cells, MAX_CELLS, MAX_POINTS, part};

/// Every element has its points, and those are finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Labelled {
    /// In VTK's types and order of nodes.
    pub cells: Cells,
    /// By element.
    pub labels: Vec<u32>,
    pub groups: Vec<Group>,
}

/// All elements of a dimension with one of some labels. Groups may overlap, and an element may be in none.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub name: String,
    pub dimension: usize,
    pub labels: Vec<u32>,
}

impl Labelled {
    pub fn push(&mut self, kind: u8, nodes: impl IntoIterator<Item = i64>, label: u32) {
        self.cells.types.push(kind);
        self.cells.connectivity.extend(nodes);
        self.cells.ends.push(self.cells.connectivity.len() as i64);
        self.labels.push(label);
    }

    pub fn nodes_of(&self, element: usize) -> &[i64] {
        part(&self.cells.connectivity, &self.cells.ends, element).unwrap_or_default()
    }

    pub fn dimension_of(&self, element: usize) -> usize {
        element::dimension(self.cells.types[element])
    }

    /// The highest of any element.
    pub fn dimension(&self) -> usize {
        self.cells.types.iter().map(|&kind| element::dimension(kind)).max().unwrap_or(0)
    }

    /// Its elements, ascending.
    pub fn members(&self, group: &Group) -> impl Iterator<Item = usize> {
        let (labels, dimension) = (BTreeSet::from_iter(group.labels.iter().copied()), group.dimension);
        (0..self.labels.len())
            .filter(move |&at| self.dimension_of(at) == dimension && labels.contains(&self.labels[at]))
    }

    /// An error if the formats other than VTK's do not have it.
    pub(super) fn kind_of(&self, element: usize) -> io::Result<&'static Kind> {
        let kind = self.cells.types[element];
        Kind::of_vtk(kind).ok_or_else(|| invalid(format!("the format has no element of VTK's type {kind}")))
    }

    /// For a file that names none: a group for each label of each dimension, with its number as its name.
    pub(super) fn group_by_label(&mut self) {
        let found =
            BTreeSet::from_iter(self.labels.iter().enumerate().map(|(at, &label)| (self.dimension_of(at), label)));
        let group =
            |(dimension, label): (usize, u32)| Group { name: label.to_string(), dimension, labels: vec![label] };
        self.groups = found.into_iter().map(group).collect();
    }

    /// For a reader, with the limits.
    pub(super) fn add_point(&mut self, point: [f64; 3]) -> io::Result<()> {
        if !point.iter().all(|coordinate| coordinate.is_finite()) {
            return Err(invalid("a coordinate of a node is not a finite number"));
        }
        check_count(self.cells.points.len() as u64 + 1, NODES)?;
        self.cells.points.push(point);
        Ok(())
    }

    /// For a reader, with the limits.
    pub(super) fn add_element(
        &mut self,
        kind: &Kind,
        nodes: impl IntoIterator<Item = i64>,
        label: u32,
    ) -> io::Result<()> {
        check_count(self.labels.len() as u64 + 1, ELEMENTS)?;
        self.push(kind.vtk, nodes, label);
        Ok(())
    }
}

/// How many a file may have, and of what.
pub(super) type Limit = (usize, &'static str);
pub(super) const NODES: Limit = (MAX_POINTS, "nodes");
pub(super) const ELEMENTS: Limit = (MAX_CELLS, "elements");

pub(super) fn check_count(count: u64, (limit, things): Limit) -> io::Result<usize> {
    if count > limit as u64 { Err(too_many(limit, things)) } else { Ok(count as usize) }
}

/// Distinct positive numbers that fit 31 bits. Each is the one wanted, if that is such and none before it has it.
pub(super) fn distinct_tags(wanted: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut taken = HashSet::new();
    let granted =
        Vec::from_iter(wanted.map(|tag| ((1..=i32::MAX as u32).contains(&tag) && taken.insert(tag)).then_some(tag)));
    let mut spare = (1..).filter(|tag| !taken.contains(tag));
    granted.into_iter().filter_map(|tag| tag.or_else(|| spare.next())).collect()
}
