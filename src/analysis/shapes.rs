//! The operator's list of cut cells: those that the domain cuts, and those that a design does.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::model::{Model, Role};
use super::ties::tied_cells;
use crate::device::Device;
use crate::error::Result;
use crate::geometry::moments::{CutCell, Moments};
use crate::grid::{Grid, Layout, Piece};
use crate::ranks;
use crate::solver::{CutList, Gram, Order};

/// A cell that is cut.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub cell: usize,
    /// Of its material, from the cell's center and in edges.
    pub centroid: [f32; 3],
    /// Whether its density is the share of a solid part, and not a gray.
    pub is_designed: bool,
    origin: Origin,
}

/// What a solution needs of a [`Shape`], in a form that passes between ranks.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct Centroid {
    cell: u64,
    pub at: [f32; 3],
    is_designed: u32,
}

impl Centroid {
    pub fn cell(&self) -> usize {
        self.cell as usize
    }

    pub fn is_designed(&self) -> bool {
        self.is_designed == 1
    }
}

/// The list that has a cell's moments, and its number there.
#[derive(Clone, Copy)]
enum Origin {
    Domain(u32),
    Design(u32),
}

pub(super) struct Shapes {
    /// `None` if no cell can be cut.
    pub list: Option<CutList>,
    /// Ascending, and without the tied cells, whose matrices hold their shape.
    pub cells: Vec<Shape>,
    /// For cells that only a design cuts.
    room: usize,
    tied: Vec<usize>,
    order: Order,
}

impl Shapes {
    /// With the domain's cells.
    pub fn new(device: &Device, model: &Model, room: usize) -> Result<Self> {
        let layout = Layout::of(&model.grid);
        let touching = layout.touching_cells();
        let most = model.cut_cells.iter().filter(|cut| touching.contains(&cut.cell)).count() + room;
        let list = ranks::any(most > 0).then(|| CutList::new(device, &layout, most)).transpose()?;
        let mut shapes =
            Self { list, cells: Vec::with_capacity(most), room, tied: tied_cells(model), order: Order::default() };
        shapes.set(device, model, &[], 0.0)?;
        Ok(shapes)
    }

    /// Void has the stiffness `floor`. Returns how many of the design's cells found no room.
    pub fn set(&mut self, device: &Device, model: &Model, design: &[CutCell], floor: f64) -> Result<usize> {
        let (layout, own) = (Layout::of(&model.grid), Piece::of(&model.grid).own_cells);
        let mut left_out = self.merge(model, design, layout.touching_cells());
        if ranks::are_several() && ranks::any(left_out > 0) {
            // Two ranks must agree on a cell that they share, so none of those is shaped.
            let layer: usize = layout.cells[..layout.dimension - 1].iter().product();
            let inner = own.start..own.end.saturating_sub(layer);
            let shared = design.iter().filter(|cut| (inner.end..own.end).contains(&cut.cell)).count();
            left_out = ranks::sum((self.merge(model, design, inner) + shared) as f64) as usize;
        }
        let Self { list: Some(list), cells, order, .. } = self else { return Ok(left_out) };
        let gram = |entry: usize| match cells[entry].origin {
            Origin::Domain(number) => Gram::of(&model.cut_cells[number as usize].moments),
            Origin::Design(number) => {
                let moments = &design[number as usize].moments;
                let solid = (1.0 - floor) * f64::from(moments.share);
                Gram::of(moments).scaled(solid / (floor + solid))
            }
        };
        list.write((device, &layout), (cells.len(), |entry| cells[entry].cell), order, gram)?;
        Ok(left_out)
    }

    /// Those of a whole piece, in place of those that touch the rank's own nodes.
    pub fn centroids(&self, grid: &Grid) -> Vec<Centroid> {
        let piece = Piece::of(grid);
        let own = self.cells.iter().filter(|shape| piece.own_cells.contains(&shape.cell));
        let own = own.map(|&Shape { cell, centroid, is_designed, .. }| Centroid {
            cell: cell as u64,
            at: centroid,
            is_designed: is_designed.into(),
        });
        piece.with_margins(grid, &Vec::from_iter(own), Centroid::cell)
    }

    /// Of the design it takes only the cells `within`.
    fn merge(&mut self, model: &Model, design: &[CutCell], within: Range<usize>) -> usize {
        let touching = Layout::of(&model.grid).touching_cells();
        let is_shaped = |cut: &CutCell| {
            within.contains(&cut.cell) && model.cell_role[cut.cell] == Role::Free && cut.moments.share > 0.0
        };
        let mut of_design = design.iter().zip(0..).filter(|(cut, _)| is_shaped(cut)).peekable();
        let (mut of_domain, mut tied) = (
            model.cut_cells.iter().zip(0..).filter(|(cut, _)| touching.contains(&cut.cell)).peekable(),
            self.tied.iter().peekable(),
        );
        let mut added = 0;
        self.cells.clear();
        while let Some(cell) = of_design.peek().into_iter().chain(of_domain.peek()).map(|(cut, _)| cut.cell).min() {
            let designed =
                of_design.next_if(|(cut, _)| cut.cell == cell).map(|(cut, at)| (&cut.moments, Origin::Design(at)));
            let own =
                of_domain.next_if(|(cut, _)| cut.cell == cell).map(|(cut, at)| (&cut.moments, Origin::Domain(at)));
            while tied.next_if(|&&other| other < cell).is_some() {}
            let smaller = own.into_iter().chain(designed).min_by(|a, b| a.0.share.total_cmp(&b.0.share));
            let Some((moments, origin)) = smaller.filter(|_| tied.peek() != Some(&&cell)) else { continue };
            added += usize::from(own.is_none());
            if own.is_some() || added <= self.room {
                self.cells.push(Shape { cell, centroid: centroid(moments), is_designed: designed.is_some(), origin });
            }
        }
        added.saturating_sub(self.room)
    }
}

pub(super) fn centroid(moments: &Moments) -> [f32; 3] {
    [1, 3, 9].map(|power| moments.means[power])
}
