//! Noticing a submission that was cut short. On Metal, one that times out looks like a success.

use std::sync::atomic::{AtomicU32, Ordering};

use super::pipeline::Dispatch;
use super::{Buffers, Gpu, failure};
use crate::device::{Backend, Field, Number, Shader, Shape};
use crate::error::Result;

/// Each submission ends by counting itself on the GPU, and each download brings that count along.
pub(super) struct Receipts {
    count: Field,
    dispatch: Dispatch,
    submitted: AtomicU32,
}

pub(in crate::device) fn receipt_shader(count: &Field) -> Shader {
    Shader::new("receipt", include_str!("../../../shaders/device/receipt.wgsl"), Number::F32).writes("count", count)
}

impl Receipts {
    pub const BYTES: u64 = 4;

    pub fn new(gpu: &Gpu) -> Result<Self> {
        let count = Field::new(Shape::list(1), Number::U32, gpu.allocate(Shape::list(1), Number::U32)?);
        Ok(Self { dispatch: gpu.dispatch(&receipt_shader(&count))?, count, submitted: AtomicU32::new(0) })
    }

    pub fn sign(&self, pass: &mut wgpu::ComputePass) {
        self.dispatch.record(pass);
        self.submitted.fetch_add(1, Ordering::Relaxed);
    }

    pub fn copy_to(&self, encoder: &mut wgpu::CommandEncoder, target: &wgpu::Buffer, offset: u64) {
        encoder.copy_buffer_to_buffer(&self.count.storage::<Buffers>().parts[0], 0, target, offset, Self::BYTES);
    }

    pub fn verify(&self, copied: &[u8]) -> Result<()> {
        if copied == self.submitted.load(Ordering::Relaxed).to_ne_bytes() {
            return Ok(());
        }
        Err(failure(
            "it dropped some of its work, as drivers do when it takes too long. Use fewer cells, or `--device cpu`.",
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::gpu::{Restrictions, adapters};

    #[test]
    fn a_lost_submission_fails_the_next_read() {
        let gpu = adapters()[0].connect(Restrictions::default()).unwrap();
        let receipts = gpu.receipts.as_ref().unwrap();
        assert!(gpu.download(&receipts.count, 1, &mut |_| ()).is_ok());
        receipts.submitted.fetch_add(1, Ordering::Relaxed);
        assert!(
            gpu.download(&receipts.count, 1, &mut |_| ()).is_err_and(|error| error.to_string().contains("dropped"))
        );
    }
}
