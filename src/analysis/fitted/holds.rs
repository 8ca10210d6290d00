//! The vertices that the supports hold. A fitted mesh has vertices on a held surface, so it needs no ties.

use super::Listing;
use crate::analysis::model::Model;
use crate::analysis::selection::from_grid;
use crate::analysis::support::Support;
use crate::analysis::tetrahedra::Meshed;
use crate::device::{Device, Field};
use crate::error::Result;
use crate::geometry::triangle::Point;
use crate::grid::{Grid, Layout};
use crate::mesh::Home;

/// In edges: how far from a held surface a node lies at most that is on it, and a vertex between nodes.
const ON_SURFACE: [f64; 2] = [0.015, 0.15];

/// In edges: a contact that finds none there holds the nearest within this.
const REACH: f64 = 0.9;

#[derive(Clone, Copy)]
pub struct Hold {
    pub point: usize,
    pub component: usize,
    /// The first that holds it, which takes the reaction. A pin has a number past the last.
    pub support: usize,
    /// From the datum, as a share of the model's travel.
    value: f64,
}

impl Hold {
    fn pin(point: usize, component: usize) -> Self {
        Self { point, component, support: usize::MAX, value: 0.0 }
    }
}

pub struct Holds {
    /// Those that no design changes.
    of_nodes: Vec<Hold>,
    /// Ascending by point.
    pub all: Vec<Hold>,
    /// The model's datum, and its travel.
    scale: [f64; 2],
}

impl Holds {
    pub fn new(model: &Model) -> Self {
        let (grid, layout) = (&model.grid, Layout::of(&model.grid));
        let mut holds = Self {
            of_nodes: Vec::new(),
            all: Vec::new(),
            scale: [model.datum(), model.travel().max(f64::MIN_POSITIVE)],
        };
        for support in model.supports.iter().enumerate() {
            for node in support.1.held_nodes().iter().map(|&node| grid.node_at(node)) {
                holds.add(support, (layout.point(node), grid.node_position(node).into()));
            }
        }
        let pin = |&(node, component)| Hold::pin(layout.point(grid.node_at(node)), component);
        holds.of_nodes = holds.all.iter().copied().chain(model.pins.iter().map(pin)).collect();
        holds
    }

    pub fn follow(&mut self, model: &Model, listing: &Listing) {
        self.all.clone_from(&self.of_nodes);
        let [datum, travel] = self.scale;
        // A formula holds a node where that has moved to.
        for hold in &mut self.all {
            let vertex = listing.order.binary_search_by_key(&hold.point, |entry| entry[0]).ok();
            let place = vertex.map(|entry| listing.fit.mesh.vertices[listing.order[entry][1]]);
            let value = model
                .supports
                .get(hold.support)
                .zip(place)
                .and_then(|(support, at)| support.value(at.into(), hold.component, 1.0));
            hold.value = value.filter(|value| value.is_finite()).map_or(hold.value, |value| (value - datum) / travel);
        }
        for support in model.supports.iter().enumerate() {
            let is_held = |node: &usize| support.1.held_nodes().binary_search(node).is_ok();
            for &[point, vertex] in &listing.order {
                if matches!(listing.fit.homes[vertex], Home::Edge(ends) if ends.iter().all(is_held)) {
                    self.add(support, (point, listing.fit.mesh.vertices[vertex]));
                }
            }
            support.1.tied_cells().for_each(|cell| self.add_contacts(&model.grid, listing, support, cell));
        }
        self.settle();
    }

    pub fn follow_mesh(&mut self, model: &Model, Meshed { cast, held, pins, .. }: &Meshed) {
        self.all.clear();
        for (support, nodes) in model.supports.iter().enumerate().zip(held) {
            nodes.iter().for_each(|&node| self.add(support, (node as usize, cast.mesh.nodes[node as usize])));
        }
        self.all.extend(pins.iter().map(|&(node, component)| Hold::pin(node as usize, component)));
        self.settle();
    }

    fn settle(&mut self) {
        self.all.sort_unstable_by_key(|hold| (hold.point, hold.component, hold.support));
        self.all.dedup_by_key(|hold| (hold.point, hold.component));
    }

    fn add_contacts(&mut self, grid: &Grid, listing: &Listing, support: (usize, &Support), cell: usize) {
        let (layout, mesh, edge) = (Layout::of(grid), &listing.fit.mesh, grid.shortest_edge());
        // Each with its point, its place, and whether it lies between nodes.
        let candidates = || {
            let nodes = grid.corners(grid.cell_at(cell)).filter_map(|node| match listing.vertex_of(grid, node) {
                Some(vertex) => Some((layout.point(node), mesh.vertices[vertex], false)),
                None => listing
                    .touches_whole(grid, node)
                    .then(|| (layout.point(node), grid.node_position(node).into(), false)),
            });
            let vertices = listing.pieces(cell).flat_map(|piece| &mesh.corners[piece]).map(|&vertex| vertex as usize);
            let between = vertices.filter(|&vertex| !listing.lies_at_home(grid, vertex));
            nodes.chain(between.map(|vertex| (listing.points[vertex], mesh.vertices[vertex], true)))
        };
        let (before, contacts) = (self.all.len(), support.1.contacts_in(cell));
        for (at, normal) in contacts.iter().filter_map(|contact| Some((from_grid(grid, contact.at), contact.normal?))) {
            for (point, place, is_between) in candidates() {
                if (place - Point::from(at)).dot(&Point::from(normal)).abs()
                    < ON_SURFACE[usize::from(is_between)] * edge
                {
                    self.add(support, (point, place));
                }
            }
        }
        let is_found = self.all.len() > before;
        for at in contacts
            .iter()
            .filter(|contact| contact.normal.is_none() || !is_found)
            .map(|contact| from_grid(grid, contact.at))
        {
            let distances = candidates().map(|(point, place, _)| ((place - Point::from(at)).norm(), (point, place)));
            let nearest =
                distances.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|nearest| nearest.0 < REACH * grid.longest_edge());
            nearest.into_iter().for_each(|nearest| self.add(support, nearest.1));
        }
    }

    fn add(&mut self, (number, support): (usize, &Support), (point, place): (usize, Point)) {
        let [datum, travel] = self.scale;
        self.all.extend((0..3).filter_map(|component| {
            let value = (support.value(place.into(), component, 1.0)? - datum) / travel;
            Some(Hold { point, component, support: number, value })
        }));
    }

    /// Those in a row of a field.
    pub fn in_row(&self, row: usize, pitch: usize) -> &[Hold] {
        let before = |row: usize| self.all.partition_point(|hold| hold.point < row * pitch);
        &self.all[before(row)..before(row + 1)]
    }

    pub fn write(&self, device: &Device, held: &Field, prescribed: &Field) -> Result<()> {
        let pitch = held.shape().pitch;
        device.write(held, |mut row| {
            for holds in self.in_row(row.index, pitch).chunk_by(|a, b| a.point == b.point) {
                row.set(holds[0].point % pitch, holds.iter().map(|hold| f64::from(1 << hold.component)).sum());
            }
        })?;
        device.write(prescribed, |mut row| {
            let component = row.component;
            let holds = self.in_row(row.index, pitch).iter().filter(|hold| hold.component == component);
            holds.for_each(|hold| row.set(hold.point % pitch, hold.value));
        })
    }
}
