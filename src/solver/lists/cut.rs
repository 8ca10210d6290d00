//! Cut cells. In the basis of modes a cell's gradient and flux are polynomials with few terms, so its forces follow
//! from the means of their products over the material, and no matrix is stored.

use fearless_simd::{Simd, SimdFloat};

use super::kernel::{self, Kind};
use super::twin::{Block, Corners};
use super::{List, Order, Sink, Source};
use crate::device::cpu::{splat, unroll};
use crate::device::{Device, Program};
use crate::error::Result;
use crate::expr::Real;
use crate::geometry::moments::{Moments, WHOLE_EDGE};
use crate::grid::{LANES, Layout};
use crate::solver::CellOperator;

/// The number among the [`Moments`] of the product of two modes' shapes.
pub(super) const fn power(m: usize, n: usize) -> usize {
    (m & 1) + (n & 1) + 3 * ((m >> 1 & 1) + (n >> 1 & 1)) + 9 * ((m >> 2) + (n >> 2))
}

/// The means that a list stores: the last that a stiffness needs is y^2 z^2, or y^2 in 2D.
const fn stored(dimension: usize) -> usize {
    if dimension == 3 { 25 } else { 7 }
}

/// The means of products of the modes' shapes over a cell's material, less those over the whole cell.
pub struct Gram([f64; 27]);

impl Gram {
    pub fn of(moments: &Moments) -> Self {
        let hourglass = Self::hourglass(moments.share.into());
        Self(std::array::from_fn(|power| {
            let whole = WHOLE_EDGE[power % 3] * WHOLE_EDGE[power / 3 % 3] * WHOLE_EDGE[power / 9];
            if power == 0 { 0.0 } else { f64::from(moments.means[power]) - (1.0 - hourglass) * whole }
        }))
    }

    /// A small part of a cell hardly feels the far corners. So it also gets this much of the energy that its whole cell
    /// has beyond a uniform strain, as in hourglass control (Flanagan and Belytschko 1981), which no linear field notices.
    pub fn hourglass(share: f64) -> f64 {
        (1.0 - share).powi(2)
    }

    /// Of a cell whose stiffness has that shape in part, and is otherwise spread evenly.
    pub fn scaled(self, part: f64) -> Self {
        Self(self.0.map(|mean| part * mean))
    }

    pub fn entry(&self, m: usize, n: usize) -> f64 {
        self.0[power(m, n)]
    }
}

#[derive(Clone)]
pub struct CutList(List);

impl CutList {
    /// An empty list with room for at least one cell.
    pub fn new(device: &Device, layout: &Layout, room: usize) -> Result<Self> {
        List::new(device, layout, room, stored(layout.dimension)).map(Self)
    }

    /// Replaces the cells by `count` others, which must fit.
    pub fn write(
        &self,
        (device, layout): (&Device, &Layout),
        (count, cell): (usize, impl Fn(usize) -> usize),
        order: &mut Order,
        gram: impl Fn(usize) -> Gram,
    ) -> Result<()> {
        self.0.write((device, layout), (count, cell), order, |entries, row| {
            for (lane, &entry) in entries.iter().enumerate() {
                let Gram(means) = gram(entry as usize);
                (1..stored(layout.dimension)).for_each(|power| row.set(power * LANES + lane, means[power]));
            }
        })
    }

    pub(in crate::solver) fn add(&self, operator: &CellOperator, source: &Source, sink: &Sink) -> Result<Program> {
        kernel::prepare(operator, (Kind::Cut, &self.0), source, sink)
    }

    pub(in crate::solver) fn copy_to_host(&self, device: &Device, host: &Device) -> Result<Self> {
        self.0.copy_to_host(device, host).map(Self)
    }
}

/// The twin of `list_cut.wgsl`.
#[inline(always)]
pub(super) fn forces<T: Real, R: Real, S: Simd, const D: usize, const C: usize>(
    simd: S,
    operator: &CellOperator,
    source: &Source,
    block: &Block<T, R, S>,
) -> Corners<T, S> {
    let (zero, half, medium) = (splat(simd, T::ZERO), splat(simd, T::of(0.5)), &operator.terms[0].medium);
    // By axis, component and the shape that it multiplies.
    let mut flux = [[[zero; 8]; 3]; 3];
    if let Source::Stress { tensor, .. } = source {
        unroll!(a < D; 3 => unroll!(c < C; 3 => flux[a][c][0] = block.weights[0] * T::of(tensor[c][a])));
    } else {
        let mut modes = block.nodal;
        for modes in &mut modes[..C] {
            unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 {
                modes[low | 1 << axis] -= modes[low];
            }));
            unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 {
                modes[low] = modes[low | 1 << axis].mul_add(half, modes[low]);
            }));
        }
        let mut moduli = [zero; 2];
        for (term, weight) in operator.terms.iter().zip(block.weights) {
            unroll!(m < 2; 2 => moduli[m] += weight * T::of(term.medium.moduli[m]));
        }
        unroll!(a < D; 3 => {
            let (lambda, mu) = (moduli[0] * T::of(medium.spacing[a].recip()), moduli[1] * T::of(medium.spacing[a].recip()));
            unroll!(shape < 1 << D; 8 => if shape >> a & 1 == 0 {
                for c in 0..C {
                    let shear = mu * modes[c][shape | 1 << a];
                    flux[a][c][shape] += shear;
                    if C > 1 {
                        flux[c][a][shape] += shear;
                        flux[c][c][shape] += lambda * modes[a][shape | 1 << a];
                    }
                }
            });
        });
    }
    let (mut forces, areas) = ([[zero; 8]; 3], medium.areas());
    for (c, forces) in forces[..C].iter_mut().enumerate() {
        unroll!(a < D; 3 => unroll!(shape < 1 << D; 8 => if shape >> a & 1 == 0 {
            let mut mean = zero;
            for (other, flux) in flux[a][c][..(1 << D) - 1].iter().enumerate() {
                mean = flux.mul_add(block.value(simd, power(shape, other)), mean);
            }
            forces[shape | 1 << a] += mean * T::of(areas[a]);
        }));
        unroll!(axis < D; 3 => unroll!(low < 1 << D; 8 => if low >> axis & 1 == 0 {
            let (mean, slope) = (forces[low] * half, forces[low | 1 << axis]);
            (forces[low], forces[low | 1 << axis]) = (mean - slope, mean + slope);
        }));
    }
    forces
}
