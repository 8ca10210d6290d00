//! What a pointwise kernel is spelled out on.

use std::cell::RefCell;

use super::reduce::Fold;
use crate::device::{Channel, Field, Number};
use crate::expr::{Expr, Graph, NodeId};

/// A component of one of the kernel's fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place {
    pub field: usize,
    pub component: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Source {
    Value(Place),
    /// At so many nodes from here.
    Beside(Place, [isize; 3]),
    Bit(Place, u32),
    /// The same at every point.
    Scalar(Place),
}

#[derive(Clone, Copy)]
pub(super) enum Target {
    Value(Place),
    /// A component of the partial results.
    Partial(usize, Fold),
}

#[derive(Default)]
pub(super) struct Record {
    /// Each with whether it is written.
    pub fields: Vec<(Field, bool)>,
    pub sources: Vec<Source>,
    pub targets: Vec<Target>,
    pub outputs: Vec<NodeId>,
    pub reductions: Vec<(Channel, Fold)>,
}

/// One point of the fields, on which a kernel is spelled out. Every load sees the values from before the kernel.
///
/// Ghosts and padding are points too, so what is stored must be zero there.
#[derive(Default)]
pub struct Point {
    pub graph: Graph,
    pub(super) record: RefCell<Record>,
}

impl Point {
    pub fn constant(&self, value: f64) -> Expr<'_> {
        self.graph.constant(value)
    }

    /// The value here. One of the [`Scalars`](crate::device::Scalars) has the same value everywhere.
    pub fn load(&self, channel: &Channel) -> Expr<'_> {
        let place = self.place(channel, false);
        self.input(if channel.field.shape().points() == 1 { Source::Scalar(place) } else { Source::Value(place) })
    }

    /// Every component.
    pub fn load_all(&self, field: &Field) -> Vec<Expr<'_>> {
        (0..field.components()).map(|component| self.load(&field.channel(component))).collect()
    }

    /// In a [stencil](crate::device::Device::stencil): the value some steps from here, of a field that the kernel does not
    /// write. It is zero unless both places are nodes.
    pub fn beside(&self, channel: &Channel, step: [isize; 3]) -> Expr<'_> {
        if step == [0; 3] { self.load(channel) } else { self.input(Source::Beside(self.place(channel, false), step)) }
    }

    /// A bit of a field of bytes, as 0 or 1.
    pub fn bit(&self, flags: &Field, bit: u32) -> Expr<'_> {
        assert_eq!(flags.number(), Number::U8);
        self.input(Source::Bit(self.place(&flags.channel(0), false), bit))
    }

    /// A kernel stores either to fields or to scalars.
    pub fn store(&self, channel: &Channel, value: Expr) {
        self.output(Target::Value(self.place(channel, true)), value);
    }

    /// Sets a scalar to the sum over all points.
    pub fn sum(&self, scalar: &Channel, value: Expr) {
        self.reduce(scalar, Fold::Sum, value);
    }

    /// Sets a scalar to the largest of values that are not negative.
    pub fn largest(&self, scalar: &Channel, value: Expr) {
        self.reduce(scalar, Fold::Largest, value);
    }

    /// The sum of `term(0)` to `term(count - 1)`.
    pub fn total<'p>(&'p self, count: usize, term: impl FnMut(usize) -> Expr<'p>) -> Expr<'p> {
        self.graph.total((0..count).map(term))
    }

    fn reduce(&self, scalar: &Channel, fold: Fold, value: Expr) {
        let slot = self.record.borrow().reductions.len();
        self.record.borrow_mut().reductions.push((scalar.clone(), fold));
        self.output(Target::Partial(slot, fold), value);
    }

    fn place(&self, channel: &Channel, is_written: bool) -> Place {
        let fields = &mut self.record.borrow_mut().fields;
        let field = fields.iter().position(|(known, _)| known.is(&channel.field)).unwrap_or_else(|| {
            fields.push((channel.field.clone(), false));
            fields.len() - 1
        });
        fields[field].1 |= is_written;
        Place { field, component: channel.component }
    }

    fn input(&self, source: Source) -> Expr<'_> {
        let sources = &mut self.record.borrow_mut().sources;
        self.graph.input(sources.iter().position(|&known| known == source).unwrap_or_else(|| {
            sources.push(source);
            sources.len() - 1
        }))
    }

    fn output(&self, target: Target, value: Expr) {
        let mut record = self.record.borrow_mut();
        record.targets.push(target);
        record.outputs.push(value.id());
    }
}
