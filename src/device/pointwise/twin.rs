//! A pointwise kernel on the CPU: its tape, run over batches of points.

use std::ops::Range;

use bytemuck::Pod;

use super::reduce::Fold;
use super::{NARROW, Place, Pointwise, Source, Target, WIDE, batch_of};
use crate::device::cpu::{View, ViewMut, in_slabs, vectorized, with_real, with_scratch};
use crate::device::{Number, Shape};
use crate::expr::{Real, Step};
use crate::grid::{LANES, Layout};

const MOST_FIELDS: usize = 16;

/// A locked field, of which several threads each use their own points.
struct Shared<'a> {
    start: *mut u8,
    shape: Shape,
    number: Number,
    lock: Lock<'a>,
}

enum Lock<'a> {
    Read(View<'a, u8>),
    Write(ViewMut<'a, u8>),
}

// SAFETY: the threads reach the memory only through `segment`, whose contract keeps them apart.
unsafe impl Sync for Shared<'_> {}

impl Shared<'_> {
    /// The values of a component at some positions of a row. The lock keeps other kernels away, so the slice may be
    /// read while no other thread of this kernel writes it, and written, under a write lock, while none uses it.
    #[inline(always)]
    fn segment<E: Pod>(&self, component: usize, row: usize, positions: Range<usize>) -> *mut [E] {
        let Shape { rows, pitch, components, .. } = self.shape;
        assert!(
            size_of::<E>() == self.number.bytes() && component < components && row < rows && positions.end <= pitch
        );
        let first = (row * components + component) * pitch + positions.start;
        std::ptr::slice_from_raw_parts_mut(self.start.cast::<E>().wrapping_add(first), positions.len())
    }
}

/// Consecutive points or cells, which belong to one thread.
#[derive(Clone, Copy)]
struct Batch {
    row: usize,
    position: usize,
    length: usize,
    /// The positions that each row has of them.
    start: usize,
    end: usize,
    /// The rows that have any: those left in this plane, and those of a whole one. The others are skipped.
    rows_left: usize,
    rows: usize,
    skipped: usize,
}

impl Batch {
    /// Of a field whose rows have so many points, from the `first` on.
    fn of_points(pitch: usize, first: usize, length: usize) -> Self {
        Self {
            row: first / pitch,
            position: first % pitch,
            length,
            start: 0,
            end: pitch,
            rows_left: usize::MAX,
            rows: 0,
            skipped: 0,
        }
    }

    /// The stored cells are counted along x, then y, then z.
    fn of_cells(layout: &Layout, first: usize, length: usize) -> Self {
        let [count, rows, _] = layout.cells;
        let (j, skipped) = (first / count % rows, layout.rows_per_plane() - rows);
        let row = layout.row(j, first / count / rows);
        Self { row, position: 1 + first % count, length, start: 1, end: 1 + count, rows_left: rows - j, rows, skipped }
    }

    /// For each row that the batch touches: the row, the positions in it, and the place in the batch.
    #[inline(always)]
    fn segments(mut self) -> impl Iterator<Item = (usize, Range<usize>, usize)> {
        let mut done = 0;
        std::iter::from_fn(move || {
            let length = (self.end - self.position).min(self.length - done);
            let segment = (self.row, self.position..self.position + length, done);
            (self.row, self.position, self.rows_left, done) =
                (self.row + 1, self.start, self.rows_left - 1, done + length);
            if self.rows_left == 0 {
                (self.row, self.rows_left) = (self.row + self.skipped, self.rows);
            }
            (length > 0).then_some(segment)
        })
    }

    #[inline(always)]
    fn gather<E: Pod, T>(self, field: &Shared, component: usize, register: &mut [T], convert: impl Fn(E) -> T) {
        for (row, positions, at) in self.segments() {
            // SAFETY: only this thread writes the points of its batch. Scalars are the exception, and a kernel that
            // writes those has one point and so one thread.
            let values = unsafe { &*field.segment::<E>(component, row, positions) };
            convert_into(&mut register[at..at + values.len()], values, &convert);
        }
    }

