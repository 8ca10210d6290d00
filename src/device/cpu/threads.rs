//! Sharing a kernel's rows among threads.
//!
//! A twin must compute each value in the same way wherever the cuts fall. Then results do not depend on the
//! number of threads.

use std::cell::RefCell;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::memory::CacheLine;

/// The work, in vector operations, that pays for waking another thread.
const WORK_PER_THREAD: usize = 20_000;

/// Cuts `values` into slabs of whole units, one per thread, and calls `task(first unit, slab)` on each.
/// `work` is a rough count of the vector operations in all.
pub fn in_slabs<T: Send>(values: &mut [T], unit: usize, work: usize, task: impl Fn(usize, &mut [T]) + Sync) {
    let threads = rayon::current_num_threads().min(work / WORK_PER_THREAD);
    if threads <= 1 {
        return task(0, values);
    }
    let units = (values.len() / unit).div_ceil(threads);
    values.par_chunks_mut(units * unit).enumerate().for_each(|(slab, values)| task(slab * units, values));
}

/// Lends this thread's scratch memory, which holds arbitrary bits. It grows once and is kept.
pub fn with_scratch<T: Pod, R>(length: usize, task: impl FnOnce(&mut [T]) -> R) -> R {
    thread_local!(static SCRATCH: RefCell<Vec<CacheLine>> = const { RefCell::new(Vec::new()) });
    SCRATCH.with_borrow_mut(|lines| {
        let bytes = length * size_of::<T>();
        if lines.len() * size_of::<CacheLine>() < bytes {
            lines.resize(bytes.div_ceil(size_of::<CacheLine>()), CacheLine::zeroed());
        }
        task(bytemuck::cast_slice_mut(&mut bytemuck::cast_slice_mut::<_, u8>(lines)[..bytes]))
    })
}
