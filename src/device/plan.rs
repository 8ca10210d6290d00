//! A device that allocates and runs nothing. Setting a problem up on it shows what a real one would be asked for.

use std::sync::{Arc, Mutex};

use super::field::Storage;
use super::gpu::receipt_shader;
use super::kernel::{Launch, Prepared};
use super::slabs::Parcel;
use super::{Backend, Device, Field, Kernel, Module, Number, Row, RowMut, Shader, Shape, Traits, lock};
use crate::error::Result;

pub struct Plan {
    shaders: Mutex<Vec<Shader>>,
    /// The bytes that it claims to have free.
    room: usize,
}

impl Plan {
    /// The plan, and the device that records into it.
    pub fn like(traits: &Traits) -> (Arc<Plan>, Device) {
        Self::with_room(traits, usize::MAX)
    }

    pub fn with_room(traits: &Traits, room: usize) -> (Arc<Plan>, Device) {
        let receipt = receipt_shader(&Field::new(Shape::list(1), Number::U32, Box::new(())));
        let plan = Arc::new(Plan { shaders: Mutex::new(vec![receipt]), room });
        (plan.clone(), Device::new(plan, traits.clone()))
    }

    /// The distinct shaders prepared so far, for a device whose bindings hold `binding_bytes`.
    pub fn modules(&self, binding_bytes: usize) -> Result<Vec<Module>> {
        let mut modules: Vec<Module> = Vec::new();
        for shader in lock(&self.shaders).iter() {
            let wgsl = shader.compose(|field| field.shape().components_within(binding_bytes, field.number()).max(1))?;
            if modules.iter().all(|known| known.wgsl != wgsl) {
                modules.push(Module { name: shader.name, wgsl, members: shader.params.members });
            }
        }
        Ok(modules)
    }
}

impl Backend for Plan {
    fn allocate(&self, _: Shape, _: Number) -> Result<Storage> {
        Ok(Box::new(()))
    }

    fn prepare(&self, kernel: Box<dyn Kernel>) -> Result<Prepared> {
        lock(&self.shaders).push(kernel.shader());
        Ok(Arc::new(()))
    }

    fn free_bytes(&self, wanted: usize) -> usize {
        wanted.min(self.room)
    }

    fn launch(&self, _: &Launch) {}

    fn time(&self, _: &Launch) -> f64 {
        0.0
    }

    fn fetch(&self, _: &mut dyn Iterator<Item = Parcel>, _: &mut [u8], meanwhile: &mut dyn FnMut()) -> Result<()> {
        meanwhile();
        Ok(())
    }

    fn deliver(&self, _: Parcel, _: &[u8]) {}

    fn copy(&self, _: Parcel, _: Parcel) {}

    fn write(&self, _: &Field, _: usize, _: &mut dyn FnMut(RowMut)) -> Result<()> {
        Ok(())
    }

    fn read(&self, _: &Field, _: usize, _: &mut dyn FnMut(Row)) -> Result<()> {
        Ok(())
    }
}
