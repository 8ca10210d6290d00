//! Forward and backward substitution, a panel at a time. The backward sweep applies the transposes of the forward
//! one's matrices, so the solve stays symmetric however they are rounded.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::{MOST_VALUES, Ordering, PANEL};
use crate::device::cpu::{Vector, add_scaled, load, splat, vectorized, with_real, with_scratch};
use crate::device::{Field, Kernel, LayoutUniform, Shader, uniform};
use crate::expr::Real;
use crate::grid::Layout;

pub(super) struct Substitute {
    pub layout: Layout,
    pub ordering: Ordering,
    pub panels: Field,
    pub load: Field,
    pub solution: Field,
}

uniform! {
    struct Params { grid: LayoutUniform, strides: [i32; 3], reach: i32, panels: i32 }
}

impl Kernel for Substitute {
    fn shader(&self) -> Shader {
        let Ordering { strides, reach, components, .. } = self.ordering;
        let (strides, panels) = (strides.map(|stride| stride as i32), (self.ordering.padded_size() / PANEL) as i32);
        Shader::new("substitute", include_str!("../../../shaders/solver/substitute.wgsl"), self.panels.number())
            .on_grid(&self.layout)
            .define("C", components)
            .define("PANEL", PANEL)
            .define("MOST_VALUES", MOST_VALUES)
            .params(Params { grid: (&self.layout).into(), strides, reach: reach as i32, panels })
            .reads("panels", &self.panels)
            .reads("load", &self.load)
            .writes("solution", &self.solution)
    }

    fn run(&self) {
        with_real!(self.panels.number(), T => with_scratch(self.ordering.reach + self.ordering.padded_size(), |values: &mut [T]| {
            values.fill(T::ZERO);
            let (load, mut solution) = (self.load.view::<T>(), self.solution.view_mut::<T>());
            let (load, solution) = (load.values(), solution.values());
            self.each_unknown(|place, unknown| values[unknown] = load[place]);
            vectorized!(simd => self.sweep::<T, _>(simd, values));
            self.each_unknown(|place, unknown| solution[place] = values[unknown]);
        }));
    }
}

impl Substitute {
    /// Visits each unknown's place in a field and in the vector.
    fn each_unknown(&self, mut visit: impl FnMut(usize, usize)) {
        let (layout, Ordering { components, reach, .. }) = (&self.layout, self.ordering);
        for (row, [j, k]) in (0..layout.rows()).filter_map(|row| Some((row, layout.node_row(row)?))) {
            for (c, i) in (0..components).flat_map(|c| (0..=layout.cells[0]).map(move |i| (c, i))) {
                visit(
                    (row * components + c) * layout.pitch() + i + 1,
                    reach + self.ordering.first_unknown([i, j, k]) + c,
                );
            }
        }
    }

    #[inline(always)]
    fn sweep<T: Real, S: Simd>(&self, simd: S, values: &mut [T]) {
        let (panels, reach, length) = (self.panels.view::<T>(), self.ordering.reach, self.ordering.window());
        let starts = (0..self.ordering.padded_size()).step_by(PANEL);
        let mut own = [T::ZERO; PANEL];
        for start in starts.clone() {
            let window = &mut values[start..][..length];
            for (row, value) in (start..).zip(&mut own) {
                let (entries, mut total) = (panels.row(row, 0), splat(simd, T::ZERO));
                for at in (0..length).step_by(Vector::<T, S>::LEN) {
                    total = load(simd, entries, at).mul_add(load(simd, window, at), total);
                }
                *value = total.reduce_sum();
            }
            window[reach..].copy_from_slice(&own);
        }
        for start in starts.rev() {
            let window = &mut values[start..][..length];
            own.copy_from_slice(&window[reach..]);
            window[reach..].fill(T::ZERO);
            for (row, value) in (start..).zip(own) {
                add_scaled(simd, window, value, panels.row(row, 0));
            }
        }
    }
}