    /// From some steps beside each point, of a field that the kernel only reads.
    #[inline(always)]
    fn gather_beside<E: Real, T: Real>(
        self,
        field: &Shared,
        component: usize,
        (layout, [dx, dy, dz]): (&Layout, [isize; 3]),
        register: &mut [T],
    ) {
        assert!(matches!(field.lock, Lock::Read(_)));
        register.fill(T::ZERO);
        let is_node = |[j, k]: &[usize; 2]| {
            j.wrapping_add_signed(dy) <= layout.cells[1] && k.wrapping_add_signed(dz) <= layout.cells[2]
        };
        for (row, positions, at) in self.segments() {
            let start = positions.start.max(1 + (-dx).max(0) as usize);
            let end = positions.end.min(layout.width().saturating_sub(dx.max(0) as usize));
            if start < end && layout.node_row(row).as_ref().is_some_and(is_node) {
                let shifted = start.wrapping_add_signed(dx)..end.wrapping_add_signed(dx);
                // SAFETY: the field is locked for reading, so no thread writes it.
                let values = unsafe { &*field.segment::<E>(component, layout.row_beside(row, dy, dz), shifted) };
                let target = &mut register[at + start - positions.start..][..values.len()];
                convert_into(target, values, |value: E| T::of(value.wide()));
            }
        }
    }

    #[inline(always)]
    fn scatter<E: Pod, T: Copy>(self, field: &Shared, component: usize, register: &[T], convert: impl Fn(T) -> E) {
        assert!(matches!(field.lock, Lock::Write(_)));
        for (row, positions, at) in self.segments() {
            // SAFETY: the field is locked for writing, and no other thread uses the points of this batch.
            let values = unsafe { &mut *field.segment::<E>(component, row, positions) };
            convert_into(values, &register[at..at + values.len()], &convert);
        }
    }
}

/// In whole vectors, since rows are too short for the compiler's own unrolled loop to start.
#[inline(always)]
fn convert_into<A: Copy, B>(target: &mut [B], source: &[A], convert: impl Fn(A) -> B) {
    let ((targets, target_tail), (sources, source_tail)) =
        (target.as_chunks_mut::<LANES>(), source.as_chunks::<LANES>());
    for (target, &source) in targets.iter_mut().zip(sources) {
        for lane in 0..LANES {
            target[lane] = convert(source[lane]);
        }
    }
    for (target, &source) in target_tail.iter_mut().zip(source_tail) {
        *target = convert(source);
    }
}

impl Pointwise {
    /// Where every component is treated alike, a field is one long row.
    fn as_seen(&self, shape: Shape) -> Shape {
        if self.repeats > 1 && shape == self.shape { Shape::list(shape.points() * self.repeats) } else { shape }
    }
}

pub(super) fn run(kernel: &Pointwise) {
    assert!(kernel.fields.len() <= MOST_FIELDS && kernel.folds.len() <= Fold::MOST);
    let fields: [Option<Shared>; MOST_FIELDS] = std::array::from_fn(|number| {
        let (field, is_written) = kernel.fields.get(number)?;
        let mut lock = if *is_written { Lock::Write(field.view_mut()) } else { Lock::Read(field.view()) };
        let start = match &mut lock {
            Lock::Read(view) => view.values().as_ptr().cast_mut(),
            Lock::Write(view) => view.values().as_mut_ptr(),
        };
        Some(Shared { start, shape: kernel.as_seen(field.shape()), number: field.number(), lock })
    });
    match &kernel.partials {
        Some(partials) => with_real!(partials.number(), R => {
            let keep = |slots: &mut [R], totals: &[f64]| {
                let (leading, trailing) = slots.split_at_mut(totals.len());
                for ((leading, trailing), &total) in leading.iter_mut().zip(trailing).zip(totals) {
                    *leading = R::of(total);
                    *trailing = R::of(if leading.wide().is_finite() { total - leading.wide() } else { 0.0 });
                }
            };
            run_groups(kernel, &fields, partials.view_mut::<R>().values(), partials.components(), keep)
        }),
        None => run_groups(kernel, &fields, &mut [(); super::MOST_GROUPS][..kernel.groups], 1, |_, _| ()),
    }
}

fn run_groups<R: Send>(
    kernel: &Pointwise,
    fields: &[Option<Shared>],
    partials: &mut [R],
    per_group: usize,
    keep: impl Fn(&mut [R], &[f64]) + Sync,
) {
    let work = kernel.visited() / LANES * kernel.tape.length();
    in_slabs(partials, per_group, work, |first, partials| {
        let groups = first..first + partials.len() / per_group;
        let mut keep_totals =
            |group: usize, totals: &[f64]| keep(&mut partials[(group - first) * per_group..][..per_group], totals);
        with_real!(kernel.real(), T => match batch_of(&kernel.tape) {
            WIDE => interpret::<T, WIDE>(kernel, fields, groups, &mut keep_totals),
            _ => interpret::<T, NARROW>(kernel, fields, groups, &mut keep_totals),
        });
    });
}

