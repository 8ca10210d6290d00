//! The WGSL back end: the only code that names wgpu.

mod adapters;
mod parcels;
mod pipeline;
mod receipts;
mod timer;
mod transfer;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

pub use adapters::{Adapter, Restrictions, adapters, hints_for_missing_gpu};

use super::field::Storage;
use super::kernel::{EFFORT_PER_SUBMISSION, Launch, Prepared};
use super::slabs::Parcel;
use super::{Backend, Field, Kernel, Number, Row, RowMut, Shape, lock};
use crate::error::{Error, Result};
use pipeline::{Dispatch, Pipeline};
use receipts::Receipts;
pub(super) use receipts::receipt_shader;

struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// The most that one storage binding holds.
    binding_bytes: usize,
    /// By source text.
    pipelines: Mutex<HashMap<String, Pipeline>>,
    pending: Mutex<Pending>,
    staging: Mutex<transfer::Staging>,
    /// Absent only while it is being made.
    receipts: Option<Receipts>,
    /// Where the adapter offers them.
    timestamps: Option<timer::Timestamps>,
    /// The first error that the driver reported on its own.
    fault: Arc<Mutex<Option<String>>>,
}

#[derive(Default)]
struct Pending {
    launches: Vec<Launch>,
    effort: usize,
}

/// A field, split into whole components where one binding cannot hold it.
struct Buffers {
    parts: Vec<wgpu::Buffer>,
    components_per_part: usize,
}

impl Gpu {
    fn new(device: wgpu::Device, queue: wgpu::Queue) -> Result<Self> {
        let fault: Arc<Mutex<Option<String>>> = Arc::default();
        let (on_error, on_loss) = (fault.clone(), fault.clone());
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| {
            lock(&on_error).get_or_insert_with(|| error.to_string());
        }));
        device.set_device_lost_callback(move |_, message| {
            lock(&on_loss).get_or_insert_with(|| format!("the device was lost ({message})"));
        });
        let limits = device.limits();
        let binding_bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size) as usize;
        let staging = Mutex::new(transfer::Staging::new(&device));
        let timestamps = timer::Timestamps::new(&device);
        let (pipelines, pending) = Default::default();
        let gpu = Self { device, queue, binding_bytes, pipelines, pending, staging, receipts: None, timestamps, fault };
        Ok(Self { receipts: Some(Receipts::new(&gpu)?), ..gpu })
    }

    fn check(&self) -> Result<()> {
        lock(&self.fault).as_ref().map_or(Ok(()), |fault| Err(failure(fault)))
    }

    /// Submits the pending dispatches, followed by what `after` records.
    fn submit(&self, after: impl FnOnce(&mut wgpu::CommandEncoder)) -> Option<wgpu::SubmissionIndex> {
        let mut pending = lock(&self.pending);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pending.launches.drain(..).for_each(|launch| dispatch_of(&launch).record(&mut pass));
        self.receipts.iter().for_each(|receipts| receipts.sign(&mut pass));
        drop(pass);
        pending.effort = 0;
        after(&mut encoder);
        self.queue.submit([encoder.finish()])
    }

    /// A write goes ahead of the next submission, so what was launched before it has to leave first.
    fn flush(&self) {
        if !lock(&self.pending).launches.is_empty() {
            self.submit(|_| ());
        }
    }

    fn wait(&self) -> Result<()> {
        let outcome = self.device.poll(wgpu::PollType::wait_indefinitely());
        self.check()?;
        outcome.map(drop).map_err(failure)
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("the GPU failed: {cause}"))
}

fn dispatch_of(launch: &Launch) -> &Dispatch {
    launch.prepared.downcast_ref().expect("a program runs on the device that prepared it")
}

impl Backend for Gpu {
    #[cfg(test)]
    fn lose(&self) {
        self.device.destroy();
    }

    fn allocate(&self, shape: Shape, number: Number) -> Result<Storage> {
        let component_bytes = shape.points() * number.bytes();
        let components_per_part = shape.components_within(self.binding_bytes, number);
        if components_per_part == 0 || shape.points() > i32::MAX as usize {
            return Err(Error::Input(format!(
                "the grid is too large for this GPU: one component of a field takes {component_bytes} bytes, and a \
                 storage binding holds {}. Use fewer cells, or `--device cpu`.",
                self.binding_bytes
            )));
        }
        let scope = self.device.push_error_scope(wgpu::ErrorFilter::OutOfMemory);
        let part = |first: usize| {
            self.device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: (components_per_part.min(shape.components - first) * component_bytes) as u64,
                usage: wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST,
                mapped_at_creation: false,
            })
        };
        let parts = (0..shape.components).step_by(components_per_part).map(part).collect();
        if pollster::block_on(scope.pop()).is_some() {
            return Err(failure("it is out of memory. Use fewer cells, or `--device cpu`."));
        }
        self.check()?;
        Ok(Box::new(Buffers { parts, components_per_part }))
    }

    fn prepare(&self, kernel: Box<dyn Kernel>) -> Result<Prepared> {
        Ok(Arc::new(self.dispatch(&kernel.shader())?))
    }

    fn launch(&self, launch: &Launch) {
        let mut pending = lock(&self.pending);
        pending.launches.push(launch.clone());
        pending.effort += launch.effort;
        if pending.effort >= EFFORT_PER_SUBMISSION {
            drop(pending);
            self.submit(|_| ());
        }
    }

    fn time(&self, launch: &Launch) -> f64 {
        // A failure shows at the next read.
        self.time_dispatch(dispatch_of(launch)).unwrap_or(0.0)
    }

    fn write(&self, field: &Field, lines: usize, fill: &mut dyn FnMut(RowMut)) -> Result<()> {
        self.upload(field, lines, fill)
    }

    fn read(&self, field: &Field, lines: usize, take: &mut dyn FnMut(Row)) -> Result<()> {
        self.download(field, lines, take)
    }

    fn fetch(
        &self,
        parcels: &mut dyn Iterator<Item = Parcel>,
        bytes: &mut [u8],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        self.fetch_parcels(parcels, bytes, meanwhile)
    }

    fn deliver(&self, parcel: Parcel, bytes: &[u8]) {
        self.deliver_parcel(parcel, bytes);
    }

    fn copy(&self, from: Parcel, to: Parcel) {
        self.copy_parcel(from, to);
    }

    /// No portable call tells, so it takes memory until it has enough or is refused, and gives it back.
    fn free_bytes(&self, wanted: usize) -> usize {
        let piece = Shape::list(self.binding_bytes.min(128 << 20) / 4);
        let taken: Vec<Storage> =
            (0..wanted.div_ceil(4 * piece.pitch)).map_while(|_| self.allocate(piece, Number::U32).ok()).collect();
        let free = wanted.min(taken.len() * 4 * piece.pitch);
        drop(taken);
        // Dropped buffers are freed at the next poll. A failure shows at the next read.
        self.wait().ok();
        free
    }
}
