//! Kernels that do the same arithmetic at every point, built from an expression graph.

mod packing;
mod point;
mod reduce;
mod twin;

use std::ops::Range;

use super::{Device, Field, Kernel, LayoutUniform, Number, Program, Reach, Shader, Shape, uniform};
use crate::error::Result;
use crate::expr::{FUNCTIONS, Lowered, Tape};
use crate::grid::Layout;
pub use point::Point;
use point::{Place, Record, Source, Target};
use reduce::{Fold, GROUP, Reduce, TREE};

/// Points are dealt to at most this many groups, each of which gives one partial result of a reduction.
const MOST_GROUPS: usize = 1024;

/// Points per register: few enough that the registers of a usual graph stay in the first-level cache, and those of a
/// material law in the second.
const WIDE: usize = 512;
const NARROW: usize = 64;

fn batch_of(tape: &Tape) -> usize {
    if tape.registers > 96 { NARROW } else { WIDE }
}

/// What a kernel visits.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Span {
    Points,
    Cells,
    /// The points that all its fields have.
    Overlap,
    /// Each component of each point.
    Values,
}

impl Device {
    /// Prepares setting a field to zero.
    pub fn clear(&self, field: &Field) -> Result<Program> {
        self.valuewise("clear", |point| point.store(&field.channel(0), point.constant(0.0)))
    }

    pub fn copy(&self, from: &Field, to: &Field) -> Result<Program> {
        self.valuewise("copy", |point| point.store(&to.channel(0), point.load(&from.channel(0))))
    }

    /// Prepares the kernel that `spell` records. It computes in the widest precision among its fields.
    pub fn pointwise(&self, name: &'static str, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, Span::Points, None, spell)
    }

    /// Like [`Self::pointwise`], but some fields may have further rows, which it leaves alone.
    pub fn overlap(&self, name: &'static str, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, Span::Overlap, None, spell)
    }

    /// Like [`Self::pointwise`], but it may also load from [beside](Point::beside) the point.
    pub fn stencil(&self, name: &'static str, layout: &Layout, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, Span::Points, Some(*layout), spell)
    }

    /// Like [`Self::stencil`], but it visits only the cells, and leaves the other points as they are. That pays where the
    /// arithmetic is long, since a small or thin grid has more padding than cells.
    pub fn cellwise(&self, name: &'static str, layout: &Layout, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, Span::Cells, Some(*layout), spell)
    }

    /// Like [`Self::pointwise`], but what `spell` does to component 0 of its fields is done to every component. The
    /// CPU then streams through memory in order.
    pub fn valuewise(&self, name: &'static str, spell: impl FnOnce(&Point)) -> Result<Program> {
        self.prepare_graph(name, Span::Values, None, spell)
    }

