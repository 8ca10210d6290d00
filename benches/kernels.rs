//! Criterion's statistics and its comparison with the last run, over what `trabec bench` measures.
//!
//! The device is `TRABEC_BENCH_DEVICE` (default `auto`), and the cantilever is `TRABEC_BENCH_CELLS` long (default 64).

use std::process::Command;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use serde_json::Value;

const KERNELS: [&str; 4] = ["cell_product", "cell_relax", "restrict", "advance_iterate"];

fn setting(name: &str, default: &str) -> String {
    std::env::var(name).unwrap_or_else(|_| default.into())
}

/// One size of a fresh report. The command times its own work, so its start-up does not count.
fn measure() -> Value {
    let output = Command::new(env!("CARGO_BIN_EXE_trabec"))
        .args(["bench", "--json", "--device", &setting("TRABEC_BENCH_DEVICE", "auto")])
        .args(["--sizes", &setting("TRABEC_BENCH_CELLS", "64")])
        .output()
        .expect("the command starts");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice::<Value>(&output.stdout).expect("the report is JSON")["sizes"][0].take()
}

fn seconds(size: &Value, name: &str, cells: u64) -> Option<f64> {
    match size["kernels"].as_array()?.iter().find(|kernel| kernel["name"] == name) {
        Some(kernel) => Some(cells as f64 / kernel["cells_per_second"].as_f64()?),
        None => size[name]["seconds"].as_f64(),
    }
}

fn cantilever(criterion: &mut Criterion) {
    let cells: u64 = measure()["cells"].as_array().into_iter().flatten().filter_map(Value::as_u64).product();
    let mut group = criterion.benchmark_group(format!("{cells} cells"));
    group.sampling_mode(SamplingMode::Flat).sample_size(10).throughput(Throughput::Elements(cells));
    group.warm_up_time(Duration::from_millis(1));
    for name in KERNELS.into_iter().chain(["solve", "design_iteration"]) {
        // A report is already a mean over many calls, so one of them stands for a whole sample.
        let sample = |calls: u64| {
            Duration::from_secs_f64(calls as f64 * seconds(&measure(), name, cells).expect("it is reported"))
        };
        group.bench_function(name, |bencher| bencher.iter_custom(sample));
    }
    group.finish();
}

criterion_group!(benches, cantilever);
criterion_main!(benches);