fn interpret<T: Real, const BATCH: usize>(
    kernel: &Pointwise,
    fields: &[Option<Shared>],
    groups: Range<usize>,
    keep: &mut dyn FnMut(usize, &[f64]),
) {
    with_scratch(kernel.tape.registers, |registers: &mut [[T; BATCH]]| {
        let mut run = |steps: &[Step], batch: Batch, totals: &mut [f64]| {
            vectorized!(_ => run_steps(kernel, fields, steps, batch, registers, totals));
        };
        run(&kernel.tape.prologue, Batch::of_points(1, 0, 1), &mut []);
        let (pitch, count) = (kernel.as_seen(kernel.shape).pitch, kernel.visited());
        let skipped = kernel.sites().start * kernel.repeats;
        let group_size = match kernel.cells() {
            Some(_) => count.div_ceil(kernel.groups),
            None => kernel.group_size * kernel.repeats,
        };
        for group in groups {
            let mut totals = [0.0; Fold::MOST];
            // The groups of cells are as even as whole batches allow, since each thread takes as many.
            let [start, end] = [group, group + 1].map(|group| count.min((group * group_size).next_multiple_of(BATCH)));
            for first in (start..end).step_by(BATCH) {
                let length = BATCH.min(end - first);
                let batch = kernel.cells().map_or_else(
                    || Batch::of_points(pitch, skipped + first, length),
                    |layout| Batch::of_cells(layout, skipped + first, length),
                );
                run(&kernel.tape.body, batch, &mut totals);
            }
            keep(group, &totals[..kernel.folds.len()]);
        }
    });
}

#[inline(always)]
fn run_steps<T: Real, const BATCH: usize>(
    kernel: &Pointwise,
    fields: &[Option<Shared>],
    steps: &[Step],
    batch: Batch,
    registers: &mut [[T; BATCH]],
    totals: &mut [f64],
) {
    let field_of = |place: Place| fields[place.field].as_ref().expect("every place names a field");
    for step in steps {
        match *step {
            Step::Compute(ref operation) => operation.run(registers),
            Step::Products(ref run) => {
                for product in &kernel.tape.products[run.clone()] {
                    product.run(registers);
                }
            }
            Step::Input { number, register } => {
                let (register, source) = (&mut registers[register], kernel.sources[number]);
                match source {
                    Source::Bit(place, bit) => {
                        batch.gather(field_of(place), 0, register, |flags: u8| T::from(flags >> bit & 1 == 1));
                    }
                    Source::Beside(place, step) => with_real!(field_of(place).number, E => {
                        let layout = kernel.layout.as_ref().expect("a stencil has a layout");
                        batch.gather_beside::<E, T>(field_of(place), place.component, (layout, step), register)
                    }),
                    Source::Value(place) | Source::Scalar(place) => with_real!(field_of(place).number, E => {
                        batch.gather(field_of(place), place.component, register, |value: E| T::of(value.wide()))
                    }),
                }
                if let Source::Scalar(_) = source {
                    let value = register[0];
                    register.fill(value);
                }
            }
            Step::Output { number, register } => match kernel.targets[number] {
                Target::Value(place) => with_real!(field_of(place).number, E => {
                    batch.scatter(field_of(place), place.component, &registers[register], |value: T| E::of(value.wide()))
                }),
                Target::Partial(slot, fold) => {
                    let values = &registers[register][..batch.length];
                    let total = match fold {
                        Fold::Sum => fold_lanes(Fold::Sum, values),
                        Fold::Largest => fold_lanes(Fold::Largest, values),
                    };
                    totals[slot] = fold.apply(totals[slot], total);
                }
            },
        }
    }
}

/// In double precision, so that a sum hardly depends on where the batches are cut. Once it is rounded it is then the same on
/// any number of ranks.
#[inline(always)]
fn fold_lanes<T: Real>(fold: Fold, values: &[T]) -> f64 {
    // Enough independent totals to hide the latency of an addition.
    let (chunks, tail) = values.as_chunks::<{ 2 * LANES }>();
    let mut lanes = [0.0; 2 * LANES];
    for chunk in chunks {
        for (total, &value) in lanes.iter_mut().zip(chunk) {
            *total = fold.apply(*total, value.wide());
        }
    }
    for half in [16, 8, 4] {
        for lane in 0..half {
            lanes[lane] = fold.apply(lanes[lane], lanes[lane + half]);
        }
    }
    let total = lanes[..4].iter().fold(0.0, |total, &lane| fold.apply(total, lane));
    tail.iter().fold(total, |total, value| fold.apply(total, value.wide()))
}
