//! From `--device` to a device.

use super::tuning;
use crate::analysis::settings::Precision;
use crate::device::gpu::{self, Adapter, Restrictions};
use crate::device::{Device, Number, cpu};
use crate::error::{Error, Result};
use crate::ranks;

/// `refuse_double` makes the error for double precision on a GPU.
pub fn open(choice: &str, precision: Precision, refuse_double: impl FnOnce(&str) -> Error) -> Result<Device> {
    let choice = choice.to_lowercase();
    match (choice.as_str(), precision) {
        ("auto" | "cpu", Precision::Double) => return Ok(cpu::open(Number::F64)),
        (_, Precision::Double) => {
            return Err(refuse_double("double precision runs only on the CPU: use `--device cpu`"));
        }
        ("cpu", _) => return Ok(cpu::open(Number::F32)),
        _ => (),
    }
    let mut adapters = gpu::adapters();
    deal(&mut adapters, Adapter::identity, ranks::on_node().rank);
    if choice == "auto" {
        for adapter in adapters.iter().filter(|adapter| !adapter.is_software()) {
            match adapter.open(Restrictions::default()) {
                Ok(device) => return Ok(tuning::tuned(device, &adapter.identity())),
                Err(error) => tracing::warn!("{error}"),
            }
        }
        return Ok(cpu::open(Number::F32));
    }
    let Some(adapter) =
        adapters.iter().find(|adapter| choice == "gpu" || adapter.name().to_lowercase().contains(&choice))
    else {
        if choice == "gpu" {
            return Err(Error::Failed(format!(
                "no GPU adapter was found.\n{}",
                gpu::hints_for_missing_gpu().join("\n")
            )));
        }
        let known: String = adapters.iter().map(|adapter| format!(", \"{}\"", adapter.name())).collect();
        return Err(Error::Input(format!(
            "no adapter's name contains `{choice}`. `--device` takes auto, gpu, cpu{known}."
        )));
    };
    if adapter.is_software() {
        tracing::warn!("{} is a software adapter, and far slower than `--device cpu`", adapter.name());
        return adapter.open(Restrictions::default());
    }
    Ok(tuning::tuned(adapter.open(Restrictions::default())?, &adapter.identity()))
}

/// Turns each run of like adapters, so that the ranks on a node each find another one first.
fn deal<A>(adapters: &mut [A], identity: impl Fn(&A) -> String, rank: usize) {
    for alike in adapters.chunk_by_mut(|one, other| identity(one) == identity(other)) {
        alike.rotate_left(rank % alike.len());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ranks_on_a_node_take_its_like_cards_in_turn() {
        let first = |rank: usize| {
            let mut adapters = [("card", 0), ("card", 1), ("card", 2), ("software", 3)];
            deal(&mut adapters, |adapter| adapter.0.into(), rank);
            adapters[0].1
        };
        assert_eq!([0, 1, 2, 3, 4].map(first), [0, 1, 2, 0, 1]);
    }
}