    fn prepare_graph(
        &self,
        name: &'static str,
        span: Span,
        mut layout: Option<Layout>,
        spell: impl FnOnce(&Point),
    ) -> Result<Program> {
        let (point, is_valuewise) = (Point::default(), span == Span::Values);
        spell(&point);
        let mut record = point.record.into_inner();
        let mut program = if is_valuewise { Program::default() } else { record.pack(self)? };
        let Record { mut fields, sources, targets, outputs, reductions } = record;
        let reaches = reaches(fields.len(), &sources, layout.as_ref());
        let depth = reaches.iter().flatten().copied().max().unwrap_or(0);
        let mut back = Program::default();
        if let Some(layout) = layout.as_mut().filter(|layout| layout.slab.is_split() && depth > layout.slab.halo) {
            *layout = layout.widened(depth);
            for (field, is_written) in fields.iter_mut().filter(|(field, _)| field.shape().slab.is_some()) {
                let (wide, [there, again]) = self.widen(&field.channel(0), field.components(), layout)?;
                (*field, program) = (wide, program.then(there));
                back.push(if *is_written { again } else { Program::default() });
            }
        }
        let shapes = || fields.iter().map(|(field, _)| field.shape());
        let least = shapes().filter(|shape| span == Span::Overlap && shape.points() > 1).min_by_key(Shape::points);
        let shape = least.or(shapes().max_by_key(Shape::points)).expect("a kernel has fields");
        for (field, is_written) in &fields {
            let spans_the_points = (field.shape().rows == shape.rows || span == Span::Overlap)
                && field.shape().pitch == shape.pitch
                && (!is_valuewise || field.shape() == shape);
            assert!(spans_the_points || field.shape().points() == 1 && !is_written, "`{name}` mixes shapes");
        }
        for source in &sources {
            if let Source::Beside(place, _) = source {
                assert!(layout.is_some() && !fields[place.field].1, "`{name}` cannot load from beside the point");
            }
        }
        let is_uniform = |input: usize| matches!(sources[input], Source::Scalar(_));
        let overwrites = |output: usize, input: usize| matches!((targets[output], sources[input]), (Target::Value(a), Source::Value(b)) if a == b);
        let lowered = point.graph.lowered(&outputs);
        let tape = Tape::new(&lowered, is_uniform, overwrites);
        let statements = wgsl_statements(&lowered, &fields, &sources, &targets);

        let points = (shape.own_rows().len() * shape.pitch).max(1);
        let group_size = points.div_ceil(MOST_GROUPS).next_multiple_of(4 * batch_of(&tape));
        let groups = points.div_ceil(group_size);
        let parts = if self.traits().is_queued { 1 } else { 2 };
        let partials = (!reductions.is_empty())
            .then(|| self.field(Shape::table(groups, 1, parts * reductions.len()), self.traits().real))
            .transpose()?;

        let folds = reductions.iter().map(|&(_, fold)| fold).collect();
        let repeats = if is_valuewise { shape.components } else { 1 };
        let kernel = Pointwise {
            name,
            shape,
            layout,
            span,
            repeats,
            group_size,
            groups,
            fields,
            reaches,
            sources,
            targets,
            folds,
            partials,
            tape,
            statements,
            calls_functions: lowered.calls_functions(),
        };
        let partials = kernel.partials.clone();
        program.push(self.prepare(kernel)?);
        match partials.map(|partials| Reduce { partials, results: reductions }) {
            Some(reduce) if shape.slab.is_some() => program.push(reduce.over_ranks()),
            Some(reduce) => program.push(self.prepare(reduce)?),
            None => (),
        }
        Ok(program.then(back))
    }
}

/// By field.
fn reaches(count: usize, sources: &[Source], layout: Option<&Layout>) -> Vec<Reach> {
    let mut reaches = vec![[0; 2]; count];
    for source in sources {
        if let (Source::Beside(place, step), Some(layout)) = (source, layout) {
            let step = step[layout.dimension - 1];
            let depth = &mut reaches[place.field][usize::from(step > 0)];
            *depth = step.unsigned_abs().max(*depth);
        }
    }
    reaches
}

fn wgsl_statements(lowered: &Lowered, fields: &[(Field, bool)], sources: &[Source], targets: &[Target]) -> Vec<String> {
    let load = |Place { field, component }: Place| format!("load_field{field}({component} + repeat, index)");
    let input = |input: usize| match sources[input] {
        Source::Value(place) => format!("real({})", load(place)),
        Source::Beside(Place { field, component }, [x, y, z]) => {
            let step = format!("vec3({x}, {y}, {z})");
            format!(
                "select(real(0), real(load_field{field}({component}, beside(index, node, {step}))), reaches(node, {step}))"
            )
        }
        Source::Bit(place, bit) => format!("real(({} >> {bit}u) & 1u)", load(place)),
        Source::Scalar(Place { field, component }) => format!("real(load_field{field}({component}, 0))"),
    };
    let stores = Vec::from_iter(targets.iter().zip(&lowered.outputs).map(|(target, id)| match *target {
        Target::Value(Place { field, component }) => {
            let element = if fields[field].0.number() == Number::F64 { "f64" } else { "f32" };
            format!("store_field{field}({component} + repeat, index, {element}(v{id}));")
        }
        Target::Partial(slot, fold) => format!("totals[{slot}] = {}(totals[{slot}], f32(v{id}));", fold.wgsl()),
    }));
    let is_loaded =
        |target: &Target| matches!(*target, Target::Value(place) if sources.contains(&Source::Value(place)));
    lowered.wgsl(input, &stores, targets.iter().any(is_loaded))
}

