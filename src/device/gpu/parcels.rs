//! Moving a few layers of a field, for the exchanges between ranks.

use super::transfer::readable;
use super::{Buffers, Gpu, failure};
use crate::device::lock;
use crate::device::slabs::Parcel;
use crate::error::Result;

/// For each component: its buffer, and where its rows begin.
fn places<'a>(parcel: &Parcel<'a>) -> impl Iterator<Item = (&'a wgpu::Buffer, u64)> + use<'a> {
    let Buffers { parts, components_per_part } = parcel.field.storage();
    let (rows, first, row_bytes) = (parcel.field.shape().rows, parcel.rows.start, parcel.row_bytes());
    let offset = move |component: usize| ((component % components_per_part * rows + first) * row_bytes) as u64;
    parcel.components.clone().map(move |component| (&parts[component / components_per_part], offset(component)))
}

fn length(parcel: &Parcel) -> usize {
    parcel.rows.len() * parcel.row_bytes()
}

impl Gpu {
    /// It waits for the copies alone, and not for what `meanwhile` launches behind them.
    pub(super) fn fetch_parcels(
        &self,
        parcels: &mut dyn Iterator<Item = Parcel>,
        bytes: &mut [u8],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        if bytes.is_empty() {
            meanwhile();
            return self.check();
        }
        let (incoming, size) = (&mut lock(&self.staging).incoming, bytes.len() as u64);
        if incoming.size() < size {
            *incoming = readable(&self.device, size);
        }
        let copies = self.submit(|encoder| {
            let mut end = 0;
            for parcel in parcels {
                for (buffer, offset) in places(&parcel) {
                    encoder.copy_buffer_to_buffer(buffer, offset, incoming, end, length(&parcel) as u64);
                    end += length(&parcel) as u64;
                }
            }
        });
        incoming.map_async(wgpu::MapMode::Read, ..size, |_| ());
        meanwhile();
        self.flush();
        let outcome = self.device.poll(wgpu::PollType::Wait { submission_index: copies, timeout: None });
        self.check().and(outcome.map_err(failure))?;
        bytes.copy_from_slice(&incoming.get_mapped_range(..size).map_err(failure)?);
        incoming.unmap();
        Ok(())
    }

    pub(super) fn deliver_parcel(&self, parcel: Parcel, bytes: &[u8]) {
        self.flush();
        for ((buffer, offset), bytes) in places(&parcel).zip(bytes.chunks_exact(length(&parcel))) {
            self.queue.write_buffer(buffer, offset, bytes);
        }
    }

    pub(super) fn copy_parcel(&self, from: Parcel, to: Parcel) {
        self.submit(|encoder| {
            for ((source, start), (target, offset)) in places(&from).zip(places(&to)) {
                encoder.copy_buffer_to_buffer(source, start, target, offset, length(&from) as u64);
            }
        });
    }
}
