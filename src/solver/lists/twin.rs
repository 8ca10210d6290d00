//! The twin of `list.wgsl`. Values are gathered and scattered cell by cell, and all between is done on vectors of cells.

use std::ops::Range;

use fearless_simd::{Simd, SimdBase};

use super::kernel::{Kind, Pass};
use super::{Sink, Source, colors, cut, layers, ties};
use crate::device::Number;
use crate::device::cpu::{Vector, View, in_slabs, load, load_as, splat, store, unroll, vectorized};
use crate::expr::Real;
use crate::grid::LANES;

/// By component and corner.
pub(super) type Corners<T, S> = [[Vector<T, S>; 8]; 3];

/// A vector of cells. `T` is the precision of the input and the arithmetic, `R` that of all other fields.
pub(super) struct Block<'a, T: Real, R, S: Simd> {
    pub nodal: Corners<T, S>,
    /// The coefficients by term, or the amounts of a stress and zero.
    pub weights: [Vector<T, S>; 2],
    values: &'a [R],
}

impl<T: Real, R: Real, S: Simd> Block<'_, T, R, S> {
    #[inline(always)]
    pub fn value(&self, simd: S, number: usize) -> Vector<T, S> {
        load_as::<T, R, S>(simd, self.values, number * LANES)
    }
}

struct Twin<'a, T, R> {
    pass: &'a Pass,
    points: View<'a, u32>,
    values: View<'a, R>,
    input: Option<View<'a, T>>,
    /// With the components that are taken.
    weights: Option<(View<'a, R>, Range<usize>)>,
    inverse_diagonal: Option<View<'a, R>>,
    held: Option<View<'a, u8>>,
    left: (Option<View<'a, f32>>, Option<View<'a, f64>>),
}

pub(super) fn run<T: Real, R: Real, const D: usize, const C: usize>(pass: &Pass) {
    let (Pass { operator, list, source, sink, first_layer, .. }, layout) = (pass, &pass.operator.layout);
    let mut twin = Twin::<T, R> {
        pass,
        points: list.points.view(),
        values: list.values.view(),
        input: if let Source::Field { field, .. } = source { Some(field.view()) } else { None },
        weights: match source {
            Source::Stress { amounts, .. } => {
                amounts.as_ref().map(|of| (of.field.view(), of.component..of.component + 1))
            }
            _ => Some((operator.coefficients.view(), 0..operator.terms.len())),
        },
        inverse_diagonal: None,
        held: None,
        left: (None, None),
    };
    match sink {
        Sink::Nodes { inverse_diagonal, held, .. } => {
            twin.inverse_diagonal = inverse_diagonal.as_ref().map(|field| field.view());
            twin.held = held.as_ref().map(|field| field.view());
        }
        Sink::Cells { left, .. } if left.number() == Number::F32 => twin.left.0 = Some(left.view()),
        Sink::Cells { left, .. } => twin.left.1 = Some(left.view()),
    }
    let starts = list.starts.view::<u32>();
    let start = |layer: usize, color: usize| starts.values()[layer * colors(layout) + color] as usize;
    // The nodes of a layer of cells fill two planes, after one of ghosts.
    let (plane, work) =
        (layout.rows_per_layer() * sink.output().components() * layout.pitch(), start(layers(layout), 0) * (C << D));
    in_slabs(
        &mut sink.output().view_mut::<R>().values()[(first_layer + 1) * plane..],
        2 * plane,
        work,
        |first, output| {
            for (layer, output) in
                (first_layer + 2 * first..layers(layout)).step_by(2).zip(output.chunks_mut(2 * plane))
            {
                let entries = start(layer, pass.colors.start)..start(layer, pass.colors.end);
                if !entries.is_empty() {
                    vectorized!(simd => twin.layer::<_, D, C>(simd, entries, (layer + 1) * plane, output));
                }
            }
        },
    );
}

