//! Kernels that do the same arithmetic at every point, built from an expression graph.

mod reduce;
mod twin;

use std::cell::RefCell;

use super::{Channel, Device, Field, Kernel, Number, Program, Shader, Shape, uniform};
use crate::error::Result;
use crate::expr::{BATCH, Expr, Graph, NodeId, Tape};
use reduce::{Fold, GROUP, Reduce, TREE};

/// Points are dealt to at most this many groups, each of which gives one partial result of a reduction.
const MOST_GROUPS: usize = 1024;

/// A component of one of the kernel's fields.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Place {
    field: usize,
    component: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Value(Place),
    Bit(Place, u32),
    /// The same at every point.
    Scalar(Place),
}

#[derive(Clone, Copy)]
enum Target {
    Value(Place),
    /// A component of the partial results.
    Partial(usize, Fold),
}

#[derive(Default)]
struct Record {
    /// Each with whether it is written.
    fields: Vec<(Field, bool)>,
    sources: Vec<Source>,
    targets: Vec<Target>,
    outputs: Vec<NodeId>,
    reductions: Vec<(Channel, Fold)>,
}

/// One point of the fields, on which a kernel is spelled out. Every load sees the values from before the kernel.
///
/// Ghosts and padding are points too, so what is stored must be zero there.
#[derive(Default)]
pub struct Point {
    graph: Graph,
    record: RefCell<Record>,
}

impl Point {
    pub fn constant(&self, value: f64) -> Expr<'_> {
        self.graph.constant(value)
    }

    /// The value here. One of the [`Scalars`](super::Scalars) has the same value everywhere.
    pub fn load(&self, channel: &Channel) -> Expr<'_> {
        let place = self.place(channel, false);
        self.input(if channel.field.shape().points() == 1 { Source::Scalar(place) } else { Source::Value(place) })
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
        (0..count).map(term).fold(self.constant(0.0), |sum, term| sum + term)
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

impl Device {
    /// Prepares setting a field to zero.
    pub fn clear(&self, field: &Field) -> Result<Program> {
        self.valuewise("clear", |point| point.store(&field.channel(0), point.constant(0.0)))
    }

    /// Prepares the kernel that `spell` records. It computes in the widest precision among its fields.
    pub fn pointwise(&self, name: &'static str, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, false, spell)
    }

    /// Like [`Self::pointwise`], but what `spell` does to component 0 of its fields is done to every component. The
    /// CPU then streams through memory in order.
    pub fn valuewise(&self, name: &'static str, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, true, spell)
    }

    fn prepare_graph(&self, name: &'static str, is_valuewise: bool, spell: impl FnOnce(&Point)) -> Result<Program> {
        let point = Point::default();
        spell(&point);
        let Record { fields, sources, targets, outputs, reductions } = point.record.into_inner();
        let shape =
            fields.iter().map(|(field, _)| field.shape()).max_by_key(Shape::points).expect("a kernel has fields");
        for (field, is_written) in &fields {
            let spans_the_points = (field.shape().rows, field.shape().pitch) == (shape.rows, shape.pitch)
                && (!is_valuewise || field.shape() == shape);
            assert!(spans_the_points || field.shape().points() == 1 && !is_written, "`{name}` mixes shapes");
        }
        let group_size = shape.points().div_ceil(MOST_GROUPS).next_multiple_of(4 * BATCH);
        let groups = shape.points().div_ceil(group_size);
        let partials = (!reductions.is_empty())
            .then(|| self.field(Shape { rows: groups, pitch: 1, components: reductions.len() }, self.traits().real))
            .transpose()?;

        let is_uniform = |input: usize| matches!(sources[input], Source::Scalar(_));
        let overwrites = |output: usize, input: usize| matches!((targets[output], sources[input]), (Target::Value(a), Source::Value(b)) if a == b);
        let tape = Tape::new(&point.graph, &outputs, is_uniform, overwrites);
        let statements = wgsl_statements(&point.graph, &fields, &sources, &targets, &outputs);
        let folds = reductions.iter().map(|&(_, fold)| fold).collect();
        let repeats = if is_valuewise { shape.components } else { 1 };
        let kernel =
            Pointwise { name, shape, repeats, group_size, fields, sources, targets, folds, partials, tape, statements };
        let reduce = kernel.partials.clone().map(|partials| Reduce { partials, results: reductions });
        let mut program = self.prepare(kernel)?;
        if let Some(reduce) = reduce {
            program.push(self.prepare(reduce)?);
        }
        Ok(program)
    }
}

