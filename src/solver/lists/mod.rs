//! Cells whose matrix differs from the regular one, as compact lists. Their kernel runs after the regular one and adds
//! the difference, scaled by the same coefficients.
//!
//! A list is sorted by layer, and within a layer by color: the parity of a cell's place along the other axes. Cells of
//! one color in every second layer share no node, so they need no atomics, and their sums have a fixed order.

mod cut;
mod kernel;
mod ties;
mod twin;

pub use cut::{CutList, Gram};
pub use ties::{Tie, TieList};

use super::Action;
use crate::device::{Channel, Device, Field, Number, RowMut, Shape};
use crate::error::Result;
use crate::grid::{LANES, Layout};

/// What the forces on a cell's corners come from.
#[derive(Clone)]
pub enum Source {
    /// Nodal values. The ties pull toward `drive` times their prescribed ones.
    Field { field: Field, drive: f64 },
    /// A stress that is uniform in each cell, by component and axis, times the cell's amount or else 1.
    Stress { tensor: [[f64; 3]; 3], amounts: Option<Channel> },
    /// In place of forces, the diagonal that lies above each tie's matrix.
    Bound,
}

/// What those forces are added to.
#[derive(Clone)]
pub enum Sink {
    /// Times a factor per component and the inverse diagonal, and not where `held`.
    Nodes { output: Field, factors: [f64; 3], inverse_diagonal: Option<Field>, held: Option<Field> },
    /// Their work on the nodal values `left`, times the factor.
    Cells { left: Field, factor: f64, output: Channel },
}

impl Sink {
    pub fn nodes(output: &Field, factor: f64) -> Self {
        Self::Nodes { output: output.clone(), factors: [factor; 3], inverse_diagonal: None, held: None }
    }

    /// Corrects what the regular kernel has left of an action.
    pub(super) fn after(action: &Action, output: &Field, held: Option<&Field>) -> Self {
        let (factors, inverse_diagonal) = match action {
            Action::Product => ([1.0; 3], None),
            Action::Residual { .. } => ([-1.0; 3], None),
            Action::Relax { inverse_diagonal, damping, .. } => {
                (damping.map(|damping| -damping), Some(inverse_diagonal.clone()))
            }
        };
        Self::Nodes { output: output.clone(), factors, inverse_diagonal, held: held.cloned() }
    }

    fn output(&self) -> &Field {
        match self {
            Self::Nodes { output, .. } | Self::Cells { output: Channel { field: output, .. }, .. } => output,
        }
    }
}

#[derive(Clone)]
struct List {
    /// Where each color of each layer begins, and then the count.
    starts: Field,
    /// The index of each cell.
    points: Field,
    /// A row for each `LANES` cells, in which like values stand together.
    values: Field,
}

/// The memory in which a list is sorted. It grows once and is kept.
#[derive(Default)]
pub struct Order {
    starts: Vec<u32>,
    /// For each place, the number of the entry that stands there.
    entries: Vec<u32>,
}

fn layers(layout: &Layout) -> usize {
    layout.cells[layout.dimension - 1]
}

/// In each layer.
fn colors(layout: &Layout) -> usize {
    1 << (layout.dimension - 1)
}

impl List {
    fn new(device: &Device, layout: &Layout, room: usize, values_per_cell: usize) -> Result<Self> {
        let shape = |per_cell: usize| Shape::table(room.div_ceil(LANES).max(1), per_cell * LANES, 1);
        let slots = layers(layout) * colors(layout) + 1;
        Ok(Self {
            starts: device.field(Shape::list(slots.next_multiple_of(LANES)), Number::U32)?,
            points: device.field(shape(1), Number::U32)?,
            values: device.field(shape(values_per_cell), device.traits().real)?,
        })
    }

    /// `cells` are in the host's numbering, and touch this rank's nodes. `fill` gets each row of values with the numbers of its cells among them.
    fn write(
        &self,
        (device, layout): (&Device, &Layout),
        (count, cell): (usize, impl Fn(usize) -> usize),
        Order { starts, entries }: &mut Order,
        mut fill: impl FnMut(&[u32], &mut RowMut),
    ) -> Result<()> {
        let [across, up, _] = layout.cells;
        let first = layout.first_layer();
        let place = |entry: usize| match (cell(entry) % across, cell(entry) / across) {
            (i, j) if layout.dimension == 2 => [i, j, 0],
            (i, row) => [i, row % up, row / up],
        };
        let slot = |entry: usize| {
            let [i, j, k] = place(entry);
            i % 2 + 2 * if layout.dimension == 2 { j - first } else { j % 2 + 2 * (k - first) }
        };
        starts.clear();
        starts.resize(layers(layout) * colors(layout) + 1, 0);
        (0..count).for_each(|entry| starts[slot(entry)] += 1);
        (1..starts.len()).for_each(|slot| starts[slot] += starts[slot - 1]);
        entries.clear();
        entries.reserve(self.points.shape().points());
        entries.resize(count, 0);
        for entry in (0..count).rev() {
            let start = &mut starts[slot(entry)];
            *start -= 1;
            entries[*start as usize] = entry as u32;
        }
        let (rows, in_row) = (count.div_ceil(LANES), |row: usize| &entries[row * LANES..count.min((row + 1) * LANES)]);
        device.write(&self.starts, |mut row| row.set_from(0, starts.iter().map(|&start| start.into())))?;
        device.write_first(&self.points, rows, |mut row| {
            row.set_from(0, in_row(row.index).iter().map(|&entry| layout.point(place(entry as usize)) as f64));
        })?;
        device.write_first(&self.values, rows, |mut row| fill(in_row(row.index), &mut row))
    }

    fn copy_to_host(&self, device: &Device, host: &Device) -> Result<Self> {
        let copy = |field| device.copy_to_host(host, field);
        Ok(Self { starts: copy(&self.starts)?, points: copy(&self.points)?, values: copy(&self.values)? })
    }
}
