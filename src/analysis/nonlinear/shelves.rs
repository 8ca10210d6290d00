//! Copies of some fields, one for each step of a path.

use std::cell::RefCell;

use crate::device::{Device, Field, Program};
use crate::error::Result;

pub struct Shelves {
    device: Device,
    fields: Vec<Field>,
    /// For the first steps: to a copy on the device, and back.
    near: Vec<[Program; 2]>,
    /// For the others, by step and field: the bytes on the host.
    far: RefCell<Vec<Vec<u8>>>,
}

impl Shelves {
    /// With room on the device for so many steps.
    pub fn new(device: &Device, fields: Vec<Field>, count: usize) -> Result<Self> {
        let shelf = |_| {
            fields.iter().try_fold([Program::default(), Program::default()], |[put, take], field| {
                let copy = device.field(field.shape(), field.number())?;
                Ok([put.then(device.copy(field, &copy)?), take.then(device.copy(&copy, field)?)])
            })
        };
        Ok(Self {
            near: (0..count).map(shelf).collect::<Result<_>>()?,
            device: device.clone(),
            fields,
            far: RefCell::default(),
        })
    }

    pub fn put(&self, step: usize) -> Result<()> {
        if let Some([put, _]) = self.near.get(step) {
            self.device.run(put);
            return Ok(());
        }
        let (mut far, first) = (self.far.borrow_mut(), (step - self.near.len()) * self.fields.len());
        if far.len() <= first {
            far.resize(first + self.fields.len(), Vec::new());
        }
        self.fields.iter().zip(&mut far[first..]).try_for_each(|(field, bytes)| self.device.download(field, bytes))
    }

    /// Of a step that was put.
    pub fn take(&self, step: usize) -> Result<()> {
        if let Some([_, take]) = self.near.get(step) {
            self.device.run(take);
            return Ok(());
        }
        let (far, first) = (self.far.borrow(), (step - self.near.len()) * self.fields.len());
        self.fields.iter().zip(&far[first..]).try_for_each(|(field, bytes)| self.device.upload(field, bytes))
    }
}
