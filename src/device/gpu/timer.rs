//! Timing one dispatch: by the GPU's own clock where it offers that, and by the host's otherwise.

use std::time::Instant;

use super::pipeline::Dispatch;
use super::transfer::readable;
use super::{Gpu, failure};
use crate::error::Result;

const BYTES: u64 = 2 * wgpu::QUERY_SIZE as u64;

pub(super) struct Timestamps {
    queries: wgpu::QuerySet,
    resolved: wgpu::Buffer,
    incoming: wgpu::Buffer,
}

impl Timestamps {
    pub fn new(device: &wgpu::Device) -> Option<Self> {
        let usage = wgpu::BufferUsages::QUERY_RESOLVE | wgpu::BufferUsages::COPY_SRC;
        device.features().contains(wgpu::Features::TIMESTAMP_QUERY).then(|| Self {
            queries: device.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2,
            }),
            resolved: device.create_buffer(&wgpu::BufferDescriptor {
                label: None,
                size: BYTES,
                usage,
                mapped_at_creation: false,
            }),
            incoming: readable(device, BYTES),
        })
    }
}

impl Gpu {
    pub(super) fn time_dispatch(&self, dispatch: &Dispatch) -> Result<f64> {
        self.submit(|_| ());
        self.wait()?;
        let started = Instant::now();
        self.submit(|encoder| {
            let timestamp_writes = self.timestamps.as_ref().map(|timestamps| wgpu::ComputePassTimestampWrites {
                query_set: &timestamps.queries,
                beginning_of_pass_write_index: Some(0),
                end_of_pass_write_index: Some(1),
            });
            dispatch.record(
                &mut encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes }),
            );
        });
        self.wait()?;
        let on_host = started.elapsed().as_secs_f64();
        let Some(Timestamps { queries, resolved, incoming }) = &self.timestamps else { return Ok(on_host) };

        self.submit(|encoder| {
            encoder.resolve_query_set(queries, 0..2, resolved, 0);
            encoder.copy_buffer_to_buffer(resolved, 0, incoming, 0, BYTES);
        });
        incoming.map_async(wgpu::MapMode::Read, .., |_| ());
        self.wait()?;
        let [start, end]: [u64; 2] = bytemuck::pod_read_unaligned(&incoming.get_mapped_range(..).map_err(failure)?);
        incoming.unmap();
        let on_gpu = end.saturating_sub(start) as f64 * f64::from(self.queue.get_timestamp_period()) * 1e-9;
        // Some drivers offer timestamps and then write zeros.
        Ok(if on_gpu > 0.0 { on_gpu.min(on_host) } else { on_host })
    }
}
