//! New modes and their last steps, as combinations of a basis.

use fearless_simd::{Simd, SimdBase, SimdFloat};
use rayon::prelude::*;

use super::blocks::SETS;
use crate::device::cpu::{Vector, load, splat, store, unroll, vectorized, with_real, with_scratch};
use crate::device::{Device, Field, Kernel, Program, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;

/// Threads in a workgroup, and workgroups along the first axis of a dispatch.
const GROUP: usize = 256;
const GROUPS_PER_ROW: usize = 1024;

/// The twin finds so many modes at a time, and their number is a multiple of it.
pub(super) const PAIR: usize = 2;

/// The values of a set that a thread takes at a time.
const BATCH: usize = 1 << 14;

/// Each set has `count` vectors. `weights` is a list, by vector of the basis and by mode.
pub(super) fn combine(device: &Device, count: usize, sets: &[Field; SETS], weights: &Field) -> Result<Program> {
    device.prepare(Combine { count, sets: sets.clone(), weights: weights.clone() })
}

struct Combine {
    count: usize,
    sets: [Field; SETS],
    weights: Field,
}

uniform! {
    struct Params { points: i32, groups_per_row: i32 }
}

impl Kernel for Combine {
    fn shader(&self) -> Shader {
        let (Self { count, sets, weights }, shape) = (self, self.sets[0].shape());
        let groups = shape.points().div_ceil(GROUP);
        Shader::new("combine", include_str!("../../../shaders/solver/combine.wgsl"), weights.number())
            .define("GROUP", GROUP)
            .define("count", count)
            .define("components", shape.components / count)
            .params(Params { points: shape.points() as i32, groups_per_row: GROUPS_PER_ROW as i32 })
            .groups([groups.min(GROUPS_PER_ROW), groups.div_ceil(GROUPS_PER_ROW), shape.components / count])
            .reads("weights", weights)
            .writes("set0", &sets[0])
            .reads("set1", &sets[1])
            .writes("set2", &sets[2])
    }

    fn traffic(&self) -> usize {
        (SETS + 2) * self.sets[0].bytes()
    }

    fn run(&self) {
        with_real!(self.weights.number(), T => self.twin::<T>());
    }
}

impl Combine {
    fn twin<T: Real>(&self) {
        let (mut modes, residuals, mut steps) =
            (self.sets[0].view_mut::<T>(), self.sets[1].view::<T>(), self.sets[2].view_mut::<T>());
        let (weights, line) = (self.weights.view::<T>(), self.sets[0].components() * self.sets[0].shape().pitch);
        let lines = (
            modes.values().par_chunks_mut(line),
            residuals.values().par_chunks(line),
            steps.values().par_chunks_mut(line),
        );
        let weights = weights.values();
        lines.into_par_iter().with_min_len(BATCH.div_ceil(line)).for_each(|(modes, residuals, steps)| {
            with_scratch(2 * line, |found: &mut [T]| {
                vectorized!(simd => self.row::<T, _>(simd, weights, [modes, residuals, steps], found));
                steps.copy_from_slice(&found[..line]);
                modes.copy_from_slice(&found[line..]);
            });
        });
    }

    /// Leaves the steps, and then the modes. A vector's components lie together in each row.
    #[inline(always)]
    fn row<T: Real, S: Simd>(&self, simd: S, weights: &[T], sets: [&[T]; SETS], found: &mut [T]) {
        let (count, line) = (self.count, sets[0].len());
        let length = line / count;
        for at in (0..length).step_by(Vector::<T, S>::LEN) {
            for first in (0..count).step_by(PAIR) {
                let mut totals = [[splat(simd, T::ZERO); PAIR]; SETS];
                for vector in 0..count {
                    unroll!(set < SETS; 3 => {
                        let value = load(simd, sets[set], vector * length + at);
                        let weights = &weights[(set * count + vector) * count + first..][..PAIR];
                        unroll!(mode < PAIR; 2 => totals[set][mode] = value.mul_add(splat(simd, weights[mode]), totals[set][mode]));
                    });
                }
                unroll!(mode < PAIR; 2 => {
                    let step = totals[1][mode] + totals[2][mode];
                    store::<T, T, S>(found, (first + mode) * length + at, step);
                    store::<T, T, S>(found, line + (first + mode) * length + at, step + totals[0][mode]);
                });
            }
        }
    }
}
