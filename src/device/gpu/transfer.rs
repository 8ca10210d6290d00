//! Moving fields between the host and the GPU, a piece at a time, so that neither holds a second copy.

use std::ops::Range;

use super::{Buffers, Gpu, Receipts, failure};
use crate::device::{Field, Row, RowMut, lock};
use crate::error::Result;

/// The size of a piece, unless one row is larger.
const PIECE_BYTES: usize = 8 << 20;

/// Reused memory on both sides of the bus. It grows to the largest piece.
pub(super) struct Staging {
    outgoing: Vec<u8>,
    pub incoming: wgpu::Buffer,
}

impl Staging {
    pub fn new(device: &wgpu::Device) -> Self {
        Self { outgoing: Vec::new(), incoming: readable(device, 256) }
    }
}

pub(super) fn readable(device: &wgpu::Device, size: u64) -> wgpu::Buffer {
    let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
    device.create_buffer(&wgpu::BufferDescriptor { label: Some("staging"), size, usage, mapped_at_creation: false })
}

/// Consecutive rows of one buffer.
struct Piece<'a> {
    buffer: &'a wgpu::Buffer,
    offset: u64,
    bytes: usize,
    /// Numbered through all components of the field.
    lines: Range<usize>,
}

fn row_bytes(field: &Field) -> usize {
    field.shape().pitch * field.number().bytes()
}

/// Those of the first `lines`.
fn pieces(field: &Field, lines: usize) -> impl Iterator<Item = Piece<'_>> {
    let Buffers { parts, components_per_part } = field.storage();
    let row_bytes = row_bytes(field);
    let step = (PIECE_BYTES / row_bytes).max(1);
    parts.iter().enumerate().flat_map(move |(part, buffer)| {
        let base = part * components_per_part * field.shape().rows;
        let count = (buffer.size() as usize / row_bytes).min(lines.saturating_sub(base));
        (0..count).step_by(step).map(move |first| {
            let lines = base + first..base + count.min(first + step);
            Piece { buffer, offset: (first * row_bytes) as u64, bytes: lines.len() * row_bytes, lines }
        })
    })
}

impl Gpu {
    pub(super) fn upload(&self, field: &Field, lines: usize, fill: &mut dyn FnMut(RowMut)) -> Result<()> {
        self.flush();
        let (rows, number) = (field.shape().rows, field.number());
        let outgoing = &mut lock(&self.staging).outgoing;
        for piece in pieces(field, lines) {
            outgoing.clear();
            outgoing.resize(piece.bytes, 0);
            for (line, bytes) in piece.lines.zip(outgoing.chunks_exact_mut(row_bytes(field))) {
                fill(RowMut { component: line / rows, index: line % rows, number, bytes });
            }
            self.queue.write_buffer(piece.buffer, piece.offset, outgoing);
            if field.bytes() > PIECE_BYTES {
                // The driver holds its copy of each piece until it has been used.
                self.submit(|_| ());
                self.wait()?;
            }
        }
        self.check()
    }

    pub(super) fn download(&self, field: &Field, lines: usize, take: &mut dyn FnMut(Row)) -> Result<()> {
        let (rows, number) = (field.shape().rows, field.number());
        let incoming = &mut lock(&self.staging).incoming;
        for piece in pieces(field, lines) {
            let (length, size) = (piece.bytes as u64, piece.bytes as u64 + Receipts::BYTES);
            if incoming.size() < size {
                *incoming = readable(&self.device, size);
            }
            self.submit(|encoder| {
                encoder.copy_buffer_to_buffer(piece.buffer, piece.offset, incoming, 0, length);
                self.receipts.iter().for_each(|receipts| receipts.copy_to(encoder, incoming, length));
            });
            // A mapping that fails shows below, as a range that is not mapped.
            incoming.map_async(wgpu::MapMode::Read, ..size, |_| ());
            self.wait()?;
            let mapped = incoming.get_mapped_range(..size).map_err(failure)?;
            let receipt = self.receipts.iter().try_for_each(|receipts| receipts.verify(&mapped[piece.bytes..]));
            for (line, bytes) in piece.lines.zip(mapped.chunks_exact(row_bytes(field))) {
                take(Row { component: line / rows, index: line % rows, number, bytes });
            }
            drop(mapped);
            incoming.unmap();
            receipt?;
        }
        Ok(())
    }
}
