//! The native back end: threads from the current rayon pool, and SIMD chosen at run time.

mod memory;
mod simd;
mod threads;

use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

pub use memory::{Lines, View, ViewMut};
pub use simd::{
    Vector, add_scaled, level, load, load_as, name as instruction_set, occupied, prefetch, set_bits, splat, store,
};
pub(crate) use simd::{unroll, vectorized, with_real};
pub use threads::{in_slabs, with_scratch};

use super::field::Storage;
use super::kernel::{Launch, Prepared};
use super::slabs::Parcel;
use super::{Backend, Device, Field, Kernel, Number, Row, RowMut, Shape, Traits};
use crate::error::Result;
use memory::Memory;

/// `real` is the working precision.
pub fn open(real: Number) -> Device {
    let threads = rayon::current_num_threads();
    let name = format!("CPU, {threads} thread{}, {}", if threads == 1 { "" } else { "s" }, simd::name());
    let traits = Traits {
        backend: "cpu",
        name,
        real,
        has_f64: true,
        is_queued: false,
        is_emulated: false,
        shares_host_memory: true,
        binding_bytes: usize::MAX,
        most_buffers: usize::MAX,
        tile: Default::default(),
    };
    Device::new(Arc::new(Cpu), traits)
}

struct Cpu;

impl Backend for Cpu {
    fn allocate(&self, shape: Shape, number: Number) -> Result<Storage> {
        Ok(Box::new(Memory::zeroed(shape.points() * shape.components * number.bytes())?))
    }

    fn prepare(&self, kernel: Box<dyn Kernel>) -> Result<Prepared> {
        Ok(Arc::new(kernel))
    }

    fn launch(&self, launch: &Launch) {
        launch.prepared.downcast_ref::<Box<dyn Kernel>>().expect("a program runs on the device that prepared it").run();
    }

    fn time(&self, launch: &Launch) -> f64 {
        let started = Instant::now();
        self.launch(launch);
        started.elapsed().as_secs_f64()
    }

    fn fetch(
        &self,
        parcels: &mut dyn Iterator<Item = Parcel>,
        bytes: &mut [u8],
        meanwhile: &mut dyn FnMut(),
    ) -> Result<()> {
        let mut end = 0;
        for parcel in parcels {
            let view = parcel.field.view::<u8>();
            for line in lines(&parcel) {
                end += line.len();
                bytes[end - line.len()..end].copy_from_slice(&view.values()[line]);
            }
        }
        meanwhile();
        Ok(())
    }

    fn deliver(&self, parcel: Parcel, bytes: &[u8]) {
        let mut view = parcel.field.view_mut::<u8>();
        lines(&parcel)
            .zip(bytes.chunks(parcel.row_bytes()))
            .for_each(|(line, bytes)| view.values()[line].copy_from_slice(bytes));
    }

    fn copy(&self, from: Parcel, to: Parcel) {
        let (source, mut target) = (from.field.view::<u8>(), to.field.view_mut::<u8>());
        lines(&from).zip(lines(&to)).for_each(|(from, to)| target.values()[to].copy_from_slice(&source.values()[from]));
    }

    fn write(&self, field: &Field, lines: usize, fill: &mut dyn FnMut(RowMut)) -> Result<()> {
        let (shape, number) = (field.shape(), field.number());
        for (line, bytes) in
            field.view_mut::<u8>().values().chunks_exact_mut(shape.pitch * number.bytes()).take(lines).enumerate()
        {
            bytes.fill(0);
            fill(RowMut { component: line % shape.components, index: line / shape.components, number, bytes });
        }
        Ok(())
    }

    fn read(&self, field: &Field, lines: usize, take: &mut dyn FnMut(Row)) -> Result<()> {
        let (shape, number) = (field.shape(), field.number());
        for (line, bytes) in
            field.view::<u8>().values().chunks_exact(shape.pitch * number.bytes()).take(lines).enumerate()
        {
            take(Row { component: line % shape.components, index: line / shape.components, number, bytes });
        }
        Ok(())
    }
}

/// Where each row of each component lies.
fn lines(parcel: &Parcel) -> impl Iterator<Item = Range<usize>> {
    let (components, length) = (parcel.field.components(), parcel.row_bytes());
    let of_component =
        move |component: usize| parcel.rows.clone().map(move |row| (row * components + component) * length);
    parcel.components.clone().flat_map(of_component).map(move |start| start..start + length)
}