struct Pointwise {
    name: &'static str,
    shape: Shape,
    /// Of a stencil.
    layout: Option<Layout>,
    span: Span,
    /// How many components are each treated as component 0 is.
    repeats: usize,
    group_size: usize,
    groups: usize,
    fields: Vec<(Field, bool)>,
    reaches: Vec<Reach>,
    sources: Vec<Source>,
    targets: Vec<Target>,
    folds: Vec<Fold>,
    /// A row per group, a component per reduction. The CPU has as many again, for what their rounding leaves.
    partials: Option<Field>,
    tape: Tape,
    statements: Vec<String>,
    calls_functions: bool,
}

uniform! {
    struct Params { first: i32, end: i32, group_size: i32 }
}

uniform! {
    struct StencilParams { grid: LayoutUniform, first: i32, end: i32, group_size: i32 }
}

impl Pointwise {
    /// Those of this rank's own rows.
    fn points(&self) -> Range<usize> {
        let rows = self.shape.own_rows();
        rows.start * self.shape.pitch..rows.end * self.shape.pitch
    }

    /// The layout, if only its cells are visited.
    fn cells(&self) -> Option<&Layout> {
        self.layout.as_ref().filter(|_| self.span == Span::Cells)
    }

    /// The points or the cells that are visited.
    fn sites(&self) -> Range<usize> {
        let Some(layout) = self.cells() else { return self.points() };
        let (own, (layers, across)) = (layout.own_layers(), (layout.cells[layout.dimension - 1], layout.dimension - 1));
        let count: usize = layout.cells[..across].iter().product();
        own.start * count..own.end.min(layers) * count
    }

    fn visited(&self) -> usize {
        self.sites().len() * self.repeats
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
            .define("is_stencil", self.layout.is_some())
            .define("is_cellwise", self.span == Span::Cells)
            .groups([self.groups, 1, 1]);
        if self.calls_functions {
            shader = shader.include(FUNCTIONS);
        }
        let [first, end, group_size] = [self.points().start, self.points().end, self.group_size].map(|at| at as i32);
        shader = match &self.layout {
            Some(layout) => {
                shader.on_grid(layout).params(StencilParams { grid: layout.into(), first, end, group_size })
            }
            None => shader.params(Params { first, end, group_size }),
        };
        for (number, (field, is_written)) in self.fields.iter().enumerate() {
            let name = format!("field{number}");
            shader = if *is_written { shader.writes(&name, field) } else { shader.reads(&name, field) };
        }
        self.partials.iter().fold(shader, |shader, partials| shader.writes("partials", partials))
    }

    fn run(&self) {
        twin::run(self);
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        self.fields.iter().map(|(field, _)| field.clone()).zip(self.reaches.iter().copied()).collect()
    }

    fn traffic(&self) -> usize {
        let read = self.sources.iter().filter_map(|source| match *source {
            Source::Value(place) | Source::Bit(place, 0) => Some(place),
            _ => None,
        });
        let is_loaded_here = |place: Place| self.sources.contains(&Source::Value(place));
        // Neighbors come from the cache, so a field counts once however many are loaded.
        let mut beside: Vec<Place> = Vec::new();
        for source in &self.sources {
            if let Source::Beside(place, _) = *source
                && !is_loaded_here(place)
                && !beside.contains(&place)
            {
                beside.push(place);
            }
        }
        let written = self.targets.iter().filter_map(|target| match *target {
            Target::Value(place) => Some(place),
            Target::Partial(..) => None,
        });
        read.chain(beside)
            .chain(written)
            .map(|place| self.fields[place.field].0.number().bytes() * self.visited())
            .sum()
    }
}
