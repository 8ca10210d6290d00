//! `trabec devices`

use super::log::print;
use crate::device::{Number, cpu, gpu};
use crate::error::Result;
use crate::job::memory::free_host_bytes;
use crate::job::words::bytes;

pub fn execute() -> Result<()> {
    let adapters = gpu::adapters();
    adapters.iter().try_for_each(|adapter| print(format_args!("{adapter}\n")))?;
    print(&cpu::open(Number::F32).traits().name)?;
    print("  kind              native back end (`--device cpu`)")?;
    print(format_args!("  free memory       {}\n", bytes(free_host_bytes())))?;
    match adapters.iter().find(|adapter| !adapter.is_software()) {
        Some(best) => print(format_args!("`--device auto` takes {}.", best.name())),
        None => {
            print("No hardware GPU was found, so `--device auto` takes the CPU.")?;
            gpu::hints_for_missing_gpu().into_iter().try_for_each(|hint| print(format_args!("- {hint}")))
        }
    }
}
