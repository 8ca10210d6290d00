//! Sums or maxima along the lines of one axis, in place.

use crate::design::rules::across;
use crate::device::cpu::{with_real, with_scratch};
use crate::device::{Channel, Device, Kernel, LayoutUniform, Program, Shader, uniform};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::{Grid, Layout};

/// Threads per workgroup, in the kernels that have one for each cell of a layer.
pub const GROUP: usize = 64;

#[derive(Clone, Copy)]
pub enum Sum {
    /// Of a cell and its image in the plane at so many half cells.
    Mirrored(usize),
    Whole,
    /// Up to the cell's center. Its transpose runs the other way.
    Running {
        is_descending: bool,
    },
}

pub fn sum_lines(device: &Device, grid: &Grid, axis: usize, sum: Sum, values: &Channel) -> Result<Program> {
    SumLines::prepare(device, (grid, grid.cells), axis, (sum, false), values)
}

/// With the largest of values that are not negative in place of their sum, and on so many cells or nodes along each axis.
/// A running one includes the point itself.
pub fn largest_on_lines(
    device: &Device,
    (grid, extent): (&Grid, [usize; 3]),
    axis: usize,
    sum: Sum,
    values: &Channel,
) -> Result<Program> {
    SumLines::prepare(device, (grid, extent), axis, (sum, true), values)
}

/// The workgroups that cover a layer across an axis.
pub fn groups(extent: [usize; 3], axis: usize) -> [usize; 3] {
    let [u, v] = across(axis);
    [extent[u].div_ceil(GROUP), extent[v], 1]
}

/// Where the CPU back end holds a channel: the index of the first cell, and the step along each axis.
pub fn addresses(layout: &Layout, channel: &Channel) -> (usize, [usize; 3]) {
    let row = channel.field.components() * layout.pitch();
    (layout.row(0, 0) * row + channel.component * layout.pitch() + 1, [1, row, row * layout.rows_per_plane()])
}

pub(super) struct SumLines {
    pub layout: Layout,
    /// The points of the layout along each axis.
    pub extent: [usize; 3],
    pub axis: usize,
    pub sum: Sum,
    pub takes_largest: bool,
    pub values: Channel,
}

uniform! {
    struct Params { grid: LayoutUniform, extent: [i32; 3], component: i32, place: i32 }
}

impl Kernel for SumLines {
    fn shader(&self) -> Shader {
        let (sum, place) = match self.sum {
            Sum::Mirrored(place) => ("mirrored", place),
            Sum::Whole => ("whole", 0),
            Sum::Running { is_descending } => (if is_descending { "descending" } else { "ascending" }, 0),
        };
        let (layout, field) = (self.layout, &self.values.field);
        Shader::new("sum_lines", include_str!("../../../shaders/design/sum_lines.wgsl"), field.number())
            .on_grid(&layout)
            .define("GROUP", GROUP)
            .define("axis", self.axis)
            .define("across", across(self.axis))
            .define("sum", sum)
            .params(Params {
                grid: (&layout).into(),
                extent: self.extent.map(|count| count as i32),
                component: self.values.component as i32,
                place: place as i32,
            })
            .define("takes_largest", self.takes_largest)
            .groups(groups(self.extent, self.axis))
            .writes("values", field)
    }

    fn traffic(&self) -> usize {
        2 * self.values.field.bytes() / self.values.field.components()
    }

    fn run(&self) {
        let ((origin, strides), [u, v]) = (addresses(&self.layout, &self.values), across(self.axis));
        with_real!(self.values.field.number(), T => {
            let mut view = self.values.field.view_mut::<T>();
            with_scratch(self.extent[u], |totals: &mut [T]| {
                for sheet in 0..self.extent[v] {
                    self.sheet(&mut view.values()[origin + sheet * strides[v]..], [strides[self.axis], strides[u]], totals);
                }
            });
        });
    }
}

impl SumLines {
    fn prepare(
        device: &Device,
        (grid, whole): (&Grid, [usize; 3]),
        axis: usize,
        (sum, takes_largest): (Sum, bool),
        values: &Channel,
    ) -> Result<Program> {
        let (layout, last, mut extent) = (Layout::of(grid), grid.dimension - 1, whole);
        extent[last] -= grid.cells[last] - layout.cells[last];
        let lines = Self { layout, extent, axis, sum, takes_largest, values: values.clone() };
        if axis == last && layout.slab.is_split() {
            return super::across::prepare(device, lines, whole[last]);
        }
        device.prepare(lines)
    }

    /// The lines that lie side by side advance together, so that memory is read in order.
    fn sheet<T: Real>(&self, values: &mut [T], [along, aside]: [usize; 2], totals: &mut [T]) {
        let count = self.extent[self.axis];
        totals.fill(T::ZERO);
        let join = |a: T, b: T| {
            if !self.takes_largest {
                a + b
            } else if a < b {
                b
            } else {
                a
            }
        };
        let own = T::of(if self.takes_largest { 1.0 } else { 0.5 });
        let mut each = |cell: usize, visit: &dyn Fn(&mut T, &mut T)| {
            values[cell * along..]
                .iter_mut()
                .step_by(aside)
                .zip(&mut *totals)
                .for_each(|(value, total)| visit(value, total));
        };
        match self.sum {
            Sum::Mirrored(place) => {
                for cell in place.saturating_sub(count)..place / 2 {
                    each(cell, &|value, total| *total = *value);
                    each(place - 1 - cell, &|value, total| {
                        (*value, *total) = (join(*total, *value), join(*total, *value))
                    });
                    each(cell, &|value, total| *value = *total);
                }
            }
            Sum::Whole => {
                (0..count).for_each(|cell| each(cell, &|value, total| *total = join(*total, *value)));
                (0..count).for_each(|cell| each(cell, &|value, total| *value = *total));
            }
            Sum::Running { is_descending } => {
                for cell in (0..count).map(|step| if is_descending { count - 1 - step } else { step }) {
                    each(cell, &|value, total| (*value, *total) = (join(*total, own * *value), join(*total, *value)));
                }
            }
        }
    }
}
