//! Rows of a sparse matrix, for the unknowns that follow no grid. A row and a column are each a point of a field.
//!
//! The rows ascend, and lie in slices of `LANES`. A slice has as many slots as its longest row has entries, and in a slot like
//! values stand together, so that neighboring threads and lanes load neighboring values.

mod blocks;
mod either;
mod map;
mod rows;
mod simplices;

use std::ops::Range;

pub use blocks::MeshOperator;
pub use either::FittedOperator;
pub use map::Interpolation;
pub use rows::Rows;
pub use simplices::{Reference, SimplexOperator, SimplexRows};

use crate::device::cpu::{View, in_slabs};
use crate::device::{Device, Field, Number, Shader, Shape};
use crate::error::Result;
use crate::expr::Real;
use crate::grid::LANES;

/// Threads in a workgroup, and the most workgroups. Threads loop over what is left.
const GROUP: usize = 64;
const MOST_GROUPS: usize = 1 << 14;

/// What a matrix has room for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room {
    pub slices: usize,
    pub slots: usize,
}

impl Room {
    pub fn holds(self, other: Self) -> bool {
        self.slices >= other.slices && self.slots >= other.slots
    }

    /// With half as much again to spare.
    pub fn ample(self) -> Self {
        Self { slices: self.slices + self.slices / 2, slots: self.slots + self.slots / 2 }
    }
}

#[derive(Clone)]
pub struct Sparse {
    device: Device,
    room: Room,
    /// In one field, since WebGPU promises a kernel only eight: a header, where each slice's slots begin and end, the rows'
    /// points, and the columns of each slot. An entry that only fills its slot has its own row's point, and zeros.
    indices: Field,
    /// A row for each slot.
    pub values: Field,
}

/// The number of rows, and where the points and the columns begin.
const HEADER: usize = 3;

/// Where those two begin, in whole rows of the field.
fn sections(slices: usize) -> [usize; 2] {
    let points = (HEADER + slices + 1).div_ceil(LANES);
    [points, points + slices]
}

impl Sparse {
    /// With no rows yet. An entry has `size` values.
    pub fn new(device: &Device, room: Room, size: usize) -> Result<Self> {
        let room = Room { slices: room.slices.max(1), slots: room.slots.max(1) };
        Ok(Self {
            device: device.clone(),
            room,
            indices: device.field(Shape::table(sections(room.slices)[1] + room.slots, LANES, 1), Number::U32)?,
            values: device.field(Shape::table(room.slots, size * LANES, 1), device.traits().real)?,
        })
    }

    pub fn of(device: &Device, rows: &Rows, size: usize) -> Result<Self> {
        let sparse = Self::new(device, rows.room(), size)?;
        sparse.write(rows).map(|()| sparse)
    }

    pub fn room(&self) -> Room {
        self.room
    }

    /// It must have room for them. Rows without values leave the values as they are.
    pub fn write(&self, rows: &Rows) -> Result<()> {
        let (device, Room { slices, slots }) = (&self.device, rows.room());
        let ends = (0..slices).scan(0, |end, slice| {
            *end += rows.width(slice);
            Some(*end)
        });
        let [points, columns] = sections(slices);
        let mut starts = [rows.len(), points * LANES, columns * LANES, 0].into_iter().chain(ends);
        let places = || (0..slices).flat_map(|slice| (0..rows.width(slice)).map(move |place| (slice, place)));
        let mut next = places();
        device.write_first(&self.indices, columns + slots, |mut row| {
            if row.index < points {
                row.set_from(0, starts.by_ref().take(LANES).map(|start| start as f64));
            } else if row.index < columns {
                row.set_from(0, rows.slice(row.index - points).map(|number| rows.point(number) as f64));
            } else {
                let (slice, place) = next.next().unwrap_or_default();
                let column =
                    |number: usize| rows.entry(number, place).map_or(rows.point(number), |entry| entry.0) as f64;
                row.set_from(0, rows.slice(slice).map(column));
            }
        })?;
        let mut next = places();
        device.write_first(&self.values, if rows.has_values() { slots } else { 0 }, |mut row| {
            let (slice, place) = next.next().unwrap_or_default();
            for (lane, number) in rows.slice(slice).enumerate() {
                let values = rows.entry(number, place).map_or(&[][..], |entry| entry.1);
                values.iter().enumerate().for_each(|(at, &value)| row.set(at * LANES + lane, value));
            }
        })
    }

