//! What a support holds: nodes, and on cut cells also places between them.

use std::ops::Range;
use std::sync::Arc;

use crate::geometry::formula::Formula;

/// Where two supports hold the same component of a node or in a cell, they agree on its value, and the first takes the
/// reaction.
#[derive(Clone, Debug)]
pub struct Support {
    /// Unique; keys the reaction.
    pub name: String,
    /// Those that it holds, and those nearest to its contacts. Ascending.
    pub nodes: Vec<usize>,
    /// Per axis, the value at which that component is held. With a formula it is the one that is largest in size.
    pub prescribed: [Option<f64>; 3],
    /// Per axis, a value that varies, in [`Self::VARIABLES`]. Such a support has no contacts.
    pub formulas: [Option<Arc<Formula>>; 3],
    /// `None` if it holds exactly its nodes.
    pub hold: Option<Hold>,
}

/// What a support holds if that is not just nodes.
#[derive(Clone, Debug)]
pub struct Hold {
    /// Those that are held themselves, ascending.
    pub nodes: Vec<usize>,
    /// Ascending by cell.
    pub contacts: Vec<Contact>,
}

/// A point of the quadrature over what is held between nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    /// It may hold material. The point lies in it, or just beside it.
    pub cell: usize,
    /// In grid coordinates.
    pub at: [f64; 3],
    /// The outward unit normal where the material's surface is held. `None` for a point, a line or an inner plane.
    pub normal: Option<[f64; 3]>,
    /// An area if it has a normal, and otherwise a number of cells.
    pub weight: f64,
}

impl Support {
    /// The coordinates, and the amplitude. A formula without that is multiplied by it.
    pub const VARIABLES: [&str; 4] = ["x", "y", "z", "t"];
    pub const AMPLITUDE: usize = 3;

    /// That at which a component is held at a place, if it is.
    pub fn value(&self, [x, y, z]: [f64; 3], component: usize, amplitude: f64) -> Option<f64> {
        let Some(formula) = &self.formulas[component] else { return Some(amplitude * self.prescribed[component]?) };
        Some(if amplitude == 0.0 {
            0.0
        } else {
            formula.at(&[x, y, z, amplitude]) * if formula.uses(Self::AMPLITUDE) { 1.0 } else { amplitude }
        })
    }

    /// A bit for each axis along which it holds.
    pub fn held_bits(&self) -> u8 {
        (0..3).filter(|&axis| self.prescribed[axis].is_some()).map(|axis| 1 << axis).sum()
    }

    /// Those that are held themselves, ascending.
    pub fn held_nodes(&self) -> &[usize] {
        self.hold.as_ref().map_or(&self.nodes, |hold| &hold.nodes)
    }

    pub fn held_among(&self, range: &Range<usize>) -> &[usize] {
        let before = |end: usize| self.held_nodes().partition_point(|&node| node < end);
        &self.held_nodes()[before(range.start)..before(range.end)]
    }

    pub fn contacts(&self) -> &[Contact] {
        self.hold.as_ref().map_or(&[], |hold| &hold.contacts)
    }

    pub fn contacts_in(&self, cell: usize) -> &[Contact] {
        let before = |end: usize| self.contacts().partition_point(|contact| contact.cell < end);
        &self.contacts()[before(cell)..before(cell + 1)]
    }

    /// Those with contacts, ascending.
    pub fn tied_cells(&self) -> impl Iterator<Item = usize> {
        self.contacts().chunk_by(|a, b| a.cell == b.cell).map(|contacts| contacts[0].cell)
    }
}
