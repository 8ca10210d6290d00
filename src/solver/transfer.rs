//! Moving vectors between a level and the next coarser one, by linear interpolation and its transpose.

use fearless_simd::Simd;

use super::cells::for_held;
use crate::device::cpu::{View, add_scaled, in_slabs, vectorized, with_real, with_scratch};
use crate::device::{Field, Kernel, LayoutUniform, Reach, Shader, uniform};
use crate::expr::Real;
use crate::grid::{LANES, Layout, Ratio, hat};

/// Threads in a workgroup of the restriction.
const GROUP: usize = 64;

/// A vector on each of two levels.
pub(super) struct Pair {
    /// The levels' [aligned](Layout::aligned) views.
    pub layout: Layout,
    pub coarse_layout: Layout,
    pub ratio: Ratio,
    pub fine: Field,
    pub coarse: Field,
}

/// Sets the coarse vector from the fine one.
pub(super) struct Restrict(pub Pair);

/// Adds the coarse vector to the fine one, except where that is held.
pub(super) struct Prolong {
    pub pair: Pair,
    pub held: Option<Field>,
}

uniform! {
    struct Params { fine: LayoutUniform, coarse: LayoutUniform, ratio: [i32; 3] }
}

/// Runs an expression with `$name` as a constant equal to a ratio, so that loops over it unroll.
macro_rules! with_ratio {
    ($ratio:expr, $name:ident => $body:expr) => {
        with_ratio!(@ $ratio, $name, $body, 1 2 3)
    };
    (@ $ratio:expr, $name:ident, $body:expr, $($value:literal)*) => {
        match $ratio {
            $($value => {
                const $name: usize = $value;
                $body
            })*
            _ => unreachable!("no level coarsens by more than 3"),
        }
    };
}

impl Pair {
    /// `layout` is the finer level's.
    pub fn new(layout: &Layout, ratio: Ratio, fine: &Field, coarse: &Field) -> Self {
        let [layout, coarse_layout] = layout.aligned(ratio);
        Self { layout, coarse_layout, ratio, fine: fine.clone(), coarse: coarse.clone() }
    }

    fn shader(&self, name: &'static str, source: &'static str) -> Shader {
        let (fine, coarse) = ((&self.layout).into(), (&self.coarse_layout).into());
        Shader::new(name, source, self.fine.number()).params(Params {
            fine,
            coarse,
            ratio: self.ratio.map(|ratio| ratio as i32),
        })
    }

    fn work(&self) -> usize {
        6 * self.fine.shape().points() * self.fine.components() / LANES
    }
}

impl Kernel for Restrict {
    fn shader(&self) -> Shader {
        let (pair, [nx, ny, nz]) = (&self.0, self.0.coarse_layout.nodes());
        pair.shader("restrict", include_str!("../../shaders/solver/restrict.wgsl"))
            .on_grid(&pair.layout)
            .define("GROUP", GROUP)
            .groups([nx.div_ceil((GROUP + 1) / pair.ratio[0] - 1), ny, nz])
            .reads("fine", &pair.fine)
            .writes("coarse", &pair.coarse)
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.0.fine.clone(), [self.0.ratio[self.0.layout.dimension - 1] - 1; 2])]
    }

    fn run(&self) {
        let pair = &self.0;
        with_real!(pair.fine.number(), T => {
            let (fine, line) = (pair.fine.view::<T>(), pair.coarse.components() * pair.coarse.shape().pitch);
            in_slabs(pair.coarse.view_mut::<T>().values(), line, pair.work(), |first, output| {
                with_scratch(pair.layout.pitch() + 2 * LANES, |sums: &mut [T]| {
                    vectorized!(simd => self.slab::<T, _>(simd, &fine, first, sums, output));
                });
            });
        });
    }
}

impl Restrict {
    #[inline(always)]
    fn slab<T: Real, S: Simd>(&self, simd: S, fine: &View<T>, first: usize, sums: &mut [T], output: &mut [T]) {
        let (Pair { layout, ratio, .. }, coarse, components) =
            (&self.0, self.0.coarse_layout, self.0.fine.components());
        for (line, output) in (first * components..).zip(output.chunks_exact_mut(coarse.pitch())) {
            let Some([j, k]) = coarse.node_row(line / components) else { continue };
            sums.fill(T::ZERO);
            for (fine_k, weight_k) in layout.children(2, k, ratio[2]) {
                for (fine_j, weight_j) in layout.children(1, j, ratio[1]) {
                    let values = fine.row(layout.row(fine_j, fine_k), line % components);
                    add_scaled(simd, &mut sums[LANES..], T::of(weight_j * weight_k), values);
                }
            }
            sums[LANES + 1..].swap(layout.cells[0], layout.place(0, layout.cells[0], ratio[0]));
            with_ratio!(ratio[0], RATIO => {
                let windows = sums[LANES + 2 - RATIO..].windows(2 * RATIO - 1).step_by(RATIO);
                for (total, window) in output[1..coarse.width()].iter_mut().zip(windows) {
                    let term = |place: usize| window[place] * T::of(hat(place as isize + 1 - RATIO as isize, RATIO));
                    *total = (0..2 * RATIO - 1).map(term).fold(T::ZERO, |sum, term| sum + term);
                }
            });
        }
    }
}