    /// Gives a shader `shaders/solver/sparse.wgsl`, whose entry point calls its `visit` for each row. It binds the values
    /// itself.
    pub fn extend(&self, shader: Shader) -> Shader {
        shader
            .include(include_str!("../../../shaders/solver/sparse.wgsl"))
            .define("GROUP", GROUP)
            .define("LANES", LANES)
            .define("SIZE", self.values.shape().pitch / LANES)
            .define("HEADER", HEADER)
            .groups([(self.room.slices * LANES).div_ceil(GROUP).min(MOST_GROUPS), 1, 1])
            .reads("indices", &self.indices)
    }

    /// For a twin.
    pub fn pattern(&self) -> Pattern<'_> {
        Pattern(self.indices.view())
    }

    /// Of a kernel that visits each entry once, and moves so many bytes for each row besides.
    fn traffic(&self, per_row: usize) -> usize {
        self.indices.bytes() + self.values.bytes() + self.room.slices * LANES * per_row
    }

    fn copy_to_host(&self, host: &Device) -> Result<Self> {
        let [indices, values] = [&self.indices, &self.values].map(|field| self.device.copy_to_host(host, field));
        Ok(Self { device: host.clone(), room: self.room, indices: indices?, values: values? })
    }
}

pub struct Pattern<'a>(View<'a, u32>);

impl Pattern<'_> {
    /// Those of the rows.
    pub fn points(&self) -> &[u32] {
        let indices = self.0.values();
        &indices[indices[1] as usize..][..indices[0] as usize]
    }

    /// Where the slots of each slice begin, and then their number.
    pub fn starts(&self) -> &[u32] {
        &self.0.values()[HEADER..][..self.points().len().div_ceil(LANES) + 1]
    }

    pub fn slots(&self, slice: usize) -> Range<usize> {
        self.0.values()[HEADER + slice] as usize..self.0.values()[HEADER + slice + 1] as usize
    }

    #[inline(always)]
    pub fn columns(&self, slot: usize) -> &[u32; LANES] {
        let indices = self.0.values();
        &indices.as_chunks().0[indices[2] as usize / LANES + slot]
    }

    /// Shares the rows among the threads by the parts of a field that they write. `task` gets the rows of one thread, and its
    /// part with the place at which that begins.
    fn share_rows<T: Real>(&self, output: &Field, task: impl Fn(Range<usize>, usize, &mut [T]) + Sync) {
        let (Shape { pitch, components, .. }, points) = (output.shape(), self.points());
        let work = LANES * components * self.starts()[self.starts().len() - 1] as usize;
        in_slabs(output.view_mut::<T>().values(), pitch * components, work, |first, part| {
            let before = |point: usize| points.partition_point(|&own| (own as usize) < point);
            let rows = before(first * pitch)..before(first * pitch + part.len() / components);
            task(rows, first * pitch * components, part);
        });
    }
}

/// Where a point's first component lies in the CPU's memory. The next lies a pitch further.
#[inline(always)]
pub fn address(Shape { pitch, components, .. }: Shape, point: u32) -> usize {
    // The quotient by a reciprocal, which a loop finds once (Lemire, Kaser and Kurz 2019).
    let row = ((u128::from(u64::MAX / pitch as u64) * (u128::from(point) + 1)) >> 64) as usize;
    point as usize + row * pitch * (components - 1)
}

/// The slices that hold some rows, each with the lanes of those.
fn slices(rows: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
    (rows.start / LANES..rows.end.div_ceil(LANES))
        .map(move |slice| (slice, rows.start.saturating_sub(slice * LANES)..(rows.end - slice * LANES).min(LANES)))
}
