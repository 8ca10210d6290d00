//! The products of a basis with a matrix times that basis.

use fearless_simd::{Simd, SimdBase, SimdFloat};

use super::blocks::SETS;
use crate::device::cpu::{Vector, View, in_slabs, load, splat, unroll, vectorized, with_real};
use crate::device::{Channel, Device, Field, Kernel, Program, Shader, Shape, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::LANES;

/// Threads in a workgroup.
const GROUP: usize = 256;

/// The rows are dealt to at most this many groups, each of which gives one partial matrix.
const MOST_GROUPS: usize = 256;

/// The twin holds the products of so many vectors with as many in registers. It divides the size of a basis.
const TILE: usize = SETS;

/// Both are sets of `count` vectors. `output` is a list of the entries, row by row, and gets the upper triangle of this rank's part.
pub(super) fn gram(
    device: &Device,
    count: usize,
    [left, right]: [&[Field; SETS]; 2],
    output: &Channel,
) -> Result<Program> {
    let rows = left[0].shape().own_rows().len().max(1);
    let group_rows = rows.div_ceil(MOST_GROUPS);
    let partials =
        device.field(Shape { components: rows.div_ceil(group_rows), ..output.field.shape() }, output.field.number())?;
    let add = device.pointwise("sum_grams", |point| {
        point.store(output, point.total(partials.components(), |group| point.load(&partials.channel(group))));
    })?;
    Ok(device.prepare(Gram { count, group_rows, left: left.clone(), right: right.clone(), partials })?.then(add))
}

struct Gram {
    count: usize,
    group_rows: usize,
    left: [Field; SETS],
    right: [Field; SETS],
    /// A component per group.
    partials: Field,
}

uniform! {
    struct Params { first: i32, end: i32, group_size: i32 }
}

impl Kernel for Gram {
    fn shader(&self) -> Shader {
        let shape = self.left[0].shape();
        let [first, end] = [shape.own_rows().start, shape.own_rows().end].map(|row| (row * shape.pitch) as i32);
        let shader = Shader::new("gram", include_str!("../../../shaders/solver/gram.wgsl"), self.partials.number())
            .define("GROUP", GROUP)
            .define("LANES", LANES)
            .define("SETS", SETS)
            .define("count", self.count)
            .define("components", shape.components / self.count)
            .params(Params { first, end, group_size: (self.group_rows * shape.pitch) as i32 })
            .groups([self.partials.components(), 1, 1])
            .writes("partials", &self.partials);
        (0..SETS).fold(shader, |shader, set| {
            shader.reads(&format!("left{set}"), &self.left[set]).reads(&format!("right{set}"), &self.right[set])
        })
    }

    fn run(&self) {
        with_real!(self.partials.number(), T => self.twin::<T>());
    }
}

impl Gram {
    fn twin<T: Real>(&self) {
        let views = [&self.left, &self.right].map(|sets| sets.each_ref().map(Field::view::<T>));
        let (shape, size) = (self.left[0].shape(), SETS * self.count);
        let work = shape.points() * shape.components * size / LANES;
        in_slabs(self.partials.view_mut::<T>().values(), size * size, work, |first, partials| {
            for (group, sums) in (first..).zip(partials.chunks_exact_mut(size * size)) {
                sums.fill(T::ZERO);
                for row in shape.own_rows().skip(group * self.group_rows).take(self.group_rows) {
                    vectorized!(simd => self.add_row::<T, _>(simd, &views, row, sums));
                }
            }
        });
    }

    #[inline(always)]
    fn add_row<T: Real, S: Simd>(&self, simd: S, views: &[[View<T>; SETS]; 2], row: usize, sums: &mut [T]) {
        let (shape, size) = (self.left[0].shape(), SETS * self.count);
        // A vector's components lie together in each row.
        let length = shape.components / self.count * shape.pitch;
        let lines = |side: usize, first: usize| -> [&[T]; TILE] {
            std::array::from_fn(|offset| {
                let (set, vector) = ((first + offset) / self.count, (first + offset) % self.count);
                &views[side][set].values()[(row * self.count + vector) * length..][..length]
            })
        };
        for top in (0..size).step_by(TILE) {
            for first in (top..size).step_by(TILE) {
                let (left, right, mut totals) = (lines(0, top), lines(1, first), [[splat(simd, T::ZERO); TILE]; TILE]);
                for at in (0..length).step_by(Vector::<T, S>::LEN) {
                    unroll!(i < TILE; 3 => {
                        let own = load(simd, left[i], at);
                        unroll!(j < TILE; 3 => totals[i][j] = own.mul_add(load(simd, right[j], at), totals[i][j]));
                    });
                }
                for (i, j) in (0..TILE).flat_map(|i| (0..TILE).map(move |j| (i, j))) {
                    sums[(top + i) * size + first + j] +=
                        totals[i][j].as_slice().iter().fold(T::ZERO, |sum, &lane| sum + lane);
                }
            }
        }
    }
}
