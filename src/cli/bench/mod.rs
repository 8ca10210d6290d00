//! `trabec bench`

mod kernels;
mod measure;
mod plasticity;
mod table;

use clap::Args;
use serde::Serialize;

use super::Flags;
use super::log::print;
use crate::analysis::settings::Precision;
use crate::error::{Error, Result};
use crate::job::choice;
use measure::Size;

const FORMAT: u32 = 1;

#[derive(Args)]
pub struct Bench {
    /// Print JSON in place of tables
    #[arg(long)]
    json: bool,
    /// Cells along the cantilever, which is half as wide and high [default: by the device]
    #[arg(long, value_name = "N,..", value_delimiter = ',', value_parser = clap::value_parser!(u32).range(8..=4096))]
    sizes: Vec<u32>,
    /// Design iterations at each size
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..=1000))]
    iterations: u32,
}

#[derive(Serialize)]
struct Report {
    format: u32,
    device: DeviceName,
    bandwidth_bytes_per_second: f64,
    sizes: Vec<Size>,
}

#[derive(Serialize)]
struct DeviceName {
    backend: &'static str,
    name: String,
}

impl Bench {
    pub(super) fn execute(&self, flags: &Flags) -> Result<()> {
        let device = choice::open(&flags.device, Precision::Mixed, |message| Error::Input(message.into()))?;
        let traits = device.traits();
        let defaults = match (traits.is_emulated, traits.is_queued) {
            (true, _) => [16, 24, 32],
            (_, true) => [128, 256, 384],
            _ => [64, 128, 192],
        };
        tracing::info!("measuring {}", traits.name);
        let bandwidth = measure::bandwidth(&device)?;
        let mut sizes = Vec::new();
        for &length in if self.sizes.is_empty() { &defaults[..] } else { &self.sizes } {
            match measure::size(&device, length as usize, self.iterations as usize, bandwidth, &flags.set) {
                Ok(size) => sizes.push(size),
                // A default size that does not fit ends the series.
                Err(Error::Input(_)) if self.sizes.is_empty() && !sizes.is_empty() => break,
                Err(error) => return Err(error),
            }
        }
        let device = DeviceName { backend: traits.backend, name: traits.name.clone() };
        let report = Report { format: FORMAT, device, bandwidth_bytes_per_second: bandwidth, sizes };
        if self.json { print(format_args!("{:#}", serde_json::json!(report))) } else { print(&report) }
    }
}
