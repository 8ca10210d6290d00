//! The CPU's form of `shaders/analysis/shell_forces.wgsl`, with a tile in each lane.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::kernel::{CENTER, HEADER, LINE, POINT, ROW, SIZE};
use super::law::{Jet, Law, conjugate, strains};
use crate::device::cpu::{Vector, load_as, splat};
use crate::expr::Real;
use crate::geometry::spline::{NODES, ORDER};
use crate::grid::LANES;
use crate::solver::net::WIDTH;

/// As `from_fn`, but certain to be inlined.
#[inline(always)]
fn array<V: Copy, const N: usize>(zero: V, mut item: impl FnMut(usize) -> V) -> [V; N] {
    let mut items = [zero; N];
    for (number, target) in items.iter_mut().enumerate() {
        *target = item(number);
    }
    items
}

/// Replaces the values of one vector's lanes by their forces.
#[inline(always)]
pub fn forces<T: Real, R: Real, S: Simd>(simd: S, values: &[R], lane: usize, local: &mut [[T; LANES]; NODES * WIDTH]) {
    let zero = splat(simd, T::ZERO);
    macro_rules! each {
        ($index:ident < $count:expr => $item:expr) => {
            array::<_, { $count }>(
                zero,
                #[inline(always)]
                |$index| $item,
            )
        };
    }
    macro_rules! dot {
        ($index:ident < $count:expr => $left:expr, $right:expr) => {{
            let mut sum = zero;
            for $index in 0..$count {
                sum = $left.mul_add($right, sum);
            }
            sum
        }};
    }
    macro_rules! value {
        ($at:expr) => {
            load_as::<T, R, S>(simd, values, $at * LANES + lane)
        };
    }
    let center =
        each!(c < WIDTH => if c < 3 { load_as::<T, T, S>(simd, &local[CENTER * WIDTH + c], lane) } else { zero });
    let given = each!(at < NODES * WIDTH => value!(at / WIDTH) * (load_as::<T, T, S>(simd, &local[at], lane) - center[at % WIDTH]));
    let [poisson, shear, bending, transverse, drilling, drilling_slope] = each!(at < 6 => value!(NODES + at));
    let (law, mut totals) =
        (Law { poisson, shear, bending, transverse, drilling, drilling_slope }, [zero; NODES * WIDTH]);
    for line in (HEADER..SIZE).step_by(LINE) {
        let across = each!(at < 2 * ORDER => value!(line + at));
        let (mut sums, mut slopes) = ([[zero; WIDTH]; ORDER], [[zero; WIDTH]; ORDER]);
        for j in 0..ORDER {
            sums[j] = each!(c < WIDTH => dot!(i < ORDER => across[i], given[(ORDER * j + i) * WIDTH + c]));
            slopes[j] = each!(c < WIDTH => dot!(i < ORDER => across[ORDER + i], given[(ORDER * j + i) * WIDTH + c]));
        }
        let (mut on_sums, mut on_slopes) = ([[zero; WIDTH]; ORDER], [[zero; WIDTH]; ORDER]);
        for point in (line + 2 * ORDER..line + LINE).step_by(POINT) {
            let along = each!(at < 2 * ORDER => value!(point + at));
            let [rate, x1, y1, z1, x2, y2, z2, s1, t1, s2, t2, weight] =
                each!(at < 12 => value!(point + 2 * ORDER + at));
            let frame = [[x1, y1, z1], [x2, y2, z2], [y1 * z2 - z1 * y2, z1 * x2 - x1 * z2, x1 * y2 - y1 * x2]];
            let own = each!(c < WIDTH => dot!(j < ORDER => along[j], sums[j][c]));
            let by_s = each!(c < WIDTH => dot!(j < ORDER => along[j], slopes[j][c]) - rate * own[c]);
            let by_t = each!(c < WIDTH => dot!(j < ORDER => along[ORDER + j], sums[j][c]));
            let first = each!(c < WIDTH => s1.mul_add(by_s[c], t1 * by_t[c]));
            let second = each!(c < WIDTH => s2.mul_add(by_s[c], t2 * by_t[c]));
            macro_rules! local {
                ($vector:ident, $start:expr) => {
                    each!(axis < 3 => dot!(c < 3 => frame[axis][c], $vector[$start + c]))
                };
            }
            let jet: Jet<_> =
                [local!(first, 0), local!(second, 0), local!(first, 3), local!(second, 3), local!(own, 3)];
            let jet = conjugate(&law.resultants(&strains(&jet, zero)), zero);
            let first = each!(c < WIDTH => weight * dot!(axis < 3 => frame[axis][c % 3], jet[c / 3 * 2][axis]));
            let second = each!(c < WIDTH => weight * dot!(axis < 3 => frame[axis][c % 3], jet[c / 3 * 2 + 1][axis]));
            for c in 0..WIDTH {
                let (by_s, by_t) = (s1.mul_add(first[c], s2 * second[c]), t1.mul_add(first[c], t2 * second[c]));
                let own = if c < 3 { zero } else { weight * dot!(axis < 3 => frame[axis][c - 3], jet[4][axis]) }
                    - rate * by_s;
                for j in 0..ORDER {
                    on_sums[j][c] = along[j].mul_add(own, along[ORDER + j].mul_add(by_t, on_sums[j][c]));
                    on_slopes[j][c] = along[j].mul_add(by_s, on_slopes[j][c]);
                }
            }
        }
        for j in 0..ORDER {
            for c in 0..WIDTH {
                for i in 0..ORDER {
                    let total = &mut totals[(ORDER * j + i) * WIDTH + c];
                    *total = across[i].mul_add(on_sums[j][c], across[ORDER + i].mul_add(on_slopes[j][c], *total));
                }
            }
        }
    }
    for row in (SIZE..values.len() / LANES).step_by(ROW) {
        let amplitude = dot!(at < ROW => value!(row + at), given[at / 3 * WIDTH + at % 3]);
        for at in 0..ROW {
            let total = &mut totals[at / 3 * WIDTH + at % 3];
            *total = value!(row + at).mul_add(amplitude, *total);
        }
    }
    let mut totals = each!(at < NODES * WIDTH => value!(at / WIDTH) * totals[at]);
    for c in 0..3 {
        let mut excess = zero;
        for node in 0..NODES {
            excess += totals[node * WIDTH + c];
        }
        totals[CENTER * WIDTH + c] -= excess;
    }
    for (local, total) in local.iter_mut().zip(totals) {
        total.store_slice(&mut local[lane..][..Vector::<T, S>::LEN]);
    }
}
