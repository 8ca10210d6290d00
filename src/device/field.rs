//! Arrays on a device.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::pod_read_unaligned;

use crate::grid::{Layout, Slab};

/// Shaders can only read the two small integers, which WGSL packs into words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    U8,
    U16,
    U32,
    F32,
    F64,
}

impl Number {
    pub fn bytes(self) -> usize {
        match self {
            Number::U8 => 1,
            Number::U16 => 2,
            Number::U32 | Number::F32 => 4,
            Number::F64 => 8,
        }
    }
}

/// Each component has `rows` rows of `pitch` values. Their order in memory is the back end's choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub rows: usize,
    pub pitch: usize,
    pub components: usize,
    /// Present if the field is on a grid that several ranks share.
    pub slab: Option<Slab>,
}

impl Shape {
    pub fn on(layout: &Layout, components: usize) -> Self {
        let slab = Some(layout.slab).filter(Slab::is_split);
        Self { slab, ..Self::table(layout.rows(), layout.pitch(), components) }
    }

    pub fn table(rows: usize, pitch: usize, components: usize) -> Self {
        Self { rows, pitch, components, slab: None }
    }

    pub fn list(length: usize) -> Self {
        Self::table(1, length, 1)
    }

    /// Those whose values count on this rank.
    pub fn own_rows(&self) -> Range<usize> {
        let Some(slab) = self.slab else { return 0..self.rows };
        let row = |layer: usize| (layer + 1 - slab.window().start) * self.rows_per_layer();
        row(slab.own().start)..row(slab.own().end)
    }

    /// A ghost layer lies on either side of those that are stored.
    pub(super) fn rows_per_layer(&self) -> usize {
        self.slab.map_or(self.rows, |slab| self.rows / (slab.window().len() + 2))
    }

    /// Values per component.
    pub fn points(&self) -> usize {
        self.rows * self.pitch
    }

    /// How many whole components fit into so many bytes.
    pub(super) fn components_within(&self, bytes: usize, number: Number) -> usize {
        (bytes / (self.points() * number.bytes())).min(self.components)
    }
}

pub(super) type Storage = Box<dyn Any + Send + Sync>;

/// A handle to an array on a device. Clones share the array.
#[derive(Clone)]
pub struct Field {
    shape: Shape,
    number: Number,
    contents: Arc<Contents>,
}

struct Contents {
    storage: Storage,
    /// On either side, the layers of the halo that are up to date.
    fresh_layers: [AtomicUsize; 2],
}

impl Field {
    pub(super) fn new(shape: Shape, number: Number, storage: Storage) -> Self {
        Self { shape, number, contents: Arc::new(Contents { storage, fresh_layers: Default::default() }) }
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn number(&self) -> Number {
        self.number
    }

    pub fn components(&self) -> usize {
        self.shape.components
    }

    pub fn bytes(&self) -> usize {
        self.shape.points() * self.shape.components * self.number.bytes()
    }

    pub fn channel(&self, component: usize) -> Channel {
        assert!(component < self.components());
        Channel { field: self.clone(), component }
    }

    pub fn is(&self, other: &Field) -> bool {
        Arc::ptr_eq(&self.contents, &other.contents)
    }

    pub(super) fn storage<T: 'static>(&self) -> &T {
        self.contents.storage.downcast_ref().expect("a field is used on the device that made it")
    }

    pub(super) fn fresh_layers(&self, side: usize) -> usize {
        self.contents.fresh_layers[side].load(Ordering::Relaxed)
    }

    pub(super) fn set_fresh_layers(&self, side: usize, count: usize) {
        self.contents.fresh_layers[side].store(count, Ordering::Relaxed);
    }

    /// Follows a change of the own layers, which every rank makes.
    pub(super) fn outdate(&self) {
        (0..2).for_each(|side| self.set_fresh_layers(side, 0));
    }
}

/// One component of a field.
#[derive(Clone)]
pub struct Channel {
    pub field: Field,
    pub component: usize,
}

impl Channel {
    /// The one so many components further on.
    pub fn later(&self, count: usize) -> Self {
        self.field.channel(self.component + count)
    }
}

/// One row of one component, as the host sees it. Every [`Number`] fits an `f64` exactly.
pub struct RowOf<B> {
    pub component: usize,
    pub index: usize,
    pub(super) number: Number,
    pub(super) bytes: B,
}

pub type Row<'a> = RowOf<&'a [u8]>;
pub type RowMut<'a> = RowOf<&'a mut [u8]>;

impl<B> RowOf<B> {
    /// Its first byte, where the components of a row lie together.
    pub(super) fn start(&self, field: &Field) -> usize {
        (self.index * field.components() + self.component) * field.shape.pitch * self.number.bytes()
    }
}

impl Row<'_> {
    #[inline]
    pub fn get(&self, position: usize) -> f64 {
        let bytes = &self.bytes[position * self.number.bytes()..];
        match self.number {
            Number::U8 => bytes[0].into(),
            Number::U16 => pod_read_unaligned::<u16>(&bytes[..2]).into(),
            Number::U32 => pod_read_unaligned::<u32>(&bytes[..4]).into(),
            Number::F32 => pod_read_unaligned::<f32>(&bytes[..4]).into(),
            Number::F64 => pod_read_unaligned(&bytes[..8]),
        }
    }
}

impl RowMut<'_> {
    #[inline]
    pub fn set(&mut self, position: usize, value: f64) {
        let bytes = &mut self.bytes[position * self.number.bytes()..];
        match self.number {
            Number::U8 => bytes[0] = value as u8,
            Number::U16 => bytes[..2].copy_from_slice(&(value as u16).to_ne_bytes()),
            Number::U32 => bytes[..4].copy_from_slice(&(value as u32).to_ne_bytes()),
            Number::F32 => bytes[..4].copy_from_slice(&(value as f32).to_ne_bytes()),
            Number::F64 => bytes[..8].copy_from_slice(&value.to_ne_bytes()),
        }
    }

    /// Sets the positions from `first` on.
    pub fn set_from(&mut self, first: usize, values: impl IntoIterator<Item = f64>) {
        values.into_iter().enumerate().for_each(|(offset, value)| self.set(first + offset, value));
    }
}
