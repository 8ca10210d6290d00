//! A run's state on its way into and out of a checkpoint file.
//!
//! A field is an array per component, of its values at the nodes, so the file does not depend on the back end or the ranks. A cell's
//! value stands at its lowest corner.

use std::io;

use crate::device::{Archive, Device, Field, Number};
use crate::error::{Error, Result};
use crate::formats::checkpoint::{Item, Reader, Writer};
use crate::grid::Layout;
use crate::ranks;

pub struct Saving<'a, 'f> {
    pub writer: &'a mut Writer<'f>,
    pub failure: &'a dyn Fn(io::Error) -> Error,
}

/// On the ranks that do not write: they hand their part of each field to the one that does.
pub struct HandingIn;

pub struct Restoring<'a> {
    pub reader: &'a Reader,
    pub failure: &'a dyn Fn(io::Error) -> Error,
}

impl Archive for Saving<'_, '_> {
    fn has(&self, _: &str) -> bool {
        true
    }

    fn numbers(&mut self, name: &str, values: &mut [f64]) -> Result<()> {
        let mut sink = self.writer.open(name, Item::F64, values.len());
        values.iter().for_each(|&value| sink.push(value));
        self.writer.close(sink).map_err(self.failure)
    }

    fn list(&mut self, name: &str, values: &mut Vec<f64>) -> Result<()> {
        self.numbers(name, values)
    }

    fn field(&mut self, name: &str, device: &Device, layout: &Layout, field: &Field, components: usize) -> Result<()> {
        let open = |c| self.writer.open(&component(name, c), item(field), layout.whole().nodes().iter().product());
        let mut sinks: Vec<_> = (0..components).map(open).collect();
        device.read(field, |row| {
            if let Some(sink) = sinks.get_mut(row.component) {
                (1..=layout.nodes_in(row.index).len()).for_each(|position| sink.push(row.get(position)));
            }
        })?;
        sinks.iter_mut().for_each(|sink| ranks::funnel(&[], |bytes| sink.extend(bytes)));
        sinks.into_iter().try_for_each(|sink| self.writer.close(sink)).map_err(self.failure)
    }
}

impl Archive for HandingIn {
    fn has(&self, _: &str) -> bool {
        true
    }

    fn numbers(&mut self, _: &str, _: &mut [f64]) -> Result<()> {
        Ok(())
    }

    fn list(&mut self, _: &str, _: &mut Vec<f64>) -> Result<()> {
        Ok(())
    }

    fn field(&mut self, _: &str, device: &Device, layout: &Layout, field: &Field, components: usize) -> Result<()> {
        let mut bytes = Vec::with_capacity(field.bytes() / field.components());
        for component in 0..components {
            bytes.clear();
            device.read_channel(&field.channel(component), |row| {
                (1..=layout.nodes_in(row.index).len())
                    .for_each(|position| item(field).encode(row.get(position), &mut bytes));
            })?;
            ranks::funnel(&bytes, |_| ());
        }
        Ok(())
    }
}

impl Restoring<'_> {
    fn check_count(&self, name: &str, count: usize, expected: usize) -> Result<()> {
        if count == expected {
            return Ok(());
        }
        Err((self.failure)(io::Error::other(format!("its array `{name}` has {count} values, and not {expected}"))))
    }
}

impl Archive for Restoring<'_> {
    fn has(&self, name: &str) -> bool {
        self.reader.has(name) || self.reader.has(&component(name, 0))
    }

    fn numbers(&mut self, name: &str, values: &mut [f64]) -> Result<()> {
        let mut source = self.reader.open(name).map_err(self.failure)?;
        self.check_count(name, source.count(), values.len())?;
        values.fill_with(|| source.pull());
        source.close().map_err(self.failure)
    }

    fn list(&mut self, name: &str, values: &mut Vec<f64>) -> Result<()> {
        values.resize(self.reader.open(name).map_err(self.failure)?.count(), 0.0);
        self.numbers(name, values)
    }

    fn field(&mut self, name: &str, device: &Device, layout: &Layout, field: &Field, components: usize) -> Result<()> {
        let sources = (0..components).map(|c| self.reader.open(&component(name, c)).map_err(self.failure));
        let mut sources: Vec<_> = sources.collect::<Result<_>>()?;
        sources
            .iter()
            .try_for_each(|source| self.check_count(name, source.count(), layout.whole().nodes().iter().product()))?;
        let before = layout.slab.own().start * layout.nodes()[..layout.dimension - 1].iter().product::<usize>();
        sources.iter_mut().for_each(|source| source.skip(before));
        device.write(field, |mut row| {
            if let Some(source) = sources.get_mut(row.component) {
                row.set_from(1, layout.nodes_in(row.index).map(|_| source.pull()));
            }
        })?;
        sources.into_iter().try_for_each(|source| source.close()).map_err(self.failure)
    }
}

fn component(name: &str, component: usize) -> String {
    format!("{name}/{component}")
}

fn item(field: &Field) -> Item {
    if field.number() == Number::F64 { Item::F64 } else { Item::F32 }
}
