//! What a support's region holds of cut cells: nodes where it lies on them, and contacts elsewhere.

use std::array::from_fn;

use super::{Cover, Part, Patch, Take};
use crate::analysis::selection::{Solid, flats, indices, tolerance};
use crate::analysis::support::{Contact, Hold};
use crate::geometry::bounds::Bounds;
use crate::geometry::region::{Region, RegionFault};

/// In cells. Along a shorter side a patch gets one point in place of two.
const SHORT: f64 = 0.1;

/// In cells. A plane this near to one of nodes leaves only slivers between them, and is held by those nodes.
const NEAR: f64 = 0.02;

fn is_on_nodes(place: f64) -> bool {
    (place - place.round()).abs() < NEAR
}

impl Solid<'_> {
    /// `None` if nodes alone will do.
    pub fn hold(&self, region: &Region) -> Result<Option<Hold>, RegionFault> {
        let (grid, flats) = (self.grid, flats(self.grid, region)?);
        let is_volume = |flat: &&Bounds| flat.rank() == grid.dimension;
        let is_between =
            |flat: &&Bounds| (0..grid.dimension).any(|axis| flat.is_flat(axis) && !is_on_nodes(flat.low[axis]));
        if !region.has_on() && !flats.iter().any(|flat| is_volume(&flat) || is_between(&flat)) {
            return Ok(None);
        }
        let mut nodes =
            self.nodes_of_flats(region, flats.iter().filter(|flat| !is_volume(flat) && !is_between(flat)))?;
        let mut enclosed = self.nodes_of_flats(region, flats.iter().filter(is_volume))?;
        let is_held = |node: usize| nodes.binary_search(&node).is_ok() || enclosed.binary_search(&node).is_ok();
        let mut contacts = self.surface_contacts(region, is_held);

        // A node beyond a held surface moves against the material on the other side, so it has to stay free.
        let is_tied = |cell: usize| contacts.binary_search_by_key(&cell, |contact| contact.cell).is_ok();
        enclosed.retain(|&index| {
            let node = grid.node_at(index);
            !grid.cells_around(node).any(|(cell, _)| is_tied(grid.cell_index(cell)))
                || self.shape.contains(grid.node_position(node), tolerance(grid)) == Ok(true)
        });
        let (cover, mut inner) = (Cover::empty(*self, region), Vec::new());
        for part in flats.iter().filter(is_between).map(|&flat| Part { flat, take: Take::Whole }) {
            for layer in cover.window_of(&part)[grid.dimension - 1].clone() {
                cover.visit_part(&part, layer, &mut |patch| self.add_points(&patch, &mut inner))?;
            }
        }
        inner.retain(|contact| !is_tied(contact.cell));
        contacts.extend(inner);
        contacts.sort_by_key(|contact| contact.cell);
        nodes.extend(enclosed);
        nodes.sort_unstable();
        nodes.dedup();
        Ok((!contacts.is_empty()).then_some(Hold { nodes, contacts }))
    }

    /// Ascending by cell, and without the faces of cells whose nodes are all held.
    fn surface_contacts(&self, region: &Region, is_held: impl Fn(usize) -> bool) -> Vec<Contact> {
        let (grid, facets, mut contacts) = (self.grid, self.grazed(region), Vec::new());
        let is_surface = facets.rank() == Some(grid.dimension - 1);
        let unit = if facets.rank() == Some(1) && !is_surface { grid.shortest_edge() } else { 1.0 };
        for layer in 0..grid.cells[grid.dimension - 1] {
            facets.visit(grid, layer, &mut |Patch { cell, span: Bounds { low: at, .. }, normal, scale }| {
                let is_on_held_face = |axis: usize| {
                    let mut face =
                        grid.corners(cell).filter(|node| (node[axis] as f64 - at[axis]).abs() < NEAR).peekable();
                    face.peek().is_some() && face.all(|node| is_held(grid.node_index(node)))
                };
                if scale > 0.0 && !(normal.amax() == 1.0 && is_on_held_face(normal.iamax())) {
                    let normal = is_surface.then_some(normal.into());
                    contacts.push(Contact { cell: grid.cell_index(cell), at, normal, weight: scale / unit });
                }
            });
        }
        contacts
    }

    /// Gauss's points on a patch.
    fn add_points(&self, Patch { span, scale, .. }: &Patch, contacts: &mut Vec<Contact>) {
        let Some((cell, _)) = self.nearest_cell(span.center(), 0.0) else { return };
        let counts: [usize; 3] = from_fn(|axis| if span.length(axis) < SHORT { 1 } else { 2 });
        let parts = (0..3).filter(|&axis| !span.is_flat(axis)).map(|axis| span.length(axis) / counts[axis] as f64);
        let (cell, weight) = (self.grid.cell_index(cell), scale * parts.product::<f64>());
        contacts.extend(indices(counts.map(|count| 0..count)).map(|point| {
            let offset = |axis: usize| (2.0 * point[axis] as f64 + 1.0 - counts[axis] as f64) / 12f64.sqrt();
            Contact {
                cell,
                at: from_fn(|axis| span.center()[axis] + offset(axis) * span.length(axis)),
                normal: None,
                weight,
            }
        }));
    }
}