fn wgsl_statements(
    graph: &Graph,
    fields: &[(Field, bool)],
    sources: &[Source],
    targets: &[Target],
    outputs: &[NodeId],
) -> Vec<String> {
    let load = |Place { field, component }: Place| format!("load_field{field}({component} + repeat, index)");
    let mut statements = graph.wgsl(outputs, |input| match sources[input] {
        Source::Value(place) => format!("real({})", load(place)),
        Source::Bit(place, bit) => format!("real(({} >> {bit}u) & 1u)", load(place)),
        Source::Scalar(Place { field, component }) => format!("real(load_field{field}({component}, 0))"),
    });
    statements.extend(targets.iter().zip(outputs).map(|(target, id)| match *target {
        Target::Value(Place { field, component }) => {
            let element = if fields[field].0.number() == Number::F64 { "f64" } else { "f32" };
            format!("store_field{field}({component} + repeat, index, {element}(v{id}));")
        }
        Target::Partial(slot, fold) => format!("totals[{slot}] = {}(totals[{slot}], f32(v{id}));", fold.wgsl()),
    }));
    statements
}

struct Pointwise {
    name: &'static str,
    shape: Shape,
    /// How many components are each treated as component 0 is.
    repeats: usize,
    group_size: usize,
    fields: Vec<(Field, bool)>,
    sources: Vec<Source>,
    targets: Vec<Target>,
    folds: Vec<Fold>,
    /// A row per group, a component per reduction.
    partials: Option<Field>,
    tape: Tape,
    statements: Vec<String>,
}

uniform! {
    struct Params { points: i32, group_size: i32 }
}

impl Pointwise {
    fn groups(&self) -> usize {
        self.shape.points().div_ceil(self.group_size)
    }

    fn real(&self) -> Number {
        if self.fields.iter().any(|(field, _)| field.number() == Number::F64) { Number::F64 } else { Number::F32 }
    }
}

impl Kernel for Pointwise {
    fn shader(&self) -> Shader {
        let mut shader = Shader::new(self.name, include_str!("../../../shaders/device/pointwise.wgsl"), self.real())
            .include(TREE)
            .define("GROUP", GROUP)
            .define("repeats", self.repeats)
            .define("statements", &self.statements)
            .define("folds", self.folds.iter().map(|fold| fold.wgsl()).collect::<Vec<_>>())
            .params(Params { points: self.shape.points() as i32, group_size: self.group_size as i32 })
            .groups([self.groups(), 1, 1]);
        for (number, (field, is_written)) in self.fields.iter().enumerate() {
            let name = format!("field{number}");
            shader = if *is_written { shader.writes(&name, field) } else { shader.reads(&name, field) };
        }
        self.partials.iter().fold(shader, |shader, partials| shader.writes("partials", partials))
    }

    fn run(&self) {
        twin::run(self);
    }

    fn traffic(&self) -> usize {
        let read = self.sources.iter().filter_map(|source| match *source {
            Source::Value(place) | Source::Bit(place, 0) => Some(place),
            _ => None,
        });
        let written = self.targets.iter().filter_map(|target| match *target {
            Target::Value(place) => Some(place),
            Target::Partial(..) => None,
        });
        read.chain(written)
            .map(|place| self.fields[place.field].0.number().bytes() * self.shape.points() * self.repeats)
            .sum()
    }
}