impl Kernel for Prolong {
    fn shader(&self) -> Shader {
        let pair = &self.pair;
        let shader = pair
            .shader("prolong", include_str!("../../shaders/solver/prolong.wgsl"))
            .per_node(&pair.layout)
            .define("is_held", self.held.is_some())
            .reads("coarse", &pair.coarse)
            .writes("fine", &pair.fine);
        self.held.iter().fold(shader, |shader, held| shader.reads("held", held))
    }

    fn reaches(&self) -> Vec<(Field, Reach)> {
        vec![(self.pair.coarse.clone(), [1, 1])]
    }

    fn traffic(&self) -> usize {
        2 * self.pair.fine.bytes() + self.pair.coarse.bytes() + self.held.as_ref().map_or(0, Field::bytes)
    }

    fn run(&self) {
        let (pair, held) = (&self.pair, self.held.as_ref().map(Field::view));
        with_real!(pair.fine.number(), T => {
            let (coarse, line) = (pair.coarse.view::<T>(), pair.fine.components() * pair.layout.pitch());
            in_slabs(pair.fine.view_mut::<T>().values(), line, pair.work(), |first, output| {
                with_scratch(3 * line + pair.coarse.shape().pitch, |scratch: &mut [T]| {
                    vectorized!(simd => self.slab::<T, _>(simd, &coarse, held.as_ref(), first, scratch, output));
                });
            });
        });
    }
}

impl Prolong {
    #[inline(always)]
    fn slab<T: Real, S: Simd>(
        &self,
        simd: S,
        coarse: &View<T>,
        held: Option<&View<u8>>,
        first: usize,
        scratch: &mut [T],
        output: &mut [T],
    ) {
        let Pair { layout, ratio, .. } = &self.pair;
        let line = self.pair.fine.components() * layout.pitch();
        // The two coarse rows beside the fine one, already interpolated along x and z, and which they are.
        let (stretched, scratch) = scratch.split_at_mut(2 * line);
        let (kept, blend) = scratch.split_at_mut(line);
        let mut known = [None; 2];
        for (row, output) in (first..).zip(output.chunks_exact_mut(line)) {
            let Some([j, k]) = layout.node_row(row) else { continue };
            let [j, k] = [layout.place(1, j, ratio[1]), layout.place(2, k, ratio[2])];
            // Beside a tie these values are not zero.
            let flags = held.map_or(&[][..], |held| held.row(row, 0));
            for_held(flags, |index| kept[index] = output[index]);
            for coarse_j in j / ratio[1]..=j.div_ceil(ratio[1]) {
                let stretched = &mut stretched[coarse_j % 2 * line..][..line];
                if known[coarse_j % 2].replace([coarse_j, k]) != Some([coarse_j, k]) {
                    self.stretch::<T, S>(simd, coarse, [coarse_j, k], blend, stretched);
                }
                add_scaled(simd, output, T::of(hat(j as isize - (coarse_j * ratio[1]) as isize, ratio[1])), stretched);
            }
            for_held(flags, |index| output[index] = kept[index]);
        }
    }

    /// Interpolates the coarse rows `coarse_j` to the fine plane `k`, and to the fine nodes along x.
    #[inline(always)]
    fn stretch<T: Real, S: Simd>(
        &self,
        simd: S,
        coarse: &View<T>,
        [coarse_j, k]: [usize; 2],
        blend: &mut [T],
        output: &mut [T],
    ) {
        let (Pair { layout, ratio, .. }, coarse_layout) = (&self.pair, self.pair.coarse_layout);
        for (component, output) in output.chunks_exact_mut(layout.pitch()).enumerate() {
            blend.fill(T::ZERO);
            for coarse_k in k / ratio[2]..=k.div_ceil(ratio[2]) {
                let weight = T::of(hat(k as isize - (coarse_k * ratio[2]) as isize, ratio[2]));
                add_scaled(simd, blend, weight, coarse.row(coarse_layout.row(coarse_j, coarse_k), component));
            }
            output[0] = T::ZERO;
            output[layout.width()..].fill(T::ZERO);
            with_ratio!(ratio[0], RATIO => {
                let between = |ends: &[T]| -> [T; RATIO] {
                    std::array::from_fn(|place| ends[0] + (ends[1] - ends[0]) * T::of(place as f64 / RATIO as f64))
                };
                let (whole, rest) = output[1..layout.width()].as_chunks_mut::<RATIO>();
                whole.iter_mut().zip(blend[1..].windows(2)).for_each(|(values, ends)| *values = between(ends));
                if !rest.is_empty() {
                    rest.copy_from_slice(&between(&blend[1 + whole.len()..])[..rest.len()]);
                }
            });
            if layout.is_periodic {
                output[layout.width() - 1] = blend[coarse_layout.width() - 1];
            }
        }
    }
}
