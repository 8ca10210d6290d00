//! Bringing the cells that the zero level crosses to the host.

use std::ops::Range;

use super::kernels::{Count, List, words_per_entry};
use crate::device::{Device, Field, Number, Program, Shape};
use crate::error::Result;
use crate::grid::{Grid, Layout};

/// Entries per row of the device's list, which is read in whole rows.
const ENTRIES_PER_ROW: usize = 64;

/// A cell with corners of both signs, whatever its role.
#[derive(Clone, Copy, PartialEq)]
pub struct Crossed {
    pub cell: usize,
    /// In 2D the last four are zero.
    pub corners: [f32; 8],
}

pub struct Listing {
    device: Device,
    layout: Layout,
    tallies: Field,
    starts: Field,
    list: Field,
    count: Program,
    fill: Program,
    /// Per row of nodes, whether its first lies in the material.
    begins_inside: Vec<bool>,
    /// Per row of nodes, where the entries of the cells above it begin, and then their total.
    offsets: Vec<usize>,
    crossed: Vec<Crossed>,
}

impl Listing {
    /// More cells than `room` come in several passes.
    pub fn new(device: &Device, grid: &Grid, level: &Field, room: usize) -> Result<Self> {
        let layout = Layout::of(grid);
        let rows = layout.nodes()[1] * layout.nodes()[2];
        let pitch = ENTRIES_PER_ROW * words_per_entry(grid.dimension);
        let list_rows = room.div_ceil(ENTRIES_PER_ROW).min(device.traits().binding_bytes / (4 * pitch));
        let list_rows = list_rows.max(grid.cells[0].div_ceil(ENTRIES_PER_ROW));
        let list = device.field(Shape::table(list_rows, pitch, 1), Number::U32)?;
        let tallies = device.field(Shape::list(rows), Number::U32)?;
        let starts = device.field(Shape::list(rows + 1), Number::U32)?;
        Ok(Self {
            device: device.clone(),
            layout,
            count: device.prepare(Count { layout, level: level.clone(), tallies: tallies.clone() })?,
            fill: device.prepare(List { layout, level: level.clone(), starts: starts.clone(), list: list.clone() })?,
            tallies,
            starts,
            list,
            begins_inside: vec![false; rows],
            offsets: vec![0; rows + 1],
            crossed: Vec::with_capacity(room),
        })
    }

    /// Those that touch this rank's nodes, ascending.
    pub fn crossed(&self) -> &[Crossed] {
        let (cells, before) =
            (self.layout.touching_cells(), |end| self.crossed.partition_point(|crossed| crossed.cell < end));
        &self.crossed[before(cells.start)..before(cells.end)]
    }

    pub fn read(&mut self) -> Result<()> {
        self.device.run(&self.count);
        self.device.read(&self.tallies, |tallies| {
            for (row, begins_inside) in self.begins_inside.iter_mut().enumerate() {
                let tally = tallies.get(row) as usize;
                (*begins_inside, self.offsets[row + 1]) = (tally % 2 == 1, self.offsets[row] + tally / 2);
            }
        })?;
        let (total, room) = (self.offsets[self.begins_inside.len()], self.list.shape().rows * ENTRIES_PER_ROW);
        self.crossed.clear();
        let mut first = 0;
        while first < total {
            let end = self.offsets[self.offsets.partition_point(|&offset| offset <= first + room) - 1];
            self.read_entries(first..end)?;
            first = end;
        }
        Ok(())
    }

    /// They belong to whole rows.
    fn read_entries(&mut self, entries: Range<usize>) -> Result<()> {
        let Self { device, layout, offsets, crossed, .. } = self;
        let starts = offsets.iter().map(|&offset| (offset.clamp(entries.start, entries.end) - entries.start) as f64);
        device.write(&self.starts, |mut row| row.set_from(0, starts.clone()))?;
        device.run(&self.fill);
        let (words, rows, mut row) = (words_per_entry(layout.dimension), layout.nodes()[1], 0);
        device.read_first(&self.list, entries.len().div_ceil(ENTRIES_PER_ROW), |list| {
            for first in (0..ENTRIES_PER_ROW.min(entries.end - crossed.len())).map(|entry| entry * words) {
                while offsets[row + 1] <= crossed.len() {
                    row += 1;
                }
                let mut corners = [0.0; 8];
                for (level, word) in corners.iter_mut().zip(first + 1..first + words) {
                    *level = f32::from_bits(list.get(word) as u32);
                }
                let cells = layout.cells_in(layout.row(row % rows, row / rows));
                crossed.push(Crossed { cell: cells.start + list.get(first) as usize, corners });
            }
        })
    }

    /// Visits the runs of this rank's own nodes that lie in the material, ascending. None leaves its row.
    pub fn for_runs(&self, mut visit: impl FnMut(Range<usize>)) {
        let (own, per_layer) =
            (self.layout.own_layers(), if self.layout.dimension == 3 { self.layout.nodes()[1] } else { 1 });
        (own.start * per_layer..own.end * per_layer).for_each(|row| self.for_runs_in(row, &mut visit));
    }

    fn for_runs_in(&self, row: usize, mut visit: impl FnMut(Range<usize>)) {
        let (layout, [length, rows, _], cells) = (&self.layout, self.layout.nodes(), self.layout.extent());
        // The last rows of nodes have cells only beneath them.
        let (j, k) = (row % rows, row / rows);
        let (cell_j, cell_k) = (j.min(cells[1] - 1), k.min(cells[2] - 1));
        let (beside, corner) = (cell_j + rows * cell_k, 1 + 2 * (j - cell_j) + 4 * (k - cell_k));
        let first_cell = layout.cells_in(layout.row(cell_j, cell_k)).start;
        let first_node = layout.nodes_in(layout.row(j, k)).start;
        let mut start = self.begins_inside[row].then_some(first_node);
        for crossed in &self.crossed[self.offsets[beside]..self.offsets[beside + 1]] {
            let node = first_node + crossed.cell - first_cell + 1;
            if crossed.corners[corner] > 0.0 {
                start.get_or_insert(node);
            } else if let Some(start) = start.take() {
                visit(start..node);
            }
        }
        if let Some(start) = start {
            visit(start..first_node + length);
        }
    }
}