impl<T: Real, R: Real> Twin<'_, T, R> {
    /// `output` begins `skipped` values into its field.
    #[inline(always)]
    fn layer<S: Simd, const D: usize, const C: usize>(
        &self,
        simd: S,
        entries: Range<usize>,
        skipped: usize,
        output: &mut [R],
    ) {
        let (Pass { operator, source, .. }, lanes, zero) = (self.pass, Vector::<T, S>::LEN, splat(simd, T::ZERO));
        let pitch = operator.layout.pitch() as u32;
        let (mut staged, mut weights, mut places) =
            ([[[T::ZERO; LANES]; 8]; 3], [[T::ONE; LANES], [T::ZERO; LANES]], [[0; 2]; LANES]);
        for first in (entries.start / lanes * lanes..entries.end).step_by(lanes) {
            let used = entries.start.saturating_sub(first)..lanes.min(entries.end - first);
            for lane in used.clone() {
                let point = self.points.values()[first + lane];
                let [row, at] = [(point / pitch) as usize, (point % pitch) as usize];
                places[lane] = [row, at];
                if let Some((field, components)) = &self.weights {
                    for (weights, c) in weights.iter_mut().zip(components.clone()) {
                        weights[lane] = T::of(field.row(row, c)[at].wide());
                    }
                }
                if let Some(input) = self.input.as_ref().map(View::values) {
                    unroll!(edge < 1 << (D - 1); 4 => unroll!(c < C; 3 => {
                        let ends = &input[self.index::<C>([row, at], edge, c)..][..2];
                        (staged[c][2 * edge][lane], staged[c][2 * edge + 1][lane]) = (ends[0], ends[1]);
                    }));
                }
            }
            let mut block = Block::<T, R, S> {
                nodal: [[zero; 8]; 3],
                weights: [load(simd, &weights[0], 0), load(simd, &weights[1], 0)],
                values: &self.values.row(first / LANES, 0)[first % LANES..],
            };
            unroll!(c < C; 3 => unroll!(corner < 1 << D; 8 => block.nodal[c][corner] = load(simd, &staged[c][corner], 0)));
            let forces = match self.pass.kind {
                Kind::Cut => cut::forces::<T, R, S, D, C>(simd, operator, source, &block),
                Kind::Ties => ties::forces::<T, R, S, D, C>(simd, source, &block),
            };
            let mut nodal = [[[T::ZERO; LANES]; 8]; 3];
            unroll!(c < C; 3 => unroll!(corner < 1 << D; 8 => store::<T, T, S>(&mut nodal[c][corner], 0, forces[c][corner])));
            for lane in used {
                self.deliver::<D, C>(places[lane], |c, corner| nodal[c][corner][lane], skipped, output);
            }
        }
    }

    /// Of the lower end of a cell's edge along x, in a field of `C` components.
    #[inline(always)]
    fn index<const C: usize>(&self, [row, at]: [usize; 2], edge: usize, c: usize) -> usize {
        let layout = &self.pass.operator.layout;
        (layout.corner_row(row, 2 * edge) * C + c) * layout.pitch() + at
    }

    #[inline(always)]
    fn deliver<const D: usize, const C: usize>(
        &self,
        place: [usize; 2],
        force: impl Fn(usize, usize) -> T,
        skipped: usize,
        output: &mut [R],
    ) {
        match &self.pass.sink {
            Sink::Nodes { factors, .. } => unroll!(edge < 1 << (D - 1); 4 => {
                let at = self.index::<1>(place, edge, 0);
                let held = self.held.as_ref().map_or([0; 2], |held| [held.values()[at], held.values()[at + 1]]);
                unroll!(c < C; 3 => {
                    let index = self.index::<C>(place, edge, c);
                    let ends = &mut output[index - skipped..][..2];
                    unroll!(end < 2; 2 => if held[end] >> c & 1 == 0 {
                        let inverse = self.inverse_diagonal.as_ref().map_or(R::ONE, |field| field.values()[index + end]);
                        ends[end] += R::of((force(c, 2 * edge + end) * T::of(factors[c])).wide()) * inverse;
                    });
                });
            }),
            Sink::Cells { factor, output: channel, .. } => {
                let left = |index: usize| match &self.left {
                    (Some(narrow), _) => narrow.values()[index].into(),
                    (_, wide) => wide.as_ref().map_or(0.0, |wide| wide.values()[index]),
                };
                let mut work = 0.0;
                for c in 0..C {
                    for corner in 0..1 << D {
                        work += force(c, corner).wide() * left(self.index::<C>(place, corner / 2, c) + corner % 2);
                    }
                }
                let ([row, at], shape) = (place, channel.field.shape());
                output[(row * shape.components + channel.component) * shape.pitch + at - skipped] +=
                    R::of(factor * work);
            }
        }
    }
}
