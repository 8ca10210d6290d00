//! Fields that are plain lists of numbers.

use crate::device::{Device, Field, Number, Shape};
use crate::error::Result;

/// Of the rows in which a list travels to and from the device.
const PITCH: usize = 512;

pub fn shape(length: usize) -> Shape {
    Shape::table(length.div_ceil(PITCH).max(1), PITCH, 1)
}

pub fn zeros(device: &Device, number: Number, length: usize) -> Result<Field> {
    device.field(shape(length), number)
}

pub fn of(device: &Device, number: Number, values: impl Iterator<Item = f64>) -> Result<Field> {
    let values = Vec::from_iter(values);
    let field = zeros(device, number, values.len())?;
    write(device, &field, &values).map(|()| field)
}

/// Sets its first values. Those after them are arbitrary unless they were zero.
pub fn write<T: Copy + Into<f64>>(device: &Device, field: &Field, values: &[T]) -> Result<()> {
    device.write_first(field, values.len().div_ceil(PITCH), |mut row| {
        row.set_from(0, values[row.index * PITCH..].iter().take(PITCH).map(|&value| value.into()));
    })
}

/// Adds its first values to these.
pub fn add_to(device: &Device, field: &Field, values: &mut [f64]) -> Result<()> {
    device.read_first(field, values.len().div_ceil(PITCH), |row| {
        let part = values[row.index * PITCH..].iter_mut().take(PITCH);
        part.enumerate().for_each(|(position, value)| *value += row.get(position));
    })
}

pub fn read(device: &Device, field: &Field, values: &mut [f64]) -> Result<()> {
    values.fill(0.0);
    add_to(device, field, values)
}
