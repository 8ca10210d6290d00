//! Fields on a grid, in the host's numbering of cells and nodes. What is read is this rank's [`Piece`](crate::grid::Piece),
//! and is numbered from its start.

use std::ops::Range;

use super::{Device, Field, Number, Row};
use crate::error::{Error, Result};
use crate::grid::{Layout, MARGIN};

/// The cells or the nodes of a row.
type NumbersIn = fn(&Layout, usize) -> Range<usize>;

impl Device {
    /// Sets a field from `value(cell, component)`.
    pub fn write_cells(&self, field: &Field, layout: &Layout, value: impl Fn(usize, usize) -> f64) -> Result<()> {
        self.write(field, |mut row| {
            let component = row.component;
            row.set_from(1, layout.cells_in(row.index).map(|cell| value(cell, component)));
        })
    }

    /// Sets a field from `value(node, component)`.
    pub fn write_nodes(&self, field: &Field, layout: &Layout, value: impl Fn(usize, usize) -> f64) -> Result<()> {
        self.write(field, |mut row| {
            let component = row.component;
            row.set_from(1, layout.nodes_in(row.index).map(|node| value(node, component)));
        })
    }

    /// Calls `take(cell, component, value)` for each value.
    pub fn read_cells(&self, field: &Field, layout: &Layout, take: impl FnMut(usize, usize, f64)) -> Result<()> {
        self.read_first_cells((field, field.components()), layout, true, take)
    }

    /// The same for the first so many components. Without margins it visits only the rank's own cells.
    pub fn read_first_cells(
        &self,
        components: (&Field, usize),
        layout: &Layout,
        has_margins: bool,
        take: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        self.read_piece(components, (layout, Layout::cells_in), has_margins, take)
    }

    /// A field of one component.
    pub fn fetch_cells(&self, field: &Field, layout: &Layout) -> Result<Vec<f32>> {
        Ok(self.fetch_layers(field, layout)?.swap_remove(0))
    }

    /// By component.
    pub fn fetch_layers(&self, field: &Field, layout: &Layout) -> Result<Vec<Vec<f32>>> {
        let count = layout.widened(MARGIN).extent().iter().product();
        let mut values = vec![vec![0.0; count]; field.components()];
        self.read_cells(field, layout, |cell, component, value| values[component][cell] = value as f32)?;
        Ok(values)
    }

    /// Calls `take(node, component, value)` for each value.
    pub fn read_nodes(&self, field: &Field, layout: &Layout, take: impl FnMut(usize, usize, f64)) -> Result<()> {
        self.read_piece((field, field.components()), (layout, Layout::nodes_in), true, take)
    }

    fn read_piece(
        &self,
        (field, count): (&Field, usize),
        (layout, numbers_in): (&Layout, NumbersIn),
        has_margins: bool,
        mut take: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        let wide = layout.widened(MARGIN);
        let first = numbers_in(&wide, wide.row(0, 0)).start;
        let mut visit = |layout: &Layout, row: Row| {
            let numbers = numbers_in(layout, row.index).zip(1..).take_while(|_| row.component < count);
            numbers.for_each(|(number, position)| take(number - first, row.component, row.get(position)));
        };
        self.read(field, |row| visit(layout, row))?;
        if has_margins && layout.slab.is_split() {
            self.read_margins((field, count), &wide, |row| visit(&wide, row))
        } else {
            Ok(())
        }
    }

    /// Keeps a field's bytes, in an order that only [`Self::upload`] knows.
    pub fn download(&self, field: &Field, bytes: &mut Vec<u8>) -> Result<()> {
        let missing = field.bytes().saturating_sub(bytes.len());
        bytes
            .try_reserve_exact(missing)
            .map_err(|_| Error::Failed("the host has no memory left for the history".into()))?;
        bytes.resize(field.bytes(), 0);
        self.read(field, |row| bytes[row.start(field)..][..row.bytes.len()].copy_from_slice(row.bytes))
    }

    pub fn upload(&self, field: &Field, bytes: &[u8]) -> Result<()> {
        self.write(field, |row| row.bytes.copy_from_slice(&bytes[row.start(field)..][..row.bytes.len()]))
    }

    /// A field's copy on a CPU device.
    pub fn copy_to_host(&self, host: &Device, field: &Field) -> Result<Field> {
        let copy = host.field(field.shape(), field.number())?;
        self.read(field, |row| {
            copy.view_mut::<u8>().values()[row.start(field)..][..row.bytes.len()].copy_from_slice(row.bytes)
        })?;
        Ok(copy)
    }

    /// The sum of some fields of one shape, as a new field of a CPU device.
    pub fn sum_on_host<'a>(
        &self,
        host: &Device,
        fields: impl IntoIterator<Item = &'a Field>,
        number: Number,
    ) -> Result<Field> {
        let mut fields = fields.into_iter().peekable();
        let shape = fields.peek().expect("a sum has terms").shape();
        let total = host.field(shape, number)?;
        super::cpu::with_real!(number, T => {
            let mut view = total.view_mut::<T>();
            fields.try_for_each(|field| self.read(field, |row| {
                let sums = &mut view.values()[(row.index * shape.components + row.component) * shape.pitch..][..shape.pitch];
                sums.iter_mut().enumerate().for_each(|(position, sum)| *sum += row.get(position) as T);
            }))?;
        });
        Ok(total)
    }
}
