//! The sweep of a print: layer by layer, a cell is no denser than the densest that may carry it (Langelaar 2016).
//!
//! His smooth maximum and minimum let density grow from layer to layer. These two never exceed what they stand for: the
//! mean weighted by exponentials, and a norm of negative order. So a cell above any threshold rests on another.

use std::sync::Arc;

use super::footing::{Footing, Ground};
use super::lines::{GROUP, addresses, groups};
use super::{Map, Site};
use crate::analysis::model::Role;
use crate::design::rules::{across, beside};
use crate::device::cpu::{in_slabs, with_real, with_scratch};
use crate::device::{Channel, Field, Kernel, LayoutUniform, Number, Program, Reach, Shader, Shape, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::Layout;

/// In the exponent of the maximum.
const HARDNESS: f64 = 64.0;

/// The order of the minimum is minus two to this power.
const SQUARINGS: usize = 5;

/// The minimum loses a little in each layer of an even column. A cell's own density is boosted, so that the whole
/// height loses only as much as so many layers would: 6 %.
const LOSING_LAYERS: f64 = 8.0;

/// The components of the state: the result, its weight in the maximum, the maximum beneath, the result's slope by
/// that over the sum of the weights, and its slope by the cell's own density.
const PRINTED: usize = 0;
const WEIGHT: usize = 1;
const SUPPORT: usize = 2;
const PASSED: usize = 3;
const SLOPE: usize = 4;
const STATE: usize = 5;

/// A cell that needs nothing beneath it.
const STANDS: u8 = 1;
/// Kept solid on kept solid, which only that cell carries. A gap beneath a deck then opens a crack right through it,
/// where it would otherwise close within a few layers and cost next to nothing.
const STACKED: u8 = 2;

pub fn sweep(&Site { device, model, value, .. }: &Site, footing: Footing) -> Result<Map> {
    let (grid, layout, Footing { build, steps, ground }) = (model.grid, Layout::of(&model.grid), footing);
    let stands = device.field(Shape::on(&layout, 1), Number::U8)?;
    let mut down = [0; 3];
    down[build.axis] = if build.is_negative { 1 } else { -1 };
    let is_kept = |cell: usize| model.cell_role[cell] == Role::KeptSolid;
    device.write_cells(&stands, &layout, |cell, _| match ground[cell] {
        Ground::Plate | Ground::Propped => STANDS.into(),
        _ if is_kept(cell) && beside(&grid, grid.cell_at(cell), down).is_some_and(is_kept) => STACKED.into(),
        _ => 0.0,
    })?;
    let all = steps.concat();
    let table = device.field(Shape::list(3 * all.len().max(1)), Number::F32)?;
    device.write(&table, |mut row| row.set_from(0, all.iter().flatten().map(|&step| step as f64)))?;
    let state = device.reals(&layout, STATE)?;
    let boost = (steps.len() as f64 / LOSING_LAYERS).max(1.0).powf(0.5f64.powi(SQUARINGS as i32)) as f32;
    let print =
        Arc::new(Print { layout, axis: build.axis, boost, steps: all, table, stands, state, value: value.clone() });

    let (mut forward, mut backward, mut first) = (Program::default(), Vec::new(), 0);
    for (number, steps) in steps.iter().enumerate() {
        let kernel = |number, is_backward| {
            let (layer, steps) = (build.layer(&grid, number), first..first + steps.len());
            let is_across = build.axis + 1 == grid.dimension;
            let is_own = !is_across || layout.slab.own().contains(&layer);
            let layer = if is_across { layer.saturating_sub(layout.first_layer()) } else { layer };
            device.prepare_if(is_own, PrintLayer { print: print.clone(), layer, steps, is_backward })
        };
        forward.push(kernel(number, false)?);
        if number > 0 {
            backward.push(kernel(number - 1, true)?);
        }
        first += steps.len();
    }
    let take = device.pointwise("take_print", |point| point.store(value, point.load(&print.state.channel(PRINTED))))?;
    let own = device.pointwise("unprint", |point| {
        point.store(value, point.load(value) * point.load(&print.state.channel(SLOPE)));
    })?;
    let backward = backward.into_iter().rev().fold(Program::default(), Program::then).then(own);
    Ok(Map { forward: forward.then(take), backward, ..Map::default() })
}

/// What the layers' kernels share.
struct Print {
    layout: Layout,
    axis: usize,
    boost: f32,
    /// Those of all layers, on the host and on the device.
    steps: Vec<[isize; 3]>,
    table: Field,
    /// Per cell: [`STANDS`], [`STACKED`] or zero.
    stands: Field,
    state: Field,
    value: Channel,
}

/// Sets a layer's state from the one beneath. Backward, it adds to a layer's gradient what the one above hands down.
struct PrintLayer {
    print: Arc<Print>,
    layer: usize,
    steps: std::ops::Range<usize>,
    is_backward: bool,
}

uniform! {
    struct Params { grid: LayoutUniform, component: i32, layer: i32, first_step: i32, end_step: i32, boost: f32 }
}

impl Kernel for PrintLayer {
    fn shader(&self) -> Shader {
        let Print { layout, axis, table, stands, state, value, .. } = &*self.print;
        let [component, layer, first_step, end_step] =
            [value.component, self.layer, self.steps.start, self.steps.end].map(|number| number as i32);
        let name = if self.is_backward { "unprint_layer" } else { "print_layer" };
        let shader = Shader::new(name, include_str!("../../../shaders/design/print_layer.wgsl"), state.number())
            .on_grid(layout)
            .define("GROUP", GROUP)
            .define("axis", axis)
            .define("across", across(*axis))
            .define("is_backward", self.is_backward)
            .define("HARDNESS", HARDNESS)
            .define("SQUARINGS", SQUARINGS)
            .params(Params { grid: layout.into(), component, layer, first_step, end_step, boost: self.print.boost })
            .groups(groups(layout.extent(), *axis))
            .reads("steps", table)
            .reads("stands", stands);
        match self.is_backward {
            true => shader.reads("state", state).writes("value", &value.field),
            false => shader.reads("value", &value.field).writes("state", state),
        }
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        let Print { layout, steps, stands, state, value, .. } = &*self.print;
        let (steps, toward) = (&steps[self.steps.clone()], if self.is_backward { -1 } else { 1 });
        let farthest = |sign: isize| steps.iter().fold(0, |most, step| most.max(sign * step[layout.dimension - 1]));
        let fields = [state, stands, &value.field].into_iter().take(if self.is_backward { 3 } else { 1 });
        fields.map(|field| (field.clone(), [-toward, toward].map(|sign| farthest(sign) as usize))).collect()
    }

    fn traffic(&self) -> usize {
        let Print { layout, axis, state, .. } = &*self.print;
        (STATE + 2) * state.number().bytes() * layout.extent().iter().product::<usize>() / layout.extent()[*axis]
    }

    fn run(&self) {
        with_real!(self.print.state.number(), T => if self.is_backward { self.backward::<T>() } else { self.forward::<T>() });
    }
}

/// The index of a cell of a channel on the CPU back end.
fn indexer(layout: &Layout, channel: &Channel) -> impl Fn([usize; 3]) -> usize + use<> {
    let (origin, strides) = addresses(layout, channel);
    move |[i, j, k]| origin + i + j * strides[1] + k * strides[2]
}

impl PrintLayer {
    fn forward<T: Real>(&self) {
        let Print { layout, stands, state, value, .. } = &*self.print;
        let [at_stand, at_state, at_value] =
            [&stands.channel(0), &state.channel(0), value].map(|channel| indexer(layout, channel));
        let (pitch, stands, input) = (state.shape().pitch, stands.view::<u8>(), value.field.view::<T>());
        let (stands, input, boost) = (stands.values(), input.values(), T::of(self.print.boost.into()));
        self.update(&state.channel(0), |cell, state: &[T]| -> [T; STATE] {
            let own = input[at_value(cell)];
            let weight = |printed: T| (T::of(HARDNESS) * printed).exp();
            if stands[at_stand(cell)] == STANDS {
                return [own, weight(own), T::ZERO, T::ZERO, T::ONE];
            }
            let (mut moment, mut total) = (T::ZERO, T::of(1e-20));
            for index in
                self.neighbors(cell, 1).filter(|&other| self.rests(stands[at_stand(cell)], cell, other)).map(&at_state)
            {
                moment += state[index + WEIGHT * pitch] * state[index + PRINTED * pitch];
                total += state[index + WEIGHT * pitch];
            }
            let support = moment / total;
            let [printed, by_own, by_support] = least(boost * own, support);
            [printed, weight(printed), support, by_support / total, boost * by_own]
        });
    }

    fn backward<T: Real>(&self) {
        let Print { layout, stands, state, value, .. } = &*self.print;
        let [at_stand, at_state, at_value] =
            [&stands.channel(0), &state.channel(0), value].map(|channel| indexer(layout, channel));
        let (pitch, stands, state) = (state.shape().pitch, stands.view::<u8>(), state.view::<T>());
        let (stands, state) = (stands.values(), state.values());
        self.update(value, |cell, gradient: &[T]| {
            let load = |component: usize, cell| state[at_state(cell) + component * pitch];
            let mut handed = T::ZERO;
            for above in self.neighbors(cell, -1).filter(|&above| self.rests(stands[at_stand(above)], above, cell)) {
                let lead = T::of(HARDNESS) * (load(PRINTED, cell) - load(SUPPORT, above));
                handed += gradient[at_value(above)] * (load(PASSED, above) * load(WEIGHT, cell)) * (T::ONE + lead);
            }
            [gradient[at_value(cell)] + handed]
        });
    }

    fn rests(&self, stand: u8, upper: [usize; 3], lower: [usize; 3]) -> bool {
        stand != STACKED || across(self.print.axis).iter().all(|&axis| upper[axis] == lower[axis])
    }

    fn neighbors(&self, cell: [usize; 3], sign: isize) -> impl Iterator<Item = [usize; 3]> {
        let Print { layout, steps, .. } = &*self.print;
        let moved =
            move |step: &[isize; 3]| std::array::from_fn(|axis| cell[axis].wrapping_add_signed(sign * step[axis]));
        steps[self.steps.clone()]
            .iter()
            .map(moved)
            .filter(|other: &[usize; 3]| (0..3).all(|axis| other[axis] < layout.extent()[axis]))
    }

    /// Sets `N` components from `first` on in the layer. Threads cannot share the field, so they fill scratch memory.
    fn update<T: Real, const N: usize>(&self, first: &Channel, find: impl Fn([usize; 3], &[T]) -> [T; N] + Sync) {
        let Print { layout, axis, .. } = &*self.print;
        let extent = layout.extent();
        let ([u, v], at, pitch) = (across(*axis), indexer(layout, first), first.field.shape().pitch);
        let cell = |along: usize, line: usize| {
            let mut cell = [self.layer; 3];
            (cell[u], cell[v]) = (along, line);
            cell
        };
        let (mut view, length) = (first.field.view_mut::<T>(), N * extent[u]);
        let values = view.values();
        with_scratch(length * extent[v], |results: &mut [T]| {
            in_slabs(results, length, 8 * self.steps.len() * extent[u] * extent[v], |start, slab| {
                for (line, results) in (start..).zip(slab.chunks_exact_mut(length)) {
                    for (along, result) in results.chunks_exact_mut(N).enumerate() {
                        result.copy_from_slice(&find(cell(along, line), values));
                    }
                }
            });
            for (line, results) in results.chunks_exact(length).enumerate() {
                for (along, result) in results.chunks_exact(N).enumerate() {
                    (0..N).for_each(|component| values[at(cell(along, line)) + component * pitch] = result[component]);
                }
            }
        });
    }
}

/// The smooth minimum, and its slopes by the two.
fn least<T: Real>(own: T, support: T) -> [T; 3] {
    let is_own = own.wide() <= support.wide();
    let (low, high) = if is_own { (own, support) } else { (support, own) };
    let ratio = low / (high + T::of(1e-20));
    // Below a quarter the power is lost beside 1, and would only underflow.
    if ratio.wide() < 0.25 {
        return [low, T::of(is_own.into()), T::of((!is_own).into())];
    }
    let power = (0..SQUARINGS).fold(ratio, |power, _| power * power);
    let factor = T::ONE / (0..SQUARINGS).fold(T::ONE + power, |root, _| root.sqrt());
    let by_low = factor / (T::ONE + power);
    let by_high = by_low * power * ratio;
    if is_own { [low * factor, by_low, by_high] } else { [low * factor, by_high, by_low] }
}
